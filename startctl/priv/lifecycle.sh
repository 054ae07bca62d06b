# The verbs that start and stop the node.

as_command() { printf exec && for word; do printf ' %s' "$(quote "$word")"; done; }

account_of() { getent passwd "$1" || grep "^[^:]*:[^:]*:$1:" /etc/passwd || id -P "$1"; }

# hand_over VERB [ARGUMENT...]: root goes on as the owner of the state folder.
hand_over() {
    if [ ! -d "$state" ] || is_mine "$state" || [ "$(id -u)" != 0 ]; then return; fi
    ids=$(owner_of "$state")
    uid=${ids%:*} gid=${ids#*:} groups=--clear-groups
    [ "$uid" != 0 ] || return 0
    reveal_state "$@"
    if entry=$(account_of "$uid" 2>/dev/null); then
        gid=$(echo "$entry" | cut -d: -f4) groups=--init-groups
    fi
    # A Mac has more fields before the home folder.
    HOME=${entry%:*} && HOME=${HOME##*:} USER=${entry%%:*} LOGNAME=${entry%%:*}
    export HOME USER LOGNAME
    setpriv --help 2>&1 | grep -q reuid &&
        exec setpriv --reuid="$uid" --regid="$gid" "$groups" sh -c "$resume" "$script" "$@"
    # Apple's su knows no other option than -m, with which it takes this SHELL.
    [ -z "$entry" ] ||
        SHELL=/bin/sh exec su -m "$USER" -c "$(as_command sh -c "$resume" "$script" "$@")"
    fail 1 "$state belongs to user $uid. Run this as that user, or install setpriv."
}

# DynamicUser= puts the state behind /var/lib/private, which only root can enter. As systemd does
# for the unit, we go on with mounts of our own, where that folder is open and holds nothing else.
# shellcheck disable=SC2016 # the inner shell expands these
reveal_state() {
    real=$(readlink -f "$state")
    [ -n "$(find "${real%/*}" -prune -path '*/lib/private' ! -perm -001)" ] || return 0
    exec unshare --mount sh -c '(cd "$0" && mount -t tmpfs -o mode=755 none "${0%/*}" &&
        mkdir "$0" && mount -c --bind . "$0") && exec "$@"' "$real" sh -c "$resume" "$script" "$@"
}

# The reason of a failed start is written over blanks, so that a full disk has room for it.
prepare() {
    finish_switch || fail 1 "A deploy was cut short. To finish it, run as root: $0 status"
    link_logs_for_relx
    if [ ! -d "$state/log" ] || [ ! -d "$private" ]; then
        (umask 077 && mkdir -p "$state/log" "$private") 2>/dev/null
    fi
    { printf %32768s '' >"$private/reason"; } 2>/dev/null ||
        fail 1 "Cannot write to $state: no space left, or no right. ${prefix}_STATE_DIR moves it."
    for file in "$state" "$state/log" "$state/log/console.log" "$state/pid"; do
        [ ! -e "$file" ] || [ -w "$file" ] || fail 1 "Cannot write to $file. Give it to $(id -un)."
    done
    find_libexec
}

# Sockets soon use up the usual soft limits: 256 open files on a Mac, and 1,024 on Linux.
# shellcheck disable=SC3045 # every sh has these options
raise_open_files() {
    case $(ulimit -Sn) in ?? | ??? | 1024) ;; *) return ;; esac
    for files in 65536 10240 "$(ulimit -Hn)"; do ulimit -Sn "$files" 2>/dev/null && break; done
    case $files in ?? | ???)
        echo "Note: the node can open only $files files and sockets. Raise ulimit -Hn." >&2 ;;
    esac
}

# become_vm MODE REASON [ERL_ARGUMENT...]: the shell execs the VM, so the lock names the VM.
become_vm() {
    [ "$1" != attached ] || exec 2<>"$private/reason"
    hold_state
    await 10 claim lock ||
        fail 1 "Cannot make the symlink $state/lock. ${prefix}_STATE_DIR moves that folder."
    end_turn
    case $1:$pid in
    *:"$$") ;;
    daemon:* | attached:*) exit ;;
    *) fail 1 "$app is already running (pid $pid)." ;;
    esac
    : >"$private/start.log"
    : >"$private/waiting"
    # The node writes this again as it boots, but restart has to know the mode before that.
    echo "$1" >"$private/running"
    echo $$ >"$state/pid"
    if [ "$1" != attached ] && [ -p "$state/pipe.r" ]; then rm -f "$state"/pipe.[rw]; fi
    raise_open_files
    extra=$(startctl plan "$@") || exit
    case $1 in
    daemon) exec >>"$state/log/console.log" 2>&1 ;;
    attached) exec 2>>"$state/log/console.log" ;;
    esac
    eval "set -- $extra"
    if [ -t 0 ] || [ -t 1 ]; then set -- -startctl_terminal "$@"; fi
    cd "$state" && exec_erl -args_file "$private/args" "$@"
}

# PID 1 ignores a signal that it has no handler for, and the VM has none for INT.
as_init() {
    sh -c "$resume" "$script" foreground "$@" &
    trap 'woken=1; kill -TERM $!' INT TERM
    trap 'woken=1; kill -HUP $!' HUP
    while woken='' && { wait $!; code=$?; } && [ -n "$woken" ]; do :; done
    exit "$code"
}

# True once the node is up, or once our child is gone and nobody else is starting one.
# Until the lock is claimed, ready may speak of the last node, so it is asked again afterwards.
settled() {
    if kill -0 "$child" 2>/dev/null; then ready && running && ready; else ! running || ready; fi
}

# Sets phase as probe does, once a node that is on its way up or down has got there.
# One that was killed a moment ago is silent, and still holds the lock.
await_phase() {
    probe
    case $phase in
    starting) end_turn && child='' && await "$start_timeout" settled ;;
    stopping) await "$stop_timeout" gone "$owner" ;;
    silent) await 3 gone "$owner" || return ;;
    *) return ;;
    esac
    probe
}

# A daemon must not hold its caller's pipes and locks. dash cannot close a descriptor above 9.
# shellcheck disable=SC2016 # the inner shell expands these
close_and_run='for fd in /dev/fd/??*; do
    [ -e "$fd" ] && (eval "exec ${fd##*/}>&-") && eval "exec ${fd##*/}>&-"
done; exec "$@" 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-'

# start REASON [--attachable] [ERL_ARGUMENT...]
start() {
    hand_over _handed_over "$@"
    start_reason=$1 mode=daemon
    shift
    if [ "${1:-}" = --attachable ]; then mode=attached && shift; fi
    await_phase
    case $phase in
    stopped) ;;
    running) echo "$app is already running (pid $pid)." && return ;;
    *) fail 1 "$report To replace it, run: $0 restart" ;;
    esac
    prepare
    printed=$({ wc -c <"$state/log/console.log"; } 2>/dev/null)
    launch "$@"
    if ! await "$start_timeout" settled; then
        # A node that somebody else is starting is theirs to give up on.
        if kill -0 "$child" 2>/dev/null; then
            if running; then kill_node; else kill -KILL "$child"; fi
        fi
        failed "was not up in $start_timeout seconds (${prefix}_START_TIMEOUT)" "$private/waiting"
    elif ! running; then
        # A VM that dies of a flag does not say where that flag stands.
        if ! grep -Eqv '^(Note: | *$)' "$private/reason"; then
            problem=$(startctl check "$start_reason" "$@" 2>&1) || fail 1 "$problem"
        fi
        wait "$child"
        failed "failed to start (exit status $?)"
    fi
    grep '^Note: ' "$private/reason" >&2
    echo "$app is running (pid $pid)."
}

launch() {
    set -- "$bindir" "$boot" "$libexec" "$mode" "$start_reason" "$@"
    set -- sh -c "$resume" "$script" _launched "$@"
    if [ "$mode" = attached ]; then
        set -- env TERM=xterm "$bindir/run_erl" "$state/pipe" "$state/log" "$(as_command "$@")"
    fi
    if command -v bash >/dev/null; then shell='bash'; else shell='sh'; fi
    # In a session of its own the VM outlives our terminal and our job. A Mac has no setsid, so
    # there it gets a process group of its own from the shell's job control.
    if command -v setsid >/dev/null; then
        set -- setsid "$@"
    else
        set -- "$shell" -c 'set -m; "$@" & wait $!' sh "$@"
    fi
    "$shell" -c "$close_and_run" sh "$@" </dev/null >/dev/null 2<>"$private/reason" &
    child=$!
}

# failed TEXT [FILE]: shows the file, what was logged, what was printed, and the reason, which
# console.log has too.
failed() {
    export LC_ALL=C
    echo "$app $1:"
    [ -z "${2:-}" ] || cat "$2"
    tail -n 200 "$private/start.log"
    tail -c "+$((${printed:-0} + 1))" "$state/log/console.log" | tail -n 200 |
        awk 'NR == FNR { told[$0]; next } !($0 in told)' "$private/reason" -
    echo >>"$state/log/console.log" || echo "No space is left in $state/log, so output was lost."
    printf '%s\n' "$(sed '$s/ *$//' "$private/reason")" "There may be more in: $0 logs"
    exit 1
} >&2 2>/dev/null

# heart, a grandchild of the VM, would start it again. The VM is held, or it would do so for heart.
kill_node() {
    kill -STOP "$pid"
    # shellcheck disable=SC2046 # a word for each pid
    set -- $({ cat /proc/[0-9]*/stat || ps -Ao pid=,ucomm=,stat=,ppid=; } 2>/dev/null |
        awk -v vm="$pid" '{ parent[$1] = $4 } $2 ~ /^\(?heart\)?$/ { hearts[$1] }
            END { for (heart in hearts) if (parent[parent[heart]] == vm) print heart }')
    kill -KILL "$@" "$pid"
    await 5 gone "$owner" || fail 1 "Cannot kill $app (pid $pid)."
}

# True once the node is gone. A VM that is still booting may miss TERM, so it gets one each second.
ask_to_stop() {
    gone "$owner" && return
    if [ -z "$heard" ] && [ $((waited % 100)) = 0 ]; then
        if ready; then heard=yes; fi
        kill -TERM "$pid" || gone "$owner" || fail 1 "Run this as the owner of $app."
    fi
    return 1
}

stop() {
    running || { echo "$app is stopped already." && return; }
    heard=''
    await 1 ready
    if ! await "$stop_timeout" ask_to_stop; then
        echo "$app did not stop in $stop_timeout seconds (${prefix}_STOP_TIMEOUT); killing it." >&2
        kill_node
    fi
    running || rm -f "$state/pid" "$private/held.$owner"
    echo "$app is stopped."
}

# A new daemon would be outside whatever supervises the node, and would lack its environment.
refuse_in_foreground() {
    running && find_mode || return 0
    case $mode in foreground | console)
        fail 1 "$app (pid $pid) is in the foreground, and a restart would make a daemon of it.
Restart it where it was started, as with: systemctl restart $app
If you do want a daemon, run: $0 stop && $0 start" ;;
    esac
}

restart() {
    refuse_in_foreground
    if running; then start_reason=restart; else start_reason=start; fi
    problem=$(sh -c "$resume" "$script" _check "$start_reason" "$@" 2>&1) || fail 1 "$problem"
    stop && start "$start_reason" "$@"
}
