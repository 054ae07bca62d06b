# The verbs that ask a running node something, and logs.

# call SECONDS EXPRESSION: prints what the expression prints on the node.
# erl_call looks up our host name first, so a silent name server must not use up its time.
call() {
    if [ "$via" = erl ]; then
        (call_as_peer "$@")
        return
    fi
    printf '%s.\n' "$2" | HOME=$state PATH=$bindir:$PATH RES_OPTIONS='timeout:1 attempts:1' \
        erl_call -R -address "$ip:$port" -timeout "$1" -fetch_stdout -no_result_term -e
}

# This does what erl_call cannot, as over IPv6 or TLS. A VM may print warnings of its own.
call_as_peer() {
    if [ -n "$release" ]; then find_erlang; else boot=no_dot_erlang; fi
    peer
    cd "$state" || exit
    export STARTCTL_NODE="$node" STARTCTL_CALL="$2.
"
    # shellcheck disable=SC2086 # a word for each flag
    ERL_CRASH_DUMP_SECONDS=0 exec_erl -boot "$boot" $vm_flags -noinput +B +S1 +Q 1024 -eval '
        timer:apply_after('"$1"' * 1000, erlang, halt, [1]),
        {ok, Output} = file:open("/dev/fd/3", [append, {encoding, utf8}]),
        group_leader(Output, self()),
        Node = list_to_atom(os:getenv("STARTCTL_NODE")),
        net_kernel:connect_node(Node),
        rpc:call(Node, erl_eval, eval_str, [os:getenv("STARTCTL_CALL")]),
        halt()' 3>&1 >&2
}

# Sets vm_flags for a VM that is to reach the node. erl refuses a cookie with group bits.
peer() {
    chmod go= "$state/.erlang.cookie" 2>/dev/null
    case ${node#*@} in *[.:]*) vm_flags=-name ;; *) vm_flags=-sname ;; esac
    vm_flags="$vm_flags undefined@${node#*@} -start_epmd false -erl_epmd_port $port"
    [ -z "$via" ] || vm_flags="$vm_flags -args_file .start/peer.args"
    export ERL_INETRC="$state/inetrc"
}

# A stop removes the file pid, and a start writes it anew.
# shellcheck disable=SC3013 # every sh has -nt
name_dump() {
    { IFS= read -r dump <"$private/dump"; } 2>/dev/null || dump=$state/erl_crash.dump
    if [ -e "$state/pid" ] && [ -s "$dump" ] && [ ! "$state/pid" -nt "$dump" ]; then
        report="$report It has crashed, and left $dump"
    fi
}

# Sets phase and report, and returns the exit code of status. A node that the script of
# create-erlang-app 1.0.0 started has no second line in its file, and none of our modules.
probe() {
    phase=stopped report="$app is stopped (state folder: $state)." via=
    running || { name_dump; return 3; }
    phase=starting report="$app (pid $pid) is still starting."
    { read -r ip port node bindir && { read -r via || :; }; } 2>/dev/null <"$state/node" || return 4
    question="startctl_call:phase($app)"
    [ -n "$via" ] || question='io:write(init:get_status())'
    answer=$(call 2 "$question" 2>/dev/null)
    # erl_call may have spent its time on looking up our host name, which a peer does not do.
    if [ -z "$answer" ] && [ -n "$via" ] && alive "$owner"; then
        via=erl
        answer=$(call 3 "$question" 2>/dev/null)
    fi
    case $answer in
    running | '{start'*)
        phase=running report="$app is running (pid $pid, node $node)."
        return
        ;;
    stopping | '{stopping'*) phase=stopping report="$app (pid $pid) is stopping." ;;
    without*) phase=without report="$app (pid $pid) answers, but ${answer#* } is not running." ;;
    *) phase=silent report="$app (pid $pid) is alive but does not answer." ;;
    esac
    return 4
}

# A node that hangs as it stops, or has lost its application, can still be asked why.
reach() {
    probe
    code=$?
    case $phase in running | stopping | without) ;; *) fail "$code" "$report" ;; esac
}

# Text travels as numbers, so no quoting can go wrong on the way.
as_binary() { printf 'list_to_binary([%s[]])' "$(od -An -v -tu1 | sed -E 's/[0-9]+/&,/g')"; }

# on_node FUNCTION BINARY: runs a job of startctl_call's, and prints its output as it comes.
on_node() {
    request="startctl_call:$1($2, $eval_timeout)"
    [ -n "$via" ] || { find_libexec && request="code:add_pathz(unicode:characters_to_list(
        $(printf %s "$libexec" | as_binary), file:native_name_encoding())), $request"; }
    while :; do
        { outcome=$(call "$((eval_timeout + 3))" "$request" | {
            read -r head && if [ "$head" = failed ]; then cat >&2; else cat >&3; fi && echo "$head"
        }); } 3>&1
        case $outcome in
        more*) request="startctl_call:next(\"${outcome#* }\")" ;;
        ok) return ;;
        failed) exit 1 ;;
        *) fail 1 'No answer: the call died, or ran out of time.' ;;
        esac
    done
}

evaluate() { reach && on_node eval "$(printf %s "$1" | as_binary)"; }

rpc() {
    function=$1:$2 arguments=
    shift 2
    for argument; do arguments="${arguments:+$arguments, }($argument)"; done
    evaluate "$function($arguments)"
}

reload() {
    probe || fail 1 "$report"
    on_node reload "$(environment | as_binary)"
}

environment() {
    LC_ALL=C awk 'BEGIN { for (name in ENVIRON) if (name != "LC_ALL")
        printf "%d:%s=%s", length(name "=" ENVIRON[name]), name, ENVIRON[name] }'
}

# shellcheck disable=SC2120 # eval sets the arguments
remote_console() {
    reach
    # At the end of piped input, the remote shell of OTP 26 and 27 halts the node.
    { [ -t 0 ] && [ -t 1 ]; } || fail 1 "This needs a terminal. In a script, use: $0 eval EXPR"
    find_libexec
    eval "set -- $(startctl shell-flags)"
    peer
    cd "$state" || exit
    echo "Leave with Ctrl-C twice. Beware that q() and halt() stop $app itself."
    # shellcheck disable=SC2086 # a word for each flag
    TERM=xterm ERL_CRASH_DUMP_SECONDS=0 exec_erl -boot "$boot" -env HOME "${HOME:-$state}" \
        $vm_flags "$@" -remsh "$node"
}

attach() {
    reach
    [ -p "$state/pipe.r" ] ||
        fail 1 "$app was not started with --attachable. Use: $0 remote_console"
    # A moment late, since the shell of OTP 26 and later clears the screen when it is joined.
    (sleep 1 && printf '\r\nLeave with Ctrl-D. Beware that q() and halt() stop %s.\r\n' "$app") &
    exec "$bindir/to_erl" "$state/pipe"
}

# What is in log/, and the files of logger's handlers wherever they are, but no archives.
logs() {
    follow=${1:-}
    set -- "$state"/log/* "$state"/log/*/*
    [ ! -e "$private/logs" ] || while IFS= read -r file; do
        set -- "$@" "$file" "$file".[0-9]*
    done <"$private/logs"
    for file; do
        shift
        case $file in
        *.gz | *.bz2 | *.xz | *.zst | *.old | *.idx | *.siz) continue ;;
        *[.-][0-9]*) [ ! -f "${file%[.-][0-9]*}" ] || continue ;;
        esac
        [ ! -f "$file" ] || set -- "$@" "$file"
    done
    [ $# -gt 0 ] || fail 1 "No logs in $state/log. foreground logs to its output, as to journalctl."
    exec tail -n 100 ${follow:+-F} "$@"
}
