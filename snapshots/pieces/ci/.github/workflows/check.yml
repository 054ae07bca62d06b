name: check

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        otp: ["25", "27"]
    container: erlang:${{ matrix.otp }}
    steps:
      - uses: actions/checkout@v4
      - run: make check
