#!/bin/sh
# Builds _build/shop_VERSION_ARCH.deb. It installs the project in a folder, and has
# dpkg-buildpackage pack that by the other files here. make deb runs it in the project's root.
set -eu
umask 022

app=shop
work=_build/deb
files=$PWD/$work/files

if ! command -v dpkg-buildpackage >/dev/null || ! command -v dh >/dev/null; then
    echo "This needs Debian's tools. Install them with: sudo apt install dpkg-dev debhelper" >&2
    exit 1
fi
package=$(sed -n 's/^Source: *//p' debian/control)
maintainer=$(sed -n 's/^Maintainer: *//p' debian/control)
rm -rf "$work"
mkdir -p "$files/usr/bin" "$files/usr/share/doc/$package"
cp -R debian "$work"

make install PREFIX=/usr SYSCONFDIR=/etc DESTDIR="$work/files"
# debhelper installs the unit, and starts and stops it.
mv "$files/usr/lib/systemd/system/$app.service" "$work/debian/$package.$app.service"
rm -r "$files/usr/lib/systemd"
# With this, the verbs find the node that the unit runs.
echo "SHOP_STATE_DIR=/var/lib/$app" >>"$files/etc/$app/env"
if [ -f LICENSE ]; then cp LICENSE "$files/usr/share/doc/$package"; fi

# The build has written the vsn of the .app.src into the application file.
app_file=$(find "$files/usr/lib/$app" -path "*/ebin/$app.app" | head -n 1)
vsn=$(erl -noinput -eval '
    {ok, [{application, _, Keys}]} = file:consult(hd(init:get_plain_arguments())),
    io:put_chars(proplists:get_value(vsn, Keys)),
    halt()' -extra "$app_file")
# A version begins with a digit. 1.0.0~rc1 comes before 1.0.0, as 1.0.0-rc1 is meant to.
version=$(printf %s "$vsn" |
    LC_ALL=C sed 's/^v\([0-9]\)/\1/; s/-/~/; s/[^A-Za-z0-9.+~]/./g; s/^[^0-9]/0~&/')
if [ "$version" != "$vsn" ]; then
    printf 'Debian does not allow the version %s, so the package has %s.\n' "$vsn" "$version"
fi

{
    printf '%s (%s) unstable; urgency=medium\n\n' "$package" "$version"
    printf '  * Version %s.\n\n -- %s  %s\n' "$version" "$maintainer" "$(date -R)"
    if [ -f debian/changelog ]; then echo && cat debian/changelog; fi
} >"$work/debian/changelog"
chmod +x "$work/debian/rules"
(cd "$work" && MAKEFLAGS='' dpkg-buildpackage --build=binary --no-sign --ignore-builtin-builddeps)
echo "Built _build/${package}_${version}_$(dpkg --print-architecture).deb"
