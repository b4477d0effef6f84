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
      - name: Run the addon on its platform
        if: ${{ !matrix.musl }}
        run: npm run demo
      - name: Run the addon on Alpine
        if: matrix.musl
        run: docker run --rm --volume "$PWD:/vis" --workdir /vis node:22-alpine npm run demo
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: vis.*.node
          if-no-files-found: error

  publish:
    needs: build
    runs-on: ubuntu-24.04
    env:
      NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Check the tag against the version
        run: test "v$(node -p "require('./package.json').version")" = "$GITHUB_REF_NAME"
      - run: npm ci --ignore-scripts
      - uses: actions/download-artifact@v4
        with:
          path: artifacts
      - name: Put each addon in its platform's package, and none in vis-tasks
        run: npx --no napi artifacts && rm -f vis.*.node
      - name: Log in
        run: npm config set "$(npm config get registry | sed 's/^https://'):_authToken" "$NPM_TOKEN"
      # The optional dependencies are written only here, so that a checkout never asks for an unpublished version.
      - run: npx --no napi pre-publish --tag-style npm --no-gh-release
      - run: npm publish --ignore-scripts --access public
