# make install and make uninstall.
#
# All that is new is unpacked aside first, so a full disk leaves what was installed. The renames
# are a releases/switch, as those of a deploy are, which any later call finishes.

# install_places APP PREFIX DESTDIR
install_places() {
    app=$1 top=$3$2
    case $top in /*) ;; *) top=$PWD/$top ;; esac
    root=$top/lib/$app link=$top/bin/$app unit=$top/lib/systemd/system/$app.service
    stage=$root/.install
}

# install_release APP RELEASE PREFIX DESTDIR [--made-up-cookie]
install_release() {
    install_places "$1" "$3" "$4"
    name=${2##*/}
    umask 022
    finish_switch || fail 1 "Cannot finish $root/releases/switch."
    trap '[ -e "$root/releases/switch" ] || rm -rf "$stage"' EXIT
    trap 'exit 1' INT TERM HUP
    { stage_release "$2" && keep_data "$stage" && install_settings "${5:-}" &&
        list_renames >"$stage/.switch" && install_unit "$3"; } ||
        fail 1 "Cannot install $app in $root. What was installed there is as it was."
    { mv -f "$stage/.switch" "$root/releases/switch" && finish_switch; } ||
        fail 1 "Cannot finish $root/releases/switch. Remove the cause, and run this again."
    # Without our script under the application's name, the release's own script is the one.
    if grep -qs create-erlang-app "$root/bin/$app"; then name=$app; fi
    ln -sf "../lib/$app/bin/$name" "$link.new" && mv -f "$link.new" "$link"
}

stage_release() {
    rm -rf "$stage" && mkdir -p "$stage/config" "$root/releases" "$top/bin" "$top/etc/$app" &&
        tar -xzof "$1"/*.tar.gz -C "$stage" && chmod -R a+rX,go-w "$stage" &&
        (cd "$stage" && find lib -path '*/priv/*' -type f >releases/installed)
}

# keep_data FOLDER: copies there the files in a priv that the last install did not bring.
keep_data() (
    cd "$root" || exit
    find lib/*/priv -type f 2>/dev/null | while IFS= read -r file; do
        grep -qsxF -- "$file" releases/installed && continue
        [ -e "$1/$file" ] || { mkdir -p "$1/${file%/*}" && cp -p "$file" "$1/$file"; } || exit
    done
)

# put_file SOURCE TARGET: a copy that appears whole or not at all.
put_file() {
    mkdir -p "${2%/*}" && cp "$1" "$2.part" && mv -f "$2.part" "$2" && return
    rm -f "$2.part"
    return 1
}

# The settings go to etc, where those that are there already stay.
install_settings() (
    cd "$stage" || exit
    # relx keeps them among its boot files, and only our script looks in config/.
    if [ -d libexec ]; then cp -R releases/*/. config || exit; fi
    rm -rf config/*.boot config/*.rel config/*.script config/relup config/shipped
    # In etc, the cookie that relx made up from the name would pass for a chosen one.
    if [ "$1" = --made-up-cookie ] && [ -e config/vm.args ]; then
        grep -vxF -- "-setcookie $name" releases/*/vm.args >config/vm.args || exit
    fi
    (cd config && find . -type f) | while IFS= read -r file; do
        [ -e "$top/etc/$app/$file" ] || put_file "config/$file" "$top/etc/$app/$file" || exit
    done || exit
    rm -rf config && ln -s "../../etc/$app" config
)

# install_unit PREFIX
install_unit() {
    [ -e "config/$app.service" ] || return 0
    place=$(printf %s "$1" | sed 's/[&|\\]/\\&/g; s/%/%%/g')
    sed "s|/usr/local|$place|" "config/$app.service" >"$stage/.unit" &&
        put_file "$stage/.unit" "$unit" && rm "$stage/.unit"
}

# A file is renamed over the old one, and the folders of code go whole. The script goes first,
# since it is what finishes this list.
list_renames() (
    cd "$stage" || exit
    # shellcheck disable=SC2016 # the list expands these
    printf '%s\n' 'set -e' 'umask 022' 'put() {' \
        '    [ -e ".install/$1" ] || [ -L ".install/$1" ] || return 0' \
        '    [ ! -d "$1" ] || rm -rf "$1"' \
        '    mkdir -p "${1%/*}"' \
        '    mv -f ".install/$1" "$1"' \
        '}' 'put ./libexec/startctl' || exit
    find ./* \( -path './erts-*' -o -path ./lib -o -path './releases/*' -o ! -type d \) -prune |
        while IFS= read -r entry; do printf 'put %s\n' "$(quote "$entry")" || exit; done || exit
    for entry in ../bin/* ../libexec/* ../releases/* ../erts-*; do
        [ -e "${entry#.}" ] || printf 'rm -rf %s\n' "$(quote "${entry#.}")" || exit
    done
    echo 'rm -f releases/switch'
)

# uninstall_release APP PREFIX DESTDIR: settings, state and data in priv stay.
uninstall_release() {
    install_places "$@"
    rm -f "$link" "$unit" || exit
    [ -d "$root" ] || return 0
    rm -rf "$stage" && mkdir "$stage" && keep_data "$stage" || exit
    (cd "$root" && rm -rf bin config erts-* lib libexec releases) || exit
    if [ -d "$stage/lib" ]; then mv "$stage/lib" "$root" || exit; fi
    rm -rf "$stage"
    rmdir "$root" 2>/dev/null || true
}
