#!/bin/sh
# Runs a command with the newest OTP on the PATH, which it installs in .cache/ with micromamba.
# Usage: scripts/newest-otp.sh COMMAND...
set -eu
cd "$(dirname "$0")/.."
otp=29
# conda-forge has no rebar3, and that of Debian 12 does not run on this OTP.
debian=trixie
home=$(mkdir -p .cache && cd -P .cache && pwd)/otp-$otp

fetch_rebar3() {
    work=$(mktemp -d) && chmod 755 "$work" && mkdir -p "$work/lists/partial"
    # shellcheck disable=SC2016 # apt fills this in
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    echo "deb $mirror $debian main" >"$work/sources.list"
    set -- -qq -o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=- \
        -o "Dir::State::Lists=$work/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache= \
        -o Acquire::Retries=3
    (cd "$work" && apt-get "$@" update && apt-get "$@" download rebar3 && dpkg -x ./*.deb .)
    mv "$work/usr/bin/rebar3" "$home/lib/erlang/bin/rebar3"
    rm -rf "$work"
}

if [ ! -x "$home/lib/erlang/bin/rebar3" ]; then
    if ! command -v micromamba >/dev/null; then
        echo 'This needs micromamba. Without it, use scripts/on-debian.sh forky.' >&2
        exit 1
    fi
    rm -rf "$home"
    micromamba create --quiet --yes --prefix "$home" --channel conda-forge "erlang=$otp"
    fetch_rebar3
fi

PATH=$home/lib/erlang/bin:$PATH
export WANTED_OTP=$otp
exec "$@"
