#!/bin/sh
# Runs a command in this checkout on the OTP of another Debian release, in a root of its own with
# this machine's Node. It needs root. The default command is the real-Erlang tier of the tests.
# Usage: scripts/on-debian.sh RELEASE [COMMAND...]     trixie has OTP 27 and rebar3 3.24
set -eu
cd "$(dirname "$0")/.."
release=${1:?name a Debian release, such as trixie}
shift
root=${DEBIAN_ROOTS:-$PWD/.cache}/root-$release
[ $# -gt 0 ] || set -- node node_modules/vitest/vitest.mjs run --project core --project erlang

if [ ! -e "$root/etc/debian_version" ]; then
    command -v debootstrap >/dev/null || { apt-get update -qq && apt-get install -qq -y debootstrap; }
    rm -rf "$root.partial"
    mkdir -p "$root.partial"
    # Every release is set up by the script of sid, which an older debootstrap has as well.
    debootstrap --variant=minbase "$release" "$root.partial" "" sid
    mv "$root.partial" "$root"
fi
[ -d node_modules ] || npm ci
cp /etc/hosts /etc/resolv.conf "$root/etc"
cp "$(node -p process.execPath)" "$root/usr/local/bin/node"
mkdir -p "$root/checkout"

# The mounts end with the namespace. The tests mount things too, so the root must be a mount point.
# shellcheck disable=SC2016 # the inner shell expands these
exec unshare --mount sh -ec '
    root=$1; shift
    mount --bind "$root" "$root"
    mount --bind . "$root/checkout"
    for folder in dev proc sys; do mount --rbind "/$folder" "$root/$folder"; done
    exec chroot "$root" env -C /checkout PATH=/usr/local/bin:/usr/sbin:/usr/bin \
        sh -ec "scripts/install-tools.sh; exec \"\$@\"" sh "$@"
' sh "$root" "$@"
