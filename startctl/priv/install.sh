# make install and make uninstall. An install takes the lock and the switch of a deploy.

absolute() { case $1 in /*) printf %s "$1" ;; *) printf %s "$PWD/$1" ;; esac; }

# install_places APP PREFIX DESTDIR
install_places() {
    app=$1 top=$(absolute "$3$2")
    root=$top/lib/$app link=$top/bin/$app unit=$top/lib/systemd/system/$app.service
}

# install_release APP RELEASE PREFIX DESTDIR [SYSCONFDIR]
install_release() {
    install_places "$1" "$3" "$4"
    # A Makefile of create-erlang-app 1.2.0 may have that flag in the place of SYSCONFDIR.
    case ${5:-} in
    '' | --made-up-cookie) etc=$top/etc/$app ;;
    *) etc=$(absolute "$4$5")/$app ;;
    esac
    umask 022
    lock_releases
    link_settings
    { target=$(prepare_install "$2"/*.tar.gz) && keep_data "$work/new" && install_unit "$3"; } ||
        fail 1 "Cannot install $app in $root. What was installed there is as it was."
    switch forward
    # Without our script under the application's name, the release's own script is the one.
    name=${2##*/}
    if grep -qs create-erlang-app "$root/bin/$app"; then name=$app; fi
    mkdir -p "$top/bin" && ln -sf "../lib/$app/bin/$name" "$link.new" && mv -f "$link.new" "$link" &&
        echo "Installed $app $target in $root. Its config/ is $etc."
}

# The project's Erlang does this, since the release's may be for another system.
prepare_install() { sh "$startctl" _prepare-install "$1" "$work" "$root" "$release"; }

# The link is relative, so that it holds both under DESTDIR and without it.
# shellcheck disable=SC3013 # every sh has -ef
link_settings() {
    if [ "$root/config" -ef "$etc" ]; then return; fi
    if [ -n "$(ls "$root/config/" 2>/dev/null)" ]; then
        now=$(cd -P "$root/config" && pwd)
        fail 1 "The installed $app has its settings in $now, and this install would use $etc.
Give the SYSCONFDIR of the last install, or first move that folder to the new place."
    fi
    mkdir -p "$etc" && from=$(cd -P "$root" && pwd) && to=$(cd -P "$etc" && pwd) || exit
    up=''
    while [ "${to#"$from"/}" = "$to" ]; do from=${from%/*} up=../$up; done
    rm -rf "$root/config" && ln -s "$up${to#"$from"/}" "$root/config" || exit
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

# install_unit PREFIX
install_unit() {
    [ -e "config/$app.service" ] || return 0
    place=$(printf %s "$1" | sed 's/[&|\\]/\\&/g; s/%/%%/g')
    sed "s|/usr/local|$place|" "config/$app.service" >"$work/unit" &&
        put_file "$work/unit" "$unit"
}

# uninstall_release APP PREFIX DESTDIR: settings, state and data in priv stay.
uninstall_release() {
    install_places "$@"
    stage=$root/.uninstall
    rm -f "$link" "$unit" || exit
    [ -d "$root" ] || return 0
    rm -rf "$stage" && mkdir "$stage" && keep_data "$stage" || exit
    (cd "$root" && rm -rf bin config erts-* lib libexec releases) || exit
    if [ -d "$stage/lib" ]; then mv "$stage/lib" "$root" || exit; fi
    rm -rf "$stage"
    rmdir "$root" 2>/dev/null || true
}
