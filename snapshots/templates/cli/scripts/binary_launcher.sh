# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum 99163aca.
# The head of the binary, which unpacks the .tar.gz that follows it once, and then runs the VM.
# binary.escript fills in the words between @ signs, and leaves out the comments.
# shellcheck shell=sh disable=SC3067 # -O is in every sh, though not in POSIX
if [ "$(PATH=$PATH:/usr/bin:/bin wc -c <"$0")" -ne @SIZE@ ]; then
    echo '@NAME@: this file is cut short or damaged. Get it again.' >&2
    exit 1
fi

give_up() {
    printf '@NAME@: %s\n' "$1" >&2
    exit 3
}

not_here() {
    printf '%s\n' "$1"
    exit 1
}

is_own() { [ -O "$1" ] && [ ! -L "$1" ]; }

count() {
    set -- "$1"/* "$1"/*/* "$1"/*/*/* "$1"/*/*/*/* "$1"/*/*/*/*/* "$1"/*/*/*/*/*/*
    echo $#
}

# What cleans caches and temporary folders takes single files.
is_whole() { read -r entries <"$1/.entries" && [ "$(count "$1")" -ge "$entries" ]; }

# The folder gets its name in one rename, so a run that is killed, or is second, spoils nothing.
unpack() {
    for tool in tail tar gzip; do
        command -v "$tool" >/dev/null || give_up "it needs $tool to unpack itself."
    done
    new=$(mktemp -d "$1.XXXXXX") || return
    mkdir "$new/@ID@" &&
        tail -c @PAYLOAD@ <"$0" | { gzip -dc || : >"$new/bad"; } | tar -xof - -C "$new/@ID@" &&
        [ ! -e "$new/bad" ] && count "$new/@ID@" >"$new/@ID@/.entries" &&
        mv "$new/@ID@" "${1%/*}"
    rm -rf "$new"
    if [ ! -d "$1" ]; then
        tail -c @PAYLOAD@ <"$0" | gzip -t 2>/dev/null || give_up 'this file is damaged.'
        return 1
    fi
    # What other runs have begun is of no use now.
    rm -rf "$1".* || true
}

# Makes the folder ready to run, or says why it is not.
prepare() {
    case $1 in /*) ;; *) not_here 'that is no absolute path' ;; esac
    above=${1%/*/*}
    while [ ! -e "$above/" ]; do above=${above%/*}; done
    # Under sudo, root may have the home of a user, who could then swap what is there.
    if [ -O / ] && [ ! -O "$above/" ]; then not_here "$above belongs to another user"; fi
    [ -d "${1%/*}" ] || mkdir -p "${1%/*}" || return 1
    is_own "${1%/*}" || not_here 'it belongs to another user'
    if [ -d "$1" ] && is_own "$1" && ! is_whole "$1" 2>/dev/null; then rm -rf "$1"; fi
    [ -d "$1" ] || unpack "$1" || return 1
    is_own "$1" || not_here 'it belongs to another user'
    cd "$1" || return 1
    said=$(@LIST_LIBRARIES@ 2>&1)
    case $?:$said in
        126:*) not_here 'programs cannot run there' ;;
        *'not found'* | [!0]*) give_up "this host lacks a library that it needs:
$(printf '%s\n' "$said" | grep -v '(0x')" ;;
    esac
}

# Ends the search, unless another place may do.
try() {
    why=$(prepare "$1/@ID@" 2>&1)
    case $? in
        0) printf '%s\n' "$1/@ID@" && exit ;;
        3) give_up "${why##*@NAME@: }" ;;
    esac
    reasons="$reasons
  $1: ${why%%
*}"
}

find_place() {
    PATH=$PATH:/usr/bin:/bin
    unset GZIP TAR_OPTIONS
    umask 077
    system=$(uname -sm)
    case $system in
        @SYSTEM_PATTERN@) ;;
        *) give_up "this is built for '@SYSTEM@', not for '$system'." ;;
    esac
    reasons=
    case ${XDG_CACHE_HOME-}:${HOME-} in
        /*) try "$XDG_CACHE_HOME/@NAME@-binary" ;;
        *:/*) try "$HOME/.cache/@NAME@-binary" ;;
    esac
    try "${TMPDIR:-/tmp}/@NAME@-binary-$(id -u)"
    give_up "cannot unpack itself. Name a folder of yours in XDG_CACHE_HOME.$reasons"
}

# What escript and erl would do. The subshell keeps all else from the program.
ROOTDIR=$(find_place)/otp || exit 1
export ROOTDIR BINDIR="$ROOTDIR/@ERTS@/bin" EMU=beam PROGNAME=erl
export ESCRIPT_NAME="${ROOTDIR%/*}/@NAME@.escript"
# OTP 25 looks for code in the working folder first, unless -pa names the other folders.
# Dirty schedulers that spin between one file and the next would take a tenth of a short run.
exec "$BINDIR/erlexec" +B -boot "$ROOTDIR/bin/no_dot_erlang" -noshell \
    +sbwtdcpu none +sbwtdio none @FLAGS@ \
    -s binary_start main @MAIN@ -extra "$ESCRIPT_NAME" "$@"
