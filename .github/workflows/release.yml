# Publishes a tag: one package for each platform, then vis-tasks, which names them as optional dependencies.
name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          # --use-napi-cross links against an old glibc, so that the addon loads on old distributions.
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04, flags: --use-napi-cross }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm, flags: --use-napi-cross }
          - { target: x86_64-unknown-linux-musl, runner: ubuntu-24.04, flags: --cross-compile, musl: true }
          - { target: aarch64-unknown-linux-musl, runner: ubuntu-24.04-arm, flags: --cross-compile, musl: true }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025 }
          - { target: aarch64-pc-windows-msvc, runner: windows-11-arm }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: dtolnay/rust-toolchain@stable
        with:
          targets: ${{ matrix.target }}
      - if: matrix.musl
        uses: mlugg/setup-zig@v2
      - run: npm run build -- --target ${{ matrix.target }} ${{ matrix.flags }}
      - name: Test the addon on its platform
        if: ${{ !matrix.musl }}
        run: npm run demo && npm run test:platform
      - name: Test the addon on Alpine
        if: matrix.musl
        run: docker run --rm --volume "$PWD:/vis" --workdir /vis node:22-alpine sh -c "npm run demo && npm run test:platform"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: vis.*.node
          if-no-files-found: error

  check:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: dtolnay/rust-toolchain@stable
      - name: Check the tag against the version
        run: test "v$(node -p "require('./package.json').version")" = "$GITHUB_REF_NAME"
      # The tests of remote execution start a sandbox, and the script installs Debian packages.
      - run: sudo --preserve-env env "PATH=$PATH" bash .ci/run

  publish:
    needs: [build, check]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          path: addons
          merge-multiple: true
      - name: Publish
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        # npm fills in the variable when it reads the file, so the token is never on disk.
        run: |
          printf '%s:_authToken=${NPM_TOKEN}\n' "$(npm config get registry | sed 's/^https://')" >> ~/.npmrc
          node scripts/publish.mjs addons
