versionConstraint: '^2.0.0'
projects:
  - 'apps/*'
  - 'packages/*'
