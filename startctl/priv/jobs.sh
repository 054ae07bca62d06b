# What the Makefile and rebar.config call. They run it in the project's root, with no launcher.

jobs_usage='Usage: sh libexec/startctl JOB

  version APP [APP_SRC]      print the version, which relx cannot read from a .app.src itself
  pack OUT FOLDER            gather in OUT what a release needs: this script, and config/
  pack OUT --beside FILE...  the same, where relx ships these files: with what they include
  install APP RELEASE PREFIX DESTDIR [SYSCONFDIR]
  uninstall APP PREFIX DESTDIR
  clean FOLDER...            remove what was built, but not the data of a node that ran there
  for-owner COMMAND...       under sudo, give what the command builds to the owner of the project
  with-settings COMMAND...   give it sys.config.src, filled in, in place of config/sys.config
  tarball REL COMMAND...     run what builds a tarball in REL, and check its native code

To start or stop the application, use its launcher in bin/.'

run_job() {
    startctl=$0 root=$PWD state=$PWD private='' erts='' release=''
    case $startctl in /*) ;; *) startctl=$PWD/$startctl ;; esac
    find_build
    job=${1:-}
    [ $# -eq 0 ] || shift
    case $job:$# in
    version:[12]) find_libexec && (exec_startctl app-version "$@") ;;
    pack:[2-9]) pack "$@" ;;
    install:[45]) install_release "$@" ;;
    uninstall:3) uninstall_release "$@" ;;
    clean:[1-9]) for folder; do clean "$folder" || exit; done ;;
    for-owner:[1-9]*) for_owner "$@" ;;
    with-settings:[1-9]*) with_settings "$@" ;;
    tarball:[2-9] | tarball:[1-9]?) tarball "$@" ;;
    _prepare-install:4) find_libexec && for_tarball exec_startctl install "$@" ;;
    *) fail 2 "$jobs_usage" ;;
    esac
}

pack() {
    mkdir -p "$1" && find_libexec
    (cd "$1" && rm -rf libexec config included shipped start.boot && mkdir libexec) || exit
    cp "$startctl" "$libexec"/*.beam "$1/libexec" || exit
    echo '# A script of create-erlang-app 1.1.0 hands over only to a release that has this file.' \
        >"$1/libexec/startctl_deploy.sh" || exit
    # OTP 25 packs no appup. The project's own are taken from its sources, to which src is a link.
    for file in ebin/*.appup apps/*/ebin/*.appup lib/*/ebin/*.appup \
        "$build"/*/lib/*/ebin/*.appup; do
        if [ -f "$file" ] && [ ! -L "${file%/*}/../src" ]; then
            mkdir -p "$1/shipped/ebin" && cp "$file" "$1/shipped/ebin" || exit
        fi
    done
    # What an erl boots with that the node starts.
    cat "${bindir%/*/*}/bin/no_dot_erlang.boot" >"$1/start.boot" || exit
    (exec_startctl pack "$@")
}

# A release that was started where it was built has its state in _run, and perhaps data beside it.
clean() {
    if [ -z "$(find "$1/" -name _run -prune 2>/dev/null)" ]; then
        rm -rf "$1"
        return
    fi
    for entry in "$1"/* "$1"/.[!.]*; do
        if [ -L "$entry" ] && [ "${entry##*/}" != _run ]; then rm -f "$entry" || return
        elif [ "${entry##*/}" != _run ] && [ ! -e "$entry/_run" ]; then clean "$entry" || return
        fi
    done
}

for_owner() {
    if [ "$(id -u)" = 0 ] && ! is_mine .; then
        trap 'find "$build" rebar.lock -user 0 -exec chown -h "$(owner_of .)" {} + 2>/dev/null' EXIT
        trap 'exit 1' INT TERM
    fi
    "$@"
}

# The copy takes the place of the name among the arguments, and in the rebar.config that is read.
with_settings() {
    [ -e config/sys.config.src ] || exec "$@"
    copies=${REBAR_BASE_DIR:-_build}/settings
    export SYS_CONFIG="$copies/sys.config"
    rm -rf "$copies" && mkdir -p "$copies" && find_libexec && (exec_startctl fill) || exit
    for file in "${REBAR_CONFIG:=rebar.config}" "$REBAR_CONFIG.script"; do
        [ ! -e "$file" ] || LC_ALL=C awk '{
            while (match($0, /"(\.\/)?config\/sys\.config(\.src)?"/))
                $0 = substr($0, 1, RSTART) ENVIRON["SYS_CONFIG"] substr($0, RSTART + RLENGTH - 1)
        } 1' <"$file" >"$copies/rebar.config${file#"$REBAR_CONFIG"}" || exit
    done
    for word; do
        shift
        case $word in config/sys.config) word=$SYS_CONFIG ;; esac
        set -- "$@" "$word"
    done
    export REBAR_CONFIG="$copies/rebar.config" && exec "$@"
}

# A tarball whose runtime cannot load its code is not left for someone to ship.
refuse_foreign_code() {
    for file in "$1"/*.tar.gz; do
        if [ -f "$file" ] && ! (find_libexec && (exec_startctl native "$file")); then
            rm -f "$file"
            exit 1
        fi
    done
}

# relx fails on a path that is not ASCII, so there rebar3 builds in a temporary folder.
tarball() {
    folder=$1 && shift
    work=$(mktemp -d) && trap 'rm -rf "$work"' EXIT && trap 'exit 1' INT TERM HUP || exit
    if { pwd -P && echo "$build"; } | LC_ALL=C grep -q '[^ -~]'; then
        cp -RPp "$build/default" "$build/libexec" "$work" 2>/dev/null
        set -- REBAR_BASE_DIR="$work" "$@"
    fi
    env ERL_FLAGS="${ERL_FLAGS:-} +fnu" "$@" || exit
    for built in "$work"/*/rel/"${folder##*/}"; do
        [ -d "$built" ] || continue
        mkdir -p "$folder" && cp -RPpf "$built/." "$folder" && echo "Copied to $folder" || exit
    done
    refuse_foreign_code "$folder"
    # Neither relx nor systools can leave out what a Mac has put into priv.
    [ -n "$(find "$folder/lib" -name '._*' -o -name .DS_Store 2>/dev/null)" ] || return 0
    mkdir "$work/tar" && cd "$folder" && tar -xzpf ./*.tar.gz -C "$work/tar" &&
        set -- "$PWD"/*.tar.gz && cd "$work/tar" &&
        COPYFILE_DISABLE=1 tar -czf "$1" --exclude '._*' --exclude .DS_Store -- *
}
