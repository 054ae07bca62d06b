# Finds Erlang, compiles the modules at the end of this file, and runs them.

# A release has its own runtime. Otherwise erl says where it lives, since it may be the shim of a
# version manager, which would not work with the HOME that we give the VM.
find_erlang() {
    [ -z "$release" ] || [ -e "$root/releases/$release/start.boot" ] ||
        fail 1 "No release is called $release. Name one in $root/releases/start_erl.data"
    for bindir in "$root"/erts-${erts:-*}/bin; do boot=$root/releases/$release/start_clean; done
    if [ -n "$release" ] && [ -x "$bindir/erlexec" ]; then return; fi
    boot=no_dot_erlang
    bindir=$(cd "$root" && ERL_AFLAGS='' ERL_FLAGS='' ERL_ZFLAGS='' erl -emu_args_exit 2>/dev/null |
        sed -n '/^-bindir$/{n;p;}')
    [ -x "$bindir/erlexec" ] ||
        fail 1 "Erlang is not installed, or not on the PATH. See https://erlang.org/downloads"
}

find_build() {
    # Only rebar3 follows it, and a build with OTP's own tools has no rebar.config.
    [ -e "$root/rebar.config" ] || [ ! -e "$root/scripts/compile.escript" ] || unset REBAR_BASE_DIR
    build=${REBAR_BASE_DIR:-_build}
    case $build in /*) ;; *) build=$root/$build ;; esac
}

# A release has the modules compiled. A checkout compiles them once, into a folder of the caller's.
find_libexec() {
    find_erlang
    libexec=$root/libexec
    [ -z "$release" ] || return 0
    if is_mine "$build"; then cache=$build/libexec
    elif is_mine "$private"; then cache=$private/libexec
    else cache=$(mktemp -d) && chmod 755 "$cache" && trap 'rm -rf "$cache"' EXIT || exit 1
    fi
    # Not every BusyBox has cksum, and a Mac has no md5sum.
    sum=$({ echo "$bindir" && cat "$startctl"; } | { cksum 2>/dev/null || md5sum; })
    libexec=$cache/${sum%%[!0-9a-f]*}
    [ -d "$libexec" ] || compile_modules || fail 1 "Cannot compile $startctl into $cache."
}

# What a later OTP deprecates is not shown, since relx would take that for a part of the version.
# The folder appears by one rename. Of two at once, the second lands in the first, and is removed.
compile_modules() {
    mkdir -p "$cache" && new=$(mktemp -d "$cache/new.XXXXXX") || return
    (cd "$new" && split_modules && env -i PATH="$PATH" HOME=/ "$bindir/erlc" -W0 ./*.erl >&2) &&
        rm "$new"/*.erl && chmod 755 "$new" && mv "$new" "$libexec"
    rm -rf "$new" "${libexec:?}/${new##*/}"
    [ -d "$libexec" ]
}

# With -file, a stack trace names the line in this file.
split_modules() {
    LC_ALL=C awk '
        /^END_OF_STARTCTL/ { exit }
        /^%%% [a-z_\/]*\.erl$/ {
            if (file) close(file)
            file = $2; sub(/.*\//, "", file)
            $0 = "-file(\"libexec/startctl\", " NR ")."
        }
        file { print >file }' <"$startctl"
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

# For a subshell. erl_tar takes the names in a tarball for UTF-8.
for_tarball() { vm_flags='-mode minimal +fnu' && "$@"; }

become_startctl() {
    command=$1 caller=$PWD
    shift
    umask 077
    export STARTCTL_ERL_AFLAGS="${ERL_AFLAGS:-}" STARTCTL_ERL_FLAGS="${ERL_FLAGS:-}" \
        STARTCTL_ERL_ZFLAGS="${ERL_ZFLAGS:-}"
    cd "$state" 2>/dev/null || cd /
    exec_startctl "$command" "$app" "$root" "$state" "$config" "$env_file" "$release" "$caller" "$@"
}

exec_startctl() {
    # shellcheck disable=SC2086 # a word for each flag
    exec_erl -boot "$boot" +fnl $vm_flags -noinput +B +S2 +SDio1 +Mea min +P 1024 +Q 1024 \
        -env HOME "${HOME:-$state}" -pa "$libexec" -s startctl main -extra "$@" 3>&1 >&2
}
