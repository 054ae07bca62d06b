# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum ba4d7d06.
name: check

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        otp: ["25", "28", "29"]
    container: erlang:${{ matrix.otp }}
    steps:
      - uses: actions/checkout@v7
      - run: make check
