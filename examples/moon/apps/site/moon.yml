language: javascript
layer: application
dependsOn:
  - greeting
