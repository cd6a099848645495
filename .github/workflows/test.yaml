name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # The kernel and browser checks use Debian's packages.
    container: debian:12
    timeout-minutes: 60
    steps:
      # Without git the checkout is no repository, and the install check needs one.
      - run: apt-get update && apt-get install --yes ca-certificates git
      - uses: actions/checkout@v4
      - run: git config --global safe.directory '*'
      - run: bash .ci/run
