#!/bin/sh
# Installs the Debian packages that the tests and benchmarks need, where they are missing.
set -eu

packages='erlang-nox erlang-dev erlang-eunit erlang-common-test erlang-dialyzer erlang-edoc
    erlang-src rebar3 make git curl ca-certificates shellcheck busybox dash tmux iproute2 hostname
    strace systemd buildah netavark util-linux xz-utils wrk time openssl debootstrap original-awk
    libarchive-tools bindfs gcc libc6-dev debhelper lintian mmdebstrap'

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

if ! command -v apt-get >/dev/null; then
    echo "Without apt-get, install these or their equivalents yourself: $packages" >&2
    exit 1
fi

missing=
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done

# The tests also unpack some libraries without installing them, which needs current lists.
as_root apt-get update -qq || echo 'Going on with the package lists that are here.' >&2
# shellcheck disable=SC2086 # a word for each package
[ -z "$missing" ] || as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends -o Acquire::Retries=3 $missing >/dev/null
