# Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
# shellcheck shell=sh
# Part of the start script: finds Erlang and the modules beside this file, and runs them.
: "${app:?}" "${root:?}" "${state:?}" "${private:?}" "${config:?}" "${env_file:?}" "${release?}"

# A release has its own runtime. Otherwise erl says where it lives, since it may be the shim of a
# version manager, which would not work with the HOME that we give the VM.
find_erlang() {
    [ -z "$release" ] || [ -e "$root/releases/$release/start.boot" ] ||
        fail 1 "No release is called $release. Name one in $root/releases/start_erl.data"
    for bindir in "$root"/erts-${erts:-*}/bin; do boot=$root/releases/$release/start_clean; done
    [ -n "$release" ] && [ -x "$bindir/erlexec" ] && return
    boot=no_dot_erlang
    bindir=$(cd "$root" && ERL_AFLAGS='' ERL_FLAGS='' ERL_ZFLAGS='' erl -emu_args_exit 2>/dev/null |
        sed -n '/^-bindir$/{n;p;}')
    [ -x "$bindir/erlexec" ] ||
        fail 1 "Erlang is not installed, or not on the PATH. See https://erlang.org/downloads"
}

# A release has libexec compiled. A checkout compiles it once, into a folder of the caller's own.
find_libexec() {
    find_erlang
    libexec=$root/libexec
    [ -z "$release" ] || return 0
    set -- "$libexec"/startctl*.erl
    if is_mine "$root/_build"; then libexec=$root/_build/libexec
    elif is_mine "$private"; then libexec=$private/libexec
    else libexec=$(mktemp -d) && chmod 755 "$libexec" && trap 'rm -rf "$libexec"' EXIT || exit 1
    fi
    { echo "$bindir" && cat "$@"; } | cmp -s - "$libexec/source" && return
    new=$libexec/new.$$
    { mkdir -p "$new" && (cd "$new" && env -i PATH="$PATH" HOME=/ "$bindir/erlc" "$@" >&2) &&
        mv -f "$new"/*.beam "$libexec" && rmdir "$new" &&
        { echo "$bindir" && cat "$@"; } >"$libexec/source"; } ||
        fail 1 "Cannot compile $root/libexec into $libexec."
}

# The VM looks for its cookie in HOME, so HOME is the state folder until erlexec has noted it.
# libexec reads the variables that hold flags, so erl itself must not.
exec_erl() {
    unset ERL_AFLAGS ERL_FLAGS ERL_ZFLAGS
    ROOTDIR=${bindir%/*/*} BINDIR=$bindir EMU=beam PROGNAME=erl HOME=$state \
        exec "$bindir/erlexec" "$@"
}

# startctl COMMAND [ARGUMENT...]: runs that module, in a VM with the flags in vm_flags.
vm_flags='-mode minimal'
startctl() (become_startctl "$@")

become_startctl() {
    command=$1 caller=$PWD
    shift
    umask 077
    export STARTCTL_ERL_AFLAGS="${ERL_AFLAGS:-}" STARTCTL_ERL_FLAGS="${ERL_FLAGS:-}" \
        STARTCTL_ERL_ZFLAGS="${ERL_ZFLAGS:-}"
    cd "$state" 2>/dev/null || cd /
    # shellcheck disable=SC2086 # a word for each flag
    exec_erl -boot "$boot" +fnl $vm_flags -noinput +B +S2 +SDio1 +Mea min +P 1024 +Q 1024 \
        -env HOME "${HOME:-$state}" -pa "$libexec" -s startctl main -extra \
        "$command" "$app" "$root" "$state" "$config" "$env_file" "$release" "$caller" "$@" \
        3>&1 >&2
}
