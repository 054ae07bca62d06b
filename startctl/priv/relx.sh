# The verbs and variables of relx's start script, as far as the shell has to know them.

# Sets state and moved, where the root cannot be written to and relx's variables name a place that
# can. Whoever may write to the root, as root may, must still find a node that is there.
find_state_for_relx() {
    moved=${RUNNER_LOG_DIR:-${RELX_OUT_FILE_PATH:-${PIPE_DIR:-}}}
    if [ -z "$moved" ] || [ -e "$root/_run" ]; then moved=''
    elif [ ! -w "$root" ] || [ -d "$moved/.$app-state" ]; then state=$moved/.$app-state base=$PWD
    else moved=''
    fi
}

# The link stays, so the verb logs and a later restart need no variable.
link_logs_for_relx() {
    [ -z "$moved" ] || echo "Note: $root cannot be written to, so the state is in $state." >&2
    [ -n "${RUNNER_LOG_DIR:-}" ] || return 0
    logs=$(mkdir -p "$RUNNER_LOG_DIR" && cd -P "$RUNNER_LOG_DIR" && [ -w . ] && pwd) ||
        fail 1 "Cannot write to RUNNER_LOG_DIR=$RUNNER_LOG_DIR. Give it to $(id -un), or unset it."
    [ "$logs" != "$(cd -P "$state/log" 2>/dev/null && pwd)" ] || return 0
    if [ -L "$state/log" ]; then rm "$state/log"
    elif [ -d "$state/log" ]; then rmdir "$state/log" 2>/dev/null || mv "$state/log" "$state/log.$$"
    fi
    (umask 077 && mkdir -p "$state") && ln -s "$logs" "$state/log"
}

# relx_escript FILE [ARGUMENT...]: as with relx, paths count from the root.
relx_escript() {
    find_erlang && cd "$root" || exit
    [ -f "$1" ] || fail 1 "There is no escript $1 in $root."
    export RELEASE_ROOT_DIR="$root" ROOTDIR="${bindir%/*/*}" BINDIR="$bindir" EMU=beam PROGNAME=erl
    export ERL_LIBS="$root/lib${ERL_LIBS:+:$ERL_LIBS}" ESCRIPT_EMULATOR="$bindir/erlexec"
    exec "$bindir/escript" "$@"
}

# Returns only for a word that is no verb of relx's.
refuse_relx_verb() {
    case $1 in
    upgrade | install | unpack) instead="$0 deploy TARBALL, with --hot to do without a restart" ;;
    downgrade) instead="$0 rollback VERSION, or deploy an older TARBALL with --hot" ;;
    uninstall) instead="nothing: each deploy removes old versions. See them with $0 versions" ;;
    rpcterms) instead="$0 rpc MOD FUN [ARG...], with a word for each argument" ;;
    console_boot) instead="$0 console, or console_clean to start no application" ;;
    daemon_boot) instead="$0 start, which boots the release's own script" ;;
    *) return ;;
    esac
    fail 2 "$1 is a verb of relx's script, and not of this one.
Use $instead"
}
