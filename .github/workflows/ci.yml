name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-22.04
            test: bash .ci/run
          - os: windows-latest
            test: cargo test
          - os: macos-latest
            test: cargo test
            targets: x86_64-apple-darwin, aarch64-apple-darwin
            dist: --universal
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: "1.95"
          components: clippy, rustfmt
          targets: ${{ matrix.targets }}
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: Swatinem/rust-cache@v2
      - name: Check that the tag names this version
        if: github.ref_type == 'tag'
        shell: bash
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" <(sed -n '/^\[workspace.package\]/,/^$/p' Cargo.toml | tr -d '\r')
      - run: ${{ matrix.test }}
      - run: cargo xtask dist ${{ matrix.dist }}
      - uses: actions/upload-artifact@v4
        with:
          name: panogram-${{ runner.os }}
          path: |
            target/dist/*.tar.gz
            target/dist/*.zip
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: panogram-*
          path: archives
          merge-multiple: true
      - name: Attach the three archives
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" archives/* --clobber
