# What make start, load, restart and watch do around the build of a checkout.

# The script runs what the default profile has built, which under another would be old code.
refuse_profile() {
    [ -z "$release" ] && [ -e "$root/rebar.config" ] && [ ! -e "$root/erlang.mk" ] || return 0
    [ "${REBAR_PROFILE:-default}" = default ] ||
        fail 1 "With REBAR_PROFILE=$REBAR_PROFILE, rebar3 builds where $0 does not look.
Unset it, or run that profile with: make shell"
}

# build_until_quiet COMMAND: a build counts only if no source has changed while it ran.
build_until_quiet() {
    while :; do
        eval "$1"
        built=$?
        mkdir -p "$build" && find_libexec && changed=$(startctl changed-in-build) || return
        [ -n "$changed" ] || return "$built"
        echo "Building again, since these changed meanwhile: $changed"
    done
}

# watch COMPILE LOAD: the commands of make watch. A VM looks for saves, and ends at one that it
# cannot compile by itself. It may try only while all else is built, and no release is made of it.
watch() {
    probe || echo "Note: $report Until it runs, saves are only compiled." >&2
    echo 'Watching the sources and the settings. Ctrl-C ends it.'
    saves=$(mktemp) || exit
    # That VM is too bare to hear TERM.
    trap 'rm -f "$saves"; kill -KILL "${watcher:-}" 2>/dev/null' EXIT
    trap 'exit 130' INT
    trap 'exit 0' TERM HUP
    mark_stale && echo code >"$saves"
    while :; do
        read -r kinds <"$saves"
        case $kinds in *code*)
            quick=''
            if build_until_quiet "$1"; then
                case $1 in *' all') quick=$2 ;; esac
                if running; then eval "$2"; fi
            fi
            ;;
        esac
        case $kinds in *settings*) running && (reload) ;; esac
        mkdir -p "$build" && find_libexec
        become_watcher "${quick:-}" 4>&1 >"$saves" &
        watcher=$!
        wait "$watcher" || fail 1 'The watch has stopped.'
        watcher=''
    done
}

# It takes file names as the build's VM does, and its idle threads must not spin.
become_watcher() {
    vm_flags="$vm_flags +fna +sbwt none +sbwtdio none"
    become_startctl watch "$1" "$saves"
}

mark_stale() { mkdir -p "$build" && find_libexec && startctl mark_stale; }
