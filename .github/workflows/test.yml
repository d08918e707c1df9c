name: Test

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 5 * * 1" # Weekly, to meet each new Rust while it is still in beta.

permissions:
  contents: read

env:
  REFERENCE_RUST: "1.95.0" # The release whose answers the tests' marks record.

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: rustup default "$REFERENCE_RUST"
      - run: .ci/run

  systems:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.12", "3.13", "3.14"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: rustup default "$REFERENCE_RUST" && rustup component add rust-src
      - run: python -m pip install -e ".[test]"
      - run: python -m pytest -n auto tests/releases tests/query tests/syntax

  releases:
    strategy:
      fail-fast: false
      matrix:
        rust: ["1.85.1", "1.88.0", "1.90.0", "1.92.0", "1.94.0", stable, beta, nightly]
    runs-on: ubuntu-latest
    timeout-minutes: 15
    continue-on-error: ${{ matrix.rust == 'beta' || matrix.rust == 'nightly' }}
    env:
      RELEASE: ${{ matrix.rust }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.14"
      - run: rustup toolchain install "$RELEASE" --profile minimal --component rust-src
      - run: python -m pip install -e ".[test]"
      - run: python scripts/test_release.py "$RELEASE"
