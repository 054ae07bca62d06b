#!/bin/sh
# Installs what the tests need, then runs every tier. Arguments go to vitest.
set -eu
cd "$(dirname "$0")/.."

scripts/install-tools.sh
npm ci
npx vitest run "$@"
