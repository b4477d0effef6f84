# Applications add to the inherited build, and get one more task.
inheritedBy:
  layer: application

tasks:
  build:
    args: '--banner $project'
  show:
    command: 'node dist/index.mjs'
    deps:
      - '~:build'
    options:
      cache: false
