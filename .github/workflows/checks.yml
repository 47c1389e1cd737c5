# The slower tests. Publishing does not wait for them.
# They have a file of their own, because in a fork GitHub turns off a workflow that has a schedule.
name: Checks

on:
  pull_request:
  workflow_dispatch:
  schedule:
    - cron: "17 4 * * 1"  # every Monday

permissions:
  contents: read

jobs:
  # Lint, both sets of tests, and the lowest versions of the packages.
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0  # pip cannot install from a shallow clone: git would fetch without end
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run

  # What a user runs, on the other Pythons and systems.
  elsewhere:
    if: github.event_name != 'pull_request'
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, python: "3.12"}
          - {os: ubuntu-latest, python: "3.13"}
          - {os: ubuntu-latest, python: "3.14"}
          - {os: windows-latest, python: "3.11"}
          - {os: windows-latest, python: "3.14"}
          - {os: macos-latest, python: "3.14"}
          - {os: macos-15-intel, python: "3.11"}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python run book
      - run: python run test
