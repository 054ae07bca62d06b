#!/bin/sh
# Runs the benchmarks, or those that are named, out of the list in bench/run.js.
set -eu
cd "$(dirname "$0")/.."
node scripts/build.js

# Cowboy is fetched first, since what follows has no network but its own loopback.
if [ ! -d .cache/bench-rabbitmq ]; then
    mkdir -p .cache
    (cd .cache && apt-get download rabbitmq-server && dpkg -x rabbitmq-server*.deb bench-rabbitmq)
    rm .cache/rabbitmq-server*.deb
fi

[ "$(id -u)" = 0 ] && as_root= || as_root=--map-root-user
# In namespaces of its own the ports are free, and every process ends with the run.
# shellcheck disable=SC2016,SC2086 # the inner shell expands these
exec unshare $as_root --net --pid --fork --mount-proc sh -c '
    ip link set lo up && ulimit -n 20000 && node bench/run.js "$@"
    exit $?' sh "$@"
