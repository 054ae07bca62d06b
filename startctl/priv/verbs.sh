# What a launcher hands over.

usage() {
    echo "Usage: $app VERB

  start [--attachable]  start in the background, and wait until the applications are up
  stop | restart        stop, and wait until the process is gone; restart runs check first
  status | ping         exit 0 if running, 3 if stopped, 4 if alive but not serving
  foreground | console  run attached, without or with an Erlang shell
  remote_console        open a shell on the running node
  attach                join the shell of a node that was started with --attachable
  eval EXPR             evaluate an expression on the running node
  rpc MOD FUN [ARG...]  call a function there; each ARG is an Erlang term
  check | reload        check the configuration, or apply its settings to the running node
  load                  load the modules that were compiled anew, without a restart
  deploy TARBALL [--hot]  go to another release, with a restart or without
  rollback [VERSION]    go back to the release before, or to one of those that versions lists
  logs [-f] | versions | pid | version | force-reload | help

Further arguments to start, restart, foreground and console go to erl.

  ${prefix}_STATE_DIR      pid, cookie, logs, crash dumps and data (_run)
  ${prefix}_CONFIG_DIR     sys.config, vm.args, their .src forms, and env (config)
  ${prefix}_NODE           NAME@HOST, to join a cluster (unset: loopback only)
  ${prefix}_COOKIE_FILE    the cookie that a cluster shares (unset: from vm.args, or a random one)
  ${prefix}_START_TIMEOUT, ${prefix}_STOP_TIMEOUT, ${prefix}_EVAL_TIMEOUT  in seconds (60, 30, 600)"
}

# A deploy that came first may have brought another script.
in_turn() {
    before=$release
    take_turn && find_files
    [ "$release" = "$before" ] || exec sh "$script" "$@"
    resume="startctl_turn=$$ $resume"
}

run_verb() {
    root=${script%/*/*}
    if [ -e "$root/releases/switch" ]; then
        private='' && await 10 is_not_switching
        if finish_switch 2>/dev/null; then exec sh "$script" "$@"; fi
    fi
    find_build && find_places
    inode='' phase='' report='' via='' pid=''
    # For a further shell to go on with, so that the launcher's own lines run only once.
    resume="app=$app prefix=$prefix script=\$0 startctl=\${0%/*/*}/libexec/startctl"
    resume="$resume && . \"\$startctl\""

    if [ "${1:-}" = console_clean ]; then shift && set -- console -startctl_clean -- "$@"; fi
    verb=${1:-}
    case $verb in
    start | daemon | foreground | console | restart | reboot | force-reload | load | _watch)
        refuse_profile
        ;;
    esac
    case ${startctl_turn:+taken}$verb in
    start | daemon | restart | foreground | console)
        [ -d "$state" ] || (umask 077 && mkdir -p "$state") 2>/dev/null
        in_turn "$@"
        ;;
    stop | reboot | force-reload | reload | load) in_turn "$@" ;;
    esac
    [ $# -eq 0 ] || shift
    case $verb:$#:${1:-} in
    start:*) start start "$@" ;;
    daemon:*) start start --attachable "$@" ;;
    stop:0:) stop ;;
    restart:*) restart "$@" ;;
    reboot:0:) running || fail 1 "$app is stopped."; restart ;;
    force-reload:0:) if running; then restart; else echo "$app is stopped, and stays so."; fi ;;
    status:0: | ping:0:) probe; code=$?; echo "$report"; exit $code ;;
    pid:0:) running || fail 3 "$app is stopped."; echo "$pid" ;;
    foreground:* | console:*)
        [ "$verb:$$" != foreground:1 ] || as_init "$@"
        hand_over "$verb" "$@" && prepare && become_vm "$verb" start "$@"
        ;;
    remote_console:0: | remote:0: | remsh:0:) remote_console ;;
    attach:0: | daemon_attach:0:) attach ;;
    escript:[1-9]*) relx_escript "$@" ;;
    eval:1:?*) evaluate "$1" ;;
    rpc:[2-9]:* | rpc:[1-9][0-9]*) rpc "$@" ;;
    logs:0: | logs:1:-f) logs "$@" ;;
    check:0:) find_libexec && startctl check start ;;
    reload:0:) reload ;;
    load:0:) load ;;
    deploy:2:--hot) change deploy "$2" --hot ;;
    deploy:[12]:?* | rollback:[01]:*) change "$verb" "$@" ;;
    versions:0:) versions ;;
    version:0:) find_libexec && startctl version ;;
    help:* | --help:* | -h:*) usage ;;
    # The script calls itself with these.
    _start:*:restart) shift && start deploy "$@" ;;
    _handed_over:*) start "$@" ;;
    _check:*) hand_over _check "$@" && prepare && startctl check "$@" ;;
    _trial:*)
        hand_over _trial "$@"
        if running; then prepare && take_environment; else find_libexec; fi
        startctl trial "$@"
        ;;
    _launched:*) bindir=$1 boot=$2 libexec=$3 && shift 3 && become_vm "$@" ;;
    # The Makefile calls these.
    _watch:2:*) watch "$@" ;;
    _build:1:*) refuse_profile && mark_stale && build_until_quiet "$1" ;;
    _outdate:0:) mark_stale ;;
    *) refuse_relx_verb "$verb"; fail 2 "Not understood: $0 $verb $*
$(usage)" ;;
    esac
}
