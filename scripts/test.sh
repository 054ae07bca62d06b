#!/bin/sh
# Installs what the tests need, then runs the quick tier and the core of the tests on real Erlang.
set -eu
cd "$(dirname "$0")/.."

scripts/install-tools.sh
npm ci
npx vitest run --project quick --project core
