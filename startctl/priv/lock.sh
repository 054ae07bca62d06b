# The locks in the state folder: one names the node's process, and one the verb that changes it.

# await SECONDS COMMAND...: repeats the command until it succeeds, or fails at the deadline.
# The pauses are counted, in hundredths of a second, since the clock may be stepped.
await() {
    limit=$(($1 * 100)) waited=0
    shift
    until "$@"; do
        [ "$waited" -lt "$limit" ] || return 1
        pause=$((waited < 100 ? 1 : 5))
        sleep "0.0$pause" 2>/dev/null || { pause=100 && sleep 1; }
        waited=$((waited + pause))
    done
}

# Pids are used again and state folders get copied, so a node is known by its pid, the moment
# of its birth and the inode of its folder. Sets identity; fails for a dead process or a zombie.
# shellcheck disable=SC2046,SC2086 # the fields are split on purpose
identify() {
    if [ -e /proc/self/stat ]; then
        read -r stat 2>/dev/null <"/proc/$1/stat" || return
        read -r boot_id 2>/dev/null </proc/sys/kernel/random/boot_id || boot_id=
        set -- "$1" ${stat##*) }
        threads=${19}
        set -- "$1" "$2" "$boot_id.${21}"
    else
        set -- "$1" $(LC_ALL=C TZ=UTC ps -o stat= -o lstart= -p "$1")
        [ $# -gt 1 ] || ps -p $$ >/dev/null || fail 4 "Cannot see processes: mount /proc."
        threads=1
        set -- "$1" "${2:-Z}" "${4:-}.${5:-}.${6:-}"
    fi
    set -- "$@" ${inode:=$(ls -diL "$state")}
    identity=$1:$3:$4
    # A killed VM shows as a zombie while its last thread still holds its sockets.
    case $2 in Z* | X*) [ "$threads" -gt 1 ] ;; esac
}

alive() {
    [ -n "$1" ] || return
    if identify "${1%%:*}" && [ "$identity" = "$1" ]; then return; fi
    held=$private/held.$1
    if [ -r "$held" ] && is_locked -s <"$held" && [ "$(cat "$held")" != "$(whereabouts)" ]; then
        runs_elsewhere
    fi
    return 1
}

gone() { ! alive "$1"; }
ready() { [ -e "$state/node" ]; }

# A pid means nothing in another container or on another host. So the VM also has a flock on a
# file that is named after its identity, which the kernel frees however the VM ends.
hold_state() {
    identify $$ && mine=$private/held.$identity
    exec 8>>"$mine"
    if is_locked -x <&8; then runs_elsewhere; fi
    trap 'rm -f "$mine"' EXIT
    whereabouts >&8
}

# flock fails in silence only for a lock that is taken. A Mac has none, nor such containers.
is_locked() { ! said=$(flock -n "$1" 0 2>&1) && [ -z "$said" ]; }

whereabouts() { cat /proc/sys/kernel/random/boot_id && readlink /proc/self/ns/pid; } 2>/dev/null

runs_elsewhere() {
    if [ -n "${startctl_turn:-}" ]; then code=1; else code=4; fi
    fail "$code" "$app is already running on $state, in another container or on another host.
Run this there, or give this one a state folder of its own with ${prefix}_STATE_DIR."
}

# is_held LOCK: a lock is a symlink whose text is its owner's identity. Sets owner and pid.
is_held() {
    owner=
    [ ! -L "$state/$1" ] || owner=$(readlink "$state/$1")
    pid=${owner%%:*}
    alive "$owner"
}

running() {
    [ ! -d "$state" ] || [ -x "$state" ] || fail 4 "Cannot look into $state: run this as its owner."
    is_held lock
}

# claim LOCK: succeeds once a live process holds it. Only one process can make the link that is
# named after a dead owner, so only one succeeds that owner, however many try at once.
claim() {
    is_held "$1" && return
    lock=$state/$1 successor=$owner
    while [ -L "$lock.$successor" ] && next=$(readlink "$lock.$successor") && gone "$next"; do
        successor=$next
    done
    identify $$ && ln -s "$identity" "$lock.$successor" 2>/dev/null || return
    if [ "$(readlink "$lock")" != "$owner" ]; then
        rm -f "$lock.$successor"
        return 1
    fi
    [ "$1" != lock ] || rm -f "$state/node" "$private/held.$owner"
    mv -f "$lock.$successor" "$lock" || return
    [ "$successor" = "$owner" ] || rm -f "$lock".*:* "$lock."
    owner=$identity pid=$$
}

# A deploy holds the same kind of lock on the release. For a subshell: it prints the owner's pid.
deploy_lock() { state=$root/releases/.deploy inode='' && "$@" lock && echo "$pid"; }

# Where no link can be made, as on a full disk, stop must still work.
is_turn() {
    if [ -L "$root/releases/.deploy/lock" ] && pid=$(deploy_lock is_held); then
        # The deploy of create-erlang-app 1.1.0 has the next version's script do its stop.
        [ "$pid" = $$ ] || [ "$pid" = "$PPID" ] || return
    fi
    [ -d "$state" ] || return 0
    if claim .turn; then
        [ "$pid" = $$ ]
    else
        ! { ln -s "$identity" "$state/.turn$$" && rm "$state/.turn$$"; } 2>/dev/null
    fi
}

# Waits for the verbs that came first. The turn ends with this process, or at end_turn.
take_turn() {
    if ! await 1 is_turn; then
        echo "Waiting for another verb to end (pid $pid)." >&2
        await "$((start_timeout + stop_timeout))" is_turn ||
            fail 1 "Another verb is still changing $app (pid $pid). End it, or try again later."
    fi
    startctl_turn=$$
}

end_turn() {
    [ -n "${startctl_turn:-}" ] || return 0
    case $(readlink "$state/.turn") in "$startctl_turn":*) rm -f "$state/.turn" ;; esac
}
