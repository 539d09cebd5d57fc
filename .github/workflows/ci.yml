name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
      - run: pip install -e '.[test,lint]'
      - run: ruff check . && ruff format --check .
      - run: mypy
      - run: lint-imports

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        # VapourSynth needs 3.12, so on 3.11 its tests are skipped.
        python: ["3.11", "3.12"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      # Some tests compare files byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: sh packaging/qt-libraries.sh
        if: runner.os == 'Linux'
      - run: pip install '.[test]'
      - run: pytest -n auto ${{ runner.os == 'Linux' && matrix.python == '3.12' && '--forbid-skips' || '' }}

  freeze:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      # The build ends by taking a screenshot of the window.
      QT_QPA_PLATFORM: offscreen
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
      - run: sh packaging/qt-libraries.sh
        if: runner.os == 'Linux'
      - run: pip install '.[freeze]'
      - run: python packaging/build.py
      # An artifact would lose the programs' permissions and the symbolic links.
      - run: tar -czf linemend.tar.gz -C dist linemend
      - uses: actions/upload-artifact@v4
        with:
          name: linemend-${{ runner.os }}-${{ runner.arch }}
          path: linemend.tar.gz
          if-no-files-found: error
