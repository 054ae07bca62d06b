# Where the release, the configuration and the state are, and the deadlines.

# from_environment KEY: sets value to that of the application's variable, such as SHOP_KEY.
from_environment() { eval "value=\${${prefix}_$1:-}"; }

# Sets erts and release, which stay empty in a checkout; then config and env_file.
find_files() {
    erts='' release='' env_file=''
    from_environment CONFIG_DIR
    named=$value
    if [ -e "$root/releases/start_erl.data" ]; then
        read -r erts release _ <"$root/releases/start_erl.data"
        release=${release%[![:graph:]]}
    else
        for file in "$root"/releases/*/start.boot; do
            folder=${file%/*}
            if [ -e "$file" ]; then release="${release:+$release or }${folder##*/}"; fi
        done
    fi
    for config in ${named:+"$named"} "$root/config" ${release:+"$root/releases/$release"} \
        "$root/config"; do
        case $config in /*) ;; *) config=$PWD/$config ;; esac
        [ ! -e "$config/env" ] || env_file=${env_file:-$config/env}
        for file in sys.config sys.config.src vm.args vm.args.src; do
            [ ! -e "$config/$file" ] || break 2
        done
    done
    env_file=${env_file:-$config/env}
}

# from_env_file KEY PATTERN: sets value, for the few variables that are needed before any VM runs.
from_env_file() {
    value=
    case $env_text in *"${prefix}_$1"*) ;; *) return ;; esac
    value=$(printf '%s\n' "$env_text" | LC_ALL=C tr '\r' '\n' | LC_ALL=C sed -nE "
        /^[^#[:alnum:]_]*(export[[:blank:]]+)?${prefix}_$1[[:blank:]]*=/!d
        s///; s/^[[:blank:]]+([^#[:blank:]])/\\1/
        s/^(\"([^\"]*)\"|'([^']*)').*|[[:blank:]]+(#.*)?\$/\\2\\3/; /^$2\$/p" | tail -n 1)
}

# find_timeout KEY DEFAULT: sets value.
find_timeout() {
    from_environment "$1"
    [ -n "$value" ] || from_env_file "$1" '[1-9][0-9]{0,5}'
    case ${value:=$2} in *[!0-9]* | 0* | ???????*)
        fail 2 "${prefix}_$1=$value: give whole seconds, such as 30." ;;
    esac
}

# Sets what find_files does, the state folder with its private part, and the timeouts.
find_places() {
    # The launcher may have set these without export, and the shells that we start need them too.
    for key in STATE_DIR CONFIG_DIR NODE COOKIE_FILE START_TIMEOUT STOP_TIMEOUT EVAL_TIMEOUT; do
        export "${prefix}_$key"
    done
    find_files
    from_environment STATE_DIR
    state=$value base=$PWD env_text='' moved=''
    if [ -f "$env_file" ] && [ -r "$env_file" ]; then
        env_text=$(head -c 1000000 "$env_file" | LC_ALL=C tr -d '\000')
    elif [ -f "$env_file" ] && [ -z "$state" ]; then
        fail 4 "Cannot read $env_file, which may name the state folder: run this as its owner."
    fi
    if [ -z "$state" ]; then
        from_env_file STATE_DIR '.*'
        state=${value:-_run} base=$root
        [ -n "$value" ] || find_state_for_relx
    fi
    case $state in /*) ;; *) state=$base/$state ;; esac
    private=$state/.start
    find_timeout START_TIMEOUT 60 && start_timeout=$value
    find_timeout STOP_TIMEOUT 30 && stop_timeout=$value
    find_timeout EVAL_TIMEOUT "${RELX_RPC_TIMEOUT:-600}" && eval_timeout=$value
}
