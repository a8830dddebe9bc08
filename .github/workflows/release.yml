# Builds a wheel and the program for each system, and drafts a release of them for a tag like v0.2.0.
#
# THIS WORKFLOW HAS NOT BEEN RUN. It publishes nothing to PyPI, and a person must publish the draft.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: windows-latest, target: x86_64-pc-windows-msvc, suffix: .exe }
          - { runner: macos-latest, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
      PROGRAM: target/${{ matrix.target }}/release/mainsbench${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install stable --profile minimal --target "$TARGET" && rustup default stable

      - name: Check the tag against the version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(cargo pkgid --package mainsbench | sed 's/.*[#@]//')"

      - name: Build the program
        run: |
          cargo build --release --locked --target "$TARGET"
          mkdir dist "mainsbench-$TARGET"
          cp "$PROGRAM" README.md LICENSE-* "mainsbench-$TARGET"
          cp -R docs "mainsbench-$TARGET"
          if [ "$RUNNER_OS" = Windows ]; then
            7z a "dist/mainsbench-$TARGET.zip" "mainsbench-$TARGET"
          else
            tar -czf "dist/mainsbench-$TARGET.tar.gz" "mainsbench-$TARGET"
          fi

      # On Linux this runs in a manylinux container, which cannot use the host's target folder.
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: "2_28"
          args: --release --manifest-path python/Cargo.toml --target-dir target/wheel --out dist

      - name: Try both
        run: |
          python -m pip install --constraint .ci/requirements.txt dist/*.whl pytest scikit-rf
          cd "$RUNNER_TEMP"
          "$GITHUB_WORKSPACE/$PROGRAM" demo
          python -m pytest "$GITHUB_WORKSPACE/python"

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: cd dist && sha256sum -- * > ../SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" dist/* SHA256SUMS --draft --verify-tag --title "$GITHUB_REF_NAME"
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
