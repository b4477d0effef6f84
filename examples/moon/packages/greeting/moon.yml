language: javascript
layer: library
