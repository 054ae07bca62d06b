#!/bin/sh
# startctl, the start script of an Erlang application: shell first, and then its Erlang modules.
# Do not edit it. Your own lines belong in the launcher in bin/, which reads this file.
# Licensed under Apache-2.0: https://www.apache.org/licenses/LICENSE-2.0
# shellcheck disable=SC2317 # await calls functions by their names
if [ -z "${startctl:-}" ] && [ "$(tail -n 1 "$0")" != END_OF_STARTCTL ]; then # These lines
    echo "$0 is cut short or has CRLF. To mend it: create-erlang-app --update" >&2 # end in
    exit 1 # comments, which take up the CR
fi # of such a file.
set +e -u

fail() {
    printf '%s\n' "$2" >&2
    exit "$1"
}

# quote TEXT: prints it as one word of the shell's.
quote() { printf "'%s'" "$(printf %s "$1" | sed "s/'/'\\\\''/g")"; }

# shellcheck disable=SC3067 # every sh has -O, though POSIX does not
is_mine() { [ -O "$1" ] && [ -w "$1" ]; }

# shellcheck disable=SC2012 # only ls gives the owner on every system
owner_of() { ls -dnL "$1" | awk 'NR == 1 { print $3 ":" $4 }'; }

. ./places.sh
. ./runtime.sh
. ./lock.sh
. ./lifecycle.sh
. ./calls.sh
. ./deploy.sh
. ./build.sh
. ./relx.sh
. ./verbs.sh
. ./install.sh
. ./jobs.sh

# A launcher has set startctl, script, app and prefix. The build runs this file by itself.
script=${script:-} app=${app:-} prefix=${prefix:-}
if [ -n "${startctl:-}" ]; then run_verb "$@"; else run_job "$@"; fi
exit
