# The verbs that give a node other code.

# Sets mode, ran and settings: how the node runs, which version, and a folder that it was given.
find_mode() {
    mode='' ran='' settings=''
    if [ -e "$state/boot.eval" ]; then
        # The script of create-erlang-app 1.0.0 started it.
        mode=$(sed -n '1s/.* Mode = \([a-z]*\),.*/\1/p' "$state/boot.eval")
    else
        { read -r mode ran && IFS= read -r settings; } 2>/dev/null <"$private/running"
    fi
    [ -n "$mode" ]
}

# The same for a node that is up. They are empty if it is stopped.
observe() {
    mode='' ran='' settings=''
    running || return 0
    if ready || [ -e "$state/boot.eval" ]; then find_mode && return; fi
    fail 1 "$app (pid $pid) is still starting. Try again when it is up."
}

needs_our_modules() {
    [ -n "$via" ] || fail 1 "An older script started this node. Restart it once: $0 restart"
}

# on_code FUNCTION [COMMAND]: has the node take the code that the files name now.
on_code() {
    on_node "$1" "$({ LC_ALL=C awk '
        BEGIN { for (i = 1; i < ARGC; i++) printf "%d:%s", length(ARGV[i]), ARGV[i] }
    ' ":root=$root" ":version=$release" ":erts=$erts" && ${2:-true}; } | as_binary)"
}

load() {
    probe || fail $? "$report"
    needs_our_modules
    on_code load
}

in_release() {
    [ -n "$release" ] || fail 1 "$1 is for an unpacked release. In a checkout, use: make load"
    find_libexec
}

versions() {
    in_release versions
    ran=''
    ! ready || observe
    startctl versions "$ran"
}

# What a killed deploy has left goes with its lock.
lock_releases() {
    deploys=$root/releases/.deploy
    { (umask 022 && mkdir -p "$deploys") && [ -w "$deploys" ]; } 2>/dev/null ||
        fail 1 "Cannot write to $root/releases. Run this as its owner, or as root."
    holder=$(deploy_lock await 5 claim)
    [ "$holder" = $$ ] || fail 1 "Another deploy is at work (pid $holder). Wait for it to end."
    trap '[ -e "$root/releases/switch" ] || { tidy; rm -rf "$deploys"; }' EXIT
    trap 'fail 1 "Interrupted. Nothing was changed."' INT TERM HUP
    # make install has no launcher, and leaves the node alone.
    [ -z "$script" ] || take_turn
    finish_switch || fail 1 "Cannot finish $root/releases/switch."
    find_files && tidy
    work=$deploys/$$.$(date +%s)
    (umask 022 && mkdir "$work") || exit
}

tidy() { rm -rf "$deploys"/*.*[0-9] "$deploys/old" "$root/config/.deploy"; }

# Runs the next version's own check, in a root of links that looks as this one will.
try_version() {
    next=$work/trial/bin/${script##*/}
    [ -f "$next" ] || fail 1 "$target has no bin/${script##*/}. Nothing was changed."
    set -- env "${prefix}_STATE_DIR=$state" sh "$next"
    problem=$("$@" _trial "${mode:+re}start" 2>&1) && return
    why='does not pass its check'
    "$@" version >/dev/null 2>&1 || why='cannot run on this host'
    while [ "${problem#*"$work/trial"}" != "$problem" ]; do
        problem=${problem%%"$work/trial"*}$root${problem#*"$work/trial"}
    done
    fail 1 "$target $why, so nothing was changed:
$(printf %s "$problem" | tr -cd '[:print:]\n\200-\377')"
}

# A supervisor starts the next version as it started this one, whatever the caller's variables are.
take_environment() {
    find_mode
    case $mode in foreground | console)
        # In a subshell, since probe sets bindir to the node's runtime, and ours may be another.
        STARTCTL_OF_NODE=$(probe; call 5 'startctl_call:environment()' 2>/dev/null)
        export STARTCTL_OF_NODE
        ;;
    esac
}

# A deploy counts from the moment that it leaves this list of renames, even if it is then killed.
finish_switch() { [ ! -e "$root/releases/switch" ] || (cd "$root" && sh releases/switch); }

# A verb leaves the switch to a deploy that is alive, and waits for it.
is_not_switching() { [ ! -e "$root/releases/switch" ] || [ -z "$(deploy_lock is_held)" ]; }

# switch forward | back
switch() {
    # From here on, neither Ctrl-C nor a lost terminal may part the folder from the node.
    trap '' INT TERM HUP PIPE
    { mv -f "$work/$1" "$root/releases/switch" && finish_switch; } ||
        fail 1 "Cannot finish $root/releases/switch. Remove the cause, and run this again."
    find_files
}

relaunch() {
    eval "set -- $arguments"
    [ "$mode" != attached ] || set -- --attachable "$@"
    (stop >/dev/null) || return
    # The launcher is the other version's by now, and may set other variables. It hears signals, or
    # the node would inherit our deafness. If one ends it, the next waits for the node it has begun.
    while :; do
        (trap - INT TERM HUP && exec sh "$script" _start restart "$@")
        started=$?
        case $started in 129 | 130 | 143) ;; *) return "$started" ;; esac
    done
}

# change deploy TARBALL [--hot] | change rollback [VERSION]
change() {
    if [ "${2:-}" = --hot ] || [ "${3:---hot}" != --hot ]; then
        fail 2 "Usage: $0 deploy TARBALL [--hot], or: $0 rollback [VERSION]"
    fi
    in_release "$1"
    lock_releases
    find_libexec
    observe
    if [ -z "$named" ] && [ -n "$settings" ]; then export "${prefix}_CONFIG_DIR=$settings"; fi
    find_files
    last=$release hot=${3:-}
    if [ -n "$hot" ] && [ -n "$mode" ]; then
        probe || fail 1 "$report"
        needs_our_modules
    fi
    [ "$1" = rollback ] || echo "Unpacking $2"
    notes=$(for_tarball startctl "$1" "${2:-}" "$work" 2>&1) || fail 1 "$notes
Nothing was changed."
    target=$(printf '%s\n' "$notes" | tail -n 1)
    echo "Checking $target"
    try_version
    fresh=$target
    [ ! -e "$root/releases/$target" ] || fresh=''
    # The other version's modules may prune by other rules, so these serve to the end.
    { mkdir "$work/libexec" && cp "$libexec"/*.beam "$work/libexec"; } ||
        fail 1 'Nothing was changed.'
    libexec=$work/libexec
    switch forward
    printf %s "${notes%"$target"}" >&2
    case $mode:$hot in
    :*) echo "Switched to $target. $app is stopped (state folder: $state), and stays so." ;;
    *:--hot) go_hot ;;
    daemon: | attached:) go_cold ;;
    *) echo "Switched to $target, but $app (pid $pid) is in the foreground, and runs on.
Restart it where it was started, as with: systemctl restart $app" ;;
    esac
    observe
    startctl prune "$ran" "$last"
}

go_cold() {
    echo "Restarting as $target"
    # A script of create-erlang-app 1.1.0 does not find them by itself.
    arguments=$(startctl arguments)
    relaunch && return
    switch back
    if relaunch; then outcome="so $last runs again"; else outcome="and $last does not either"; fi
    startctl remove ${fresh:+"$fresh"}
    fail 1 "$target did not come up, $outcome."
}

go_hot() {
    echo "Loading $target"
    (on_code deploy environment) && echo "$app is running $target (pid $pid)." && return
    if running && ! withdraw; then
        fail 1 "$app does not answer, so it is not known which version it runs. Its folder is at
$target. Once it answers, compare them with: $0 versions"
    fi
    observe
    [ "$ran" != "$target" ] || fail 1 "$app runs $target all the same. To go back: $0 rollback"
    switch back
    startctl remove ${fresh:+"$fresh"}
    [ -n "$mode" ] || fail 1 "$app has stopped. Its folder is back at $last."
    fail 1 "$app still runs ${ran:-as it did}, and nothing was changed in its folder."
}

# No answer is no refusal. After this, the node has taken the new code or never will. One that a
# script of create-erlang-app 1.2.0 or before started can only be waited for.
withdraw() {
    eval_timeout=60
    (on_node withdraw '<<>>') 2>/dev/null && return
    after_deploy='global:trans({startctl_reload, self()}, fun() -> ok end, [node()])'
    (evaluate "$after_deploy") >/dev/null 2>&1
}
