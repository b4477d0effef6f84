# Every JavaScript project inherits these tasks.
inheritedBy:
  language: javascript

fileGroups:
  sources:
    - 'src/**/*'

tasks:
  build:
    command: 'node @in(0) @out(0)'
    deps:
      - '^:build'
    inputs:
      - '/scripts/build.mjs'
      - '@globs(sources)'
    outputs:
      - 'dist'
