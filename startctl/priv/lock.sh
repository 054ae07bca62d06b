# The lock on the state folder, which names the node's process.

# await SECONDS COMMAND...: repeats the command until it succeeds, or fails at the deadline.
await() {
    limit=$1 deadline=''
    shift
    until "$@"; do
        now=$(date +%s)
        [ "$now" -le "${deadline:=$((now + limit))}" ] || return 1
        sleep 0.02 2>/dev/null || sleep 1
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

alive() { [ -n "$1" ] && identify "${1%%:*}" && [ "$identity" = "$1" ]; }
gone() { ! alive "$1"; }
ready() { [ -e "$state/node" ]; }

# The lock is a symlink whose text is its owner's identity. Sets owner and pid.
running() {
    [ ! -d "$state" ] || [ -x "$state" ] || fail 4 "Cannot look into $state: run this as its owner."
    owner=
    [ ! -L "$state/lock" ] || owner=$(readlink "$state/lock")
    pid=${owner%%:*}
    alive "$owner"
}

# Succeeds once a live process holds the lock. Only one process can make the link that is named
# after a dead owner, so only one succeeds that owner, however many try at once.
claim() {
    running && return
    heir=$owner
    while [ -L "$state/lock.$heir" ] && next=$(readlink "$state/lock.$heir") && gone "$next"; do
        heir=$next
    done
    identify $$ && ln -s "$identity" "$state/lock.$heir" 2>/dev/null || return
    if [ "$(readlink "$state/lock")" = "$owner" ]; then
        rm -f "$state/node" && mv -f "$state/lock.$heir" "$state/lock" &&
            rm -f "$state"/lock.*:* "$state/lock."
    else
        rm -f "$state/lock.$heir"
    fi
    running
}
