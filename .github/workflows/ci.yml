name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
      - name: Accuracy and latency on audio that the tests make, since there is no corpus here
        run: python3 run.py test -q -rP tests/api/test_accuracy_floors.py

  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python run.py test

  packages:
    runs-on: ubuntu-24.04
    env:
      MAX_SDK: ${{ github.workspace }}/max-sdk-base
    steps:
      - uses: actions/checkout@v4
        with:
          path: eventtracker
      - uses: actions/checkout@v4
        with:
          repository: Cycling74/max-sdk-base
          path: max-sdk-base
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: sudo apt-get update && sudo apt-get install -y puredata-core wine wine64
      - run: pip install "./eventtracker[package,test]"
      - name: Test the Max wrappers against the real SDK, and the packages
        run: python -m pytest tests/max_external tests/hosts/test_packages.py
        working-directory: eventtracker
      - run: eventtracker package --max-sdk "$MAX_SDK" -o packages
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: packages

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: pipx run cibuildwheel --output-dir dist
        env:
          CIBW_BUILD: cp311-* cp312-* cp313-*
          CIBW_SKIP: "*-musllinux_* *-win32 *_i686"
          CIBW_ARCHS_MACOS: arm64 x86_64
          CIBW_ENVIRONMENT_MACOS: MACOSX_DEPLOYMENT_TARGET=11.0
          CIBW_TEST_COMMAND: eventtracker install-pd --dir externals
      - if: matrix.os == 'ubuntu-24.04'
        run: pipx run build --sdist
      - uses: actions/upload-artifact@v4
        with:
          name: python-${{ matrix.os }}
          path: dist
