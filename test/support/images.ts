import { debianRoot } from './debian.ts';
import { type Folder, lastingFolder, q } from './folder.ts';

const TOOLS = `sh env sed awk grep ldd bash id cat cp mv rm rmdir ln ls mkdir chmod install readlink
  dirname basename head tail tr od wc cut sleep date cksum mktemp cmp setsid uname`;

/** Copies programs and all that they link to into the root in $1. */
const COPY = `into() {
  root=$1; shift
  for file in "$@" $(ldd "$@" 2>/dev/null | grep -v :$ | grep -o '/[^ ]*' | sort -u); do
    [ -e "$root$file" ] || { mkdir -p "$root\${file%/*}"; cp -L "$file" "$root$file"; }
  done
}`;

/** A folder in which buildah has a store of its own. */
function newStore(driver: 'vfs' | 'overlay') {
  const store = lastingFolder();
  store.write({
    'storage.conf': `[storage]\ndriver = "${driver}"\ngraphroot = "${store.path}/images"\nrunroot = "${store.path}/run"\n`,
    // Left alone, a newer buildah asks for higher limits than a sandbox may grant.
    'containers.conf': '[containers]\ndefault_ulimits = ["nofile=1024:1024", "nproc=4096:4096"]\n',
  });
  return store.with({
    CONTAINERS_STORAGE_CONF: `${store.path}/storage.conf`,
    CONTAINERS_CONF: `${store.path}/containers.conf`,
    BUILDAH_ISOLATION: 'chroot',
  });
}

/**
 * Gives buildah the two images that our Dockerfile names. They are cut out of this machine: one has
 * Erlang and the build tools, the other only a shell's tools and libraries.
 */
export async function withImages(folder: Folder) {
  const store = newStore('vfs');
  await store.ok(`set -e; ${COPY}
    otp=$(erl -noinput -eval 'io:put_chars(code:root_dir()), halt()')
    container=$(buildah from scratch); root=$(buildah mount "$container")
    mkdir -p "$root/etc" "$root/usr/bin" "$root/usr/lib"; mkdir -m 1777 "$root/tmp"
    ln -s usr/bin "$root/bin"; ln -s usr/lib "$root/lib"
    into "$root" $(for tool in ${TOOLS.replace(/\s+/g, ' ')}; do echo /usr/bin/$tool; done)
    into "$root" $(ldd "$otp"/erts-*/bin/* 2>/dev/null | grep -v :$ | grep -o '/[^ ]*' | sort -u)
    buildah config --env PATH=/usr/bin "$container"
    buildah commit -q --format docker "$container" debian:trixie-slim
    tar -c --exclude=src --exclude=doc --exclude=examples --exclude=man "$otp" 2>/dev/null | tar -x -C "$root"
    into "$root" /usr/bin/rebar3 /usr/bin/make /usr/bin/tar /usr/bin/gzip /usr/bin/find \\
      $(ldd "$otp"/lib/crypto-*/priv/lib/crypto.so | grep -o '/[^ ]*')
    # Newer VMs open this library themselves, so ldd does not list it.
    into "$root" $(find /usr/lib -maxdepth 2 -name libsctp.so.1)
    cp -P /usr/bin/erl /usr/bin/erlc /usr/bin/escript "$root/usr/bin"
    buildah commit -q --rm --format docker "$container" erlang:28`);
  return folder.with(store.env);
}

/** The same two, made from a real root of the Debian release that the Dockerfile names. */
export async function withDebianImages(folder: Folder) {
  // With vfs, each layer would be a copy of the whole root.
  const store = newStore('overlay');
  await store.ok(`set -e; container=$(buildah from scratch)
    buildah copy -q "$container" ${q(debianRoot('trixie'))} /
    buildah config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin "$container"
    buildah commit -q --format docker "$container" debian:trixie-slim
    buildah run "$container" sh -c 'apt-get update -qq &&
      apt-get install -qq -y --no-install-recommends erlang-nox rebar3 git'
    buildah commit -q --rm --format docker "$container" erlang:28`);
  return folder.with(store.env);
}
