import { type Folder, isolated, lastingFolder, q } from './folder.ts';

/** What a Mac with Xcode's command line tools has, of all that a script could reach for. */
const TOOLS = `basename bash cat cc chgrp chmod chown cksum cmp cp cut date dd df diff dirname du echo env
  expr false find git grep gzip head hostname id install kill ln ls make mkdir mkfifo mktemp mv nohup
  od printf pwd readlink rm rmdir sed sleep sort stat tail tee test touch tr true uname uniq wc xargs`;
const ERLANG = 'erl erlc escript rebar3';

/** Flags of GNU's that BSD's tools lack, or take for something else. Long ones go for all. */
const GNU_ONLY: Record<string, string> = {
  cp: '-t|-T|-u',
  date: '-d|*%N*',
  find: '-printf|-readable|-writable|-executable|-regextype',
  grep: '-P|-[a-z]P',
  head: '-[cn]-*',
  install: '-D*|-t',
  ln: '-T|-r|-s*r',
  mktemp: '-p',
  mv: '-t|-T',
  readlink: '-e|-m',
  sed: '-i|-z|-s|*\\\\[\\|+?sw]*',
  stat: '-c',
  xargs: '-d',
};

/**
 * Runs a script where `sh` is bash, awk is BWK's, tar is bsdtar, GNU's flags fail, 256 files may be
 * open, and there is neither /proc nor any of Linux's own tools.
 */
export async function onMac(folder: Folder, script: string) {
  const tools = lastingFolder();
  await tools.ok(`mkdir bin proc; cd bin
    for tool in ${TOOLS.replace(/\s+/g, ' ')}; do ln -s /usr/bin/$tool .; done
    for tool in ${ERLANG}; do ln -s "$(command -v $tool)" .; done
    ln -s /usr/bin/bash sh; ln -s /usr/bin/original-awk awk; ln -s /usr/bin/bsdtar tar
    rm ${Object.keys(GNU_ONLY).join(' ')} wc`);
  for (const [tool, flags] of Object.entries(GNU_ONLY)) {
    tools.write({
      [`bin/${tool}`]: `#!/bin/sh
for word; do case $word in --[a-z]*|${flags}) echo "${tool} $word" >>${tools.path}/gnu; exit 2 ;; esac; done
exec /usr/bin/${tool} "$@"`,
    });
  }
  tools.write({
    // BSD's pads its counts.
    'bin/wc': `#!/bin/sh\n/usr/bin/wc "$@" | /usr/bin/sed 's/^/      /'`,
    // A Mac's ps needs no /proc, but this one does.
    'bin/ps': `#!/bin/sh
exec /usr/bin/unshare --mount /bin/sh -c '/usr/bin/mount --bind ${tools.path}/proc /proc && exec /usr/bin/ps "$@"' ps "$@"`,
    gnu: '',
  });
  const result = await folder.run(
    isolated(
      '--net --pid --fork --mount-proc',
      `mount --bind /proc ${tools.path}/proc; mount -t tmpfs none /proc; ulimit -Sn 256
      mount --bind /usr/bin/bash /bin/sh; PATH=${tools.path}/bin /bin/sh -exc ${q(script)}`,
    ),
  );
  return { ...result, gnuFlags: tools.read('gnu') };
}

/** Leaves what Finder and Apple's tar leave, in every folder and beside every file. */
export function litter(folder: Folder) {
  return folder.ok(`find . -name _build -prune -o -path './*' -print | while IFS= read -r path; do
    printf '\\0\\5\\26\\7\\0\\2\\0\\0Mac OS X        \\0\\2\\377' | tee "\${path%/*}/.DS_Store" >"\${path%/*}/._\${path##*/}"
  done`);
}
