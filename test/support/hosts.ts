import { withLibexec } from './built.ts';
import { type Folder, lastingFolder, q, scratch } from './folder.ts';

/** A module that tells which code runs. */
export function marker(value: string) {
  return `-module(marker).\n-export([value/0]).\nvalue() -> ${value}.\n`;
}

/** Builds that version of a project, with its marker, and gives the tarball. */
export async function pack(project: Folder, version: string, into: Folder) {
  if (!project.has('_build/libexec')) await withLibexec(project);
  project.write({ 'src/marker.erl': marker(`"${version}"`) });
  await project.ok(`sed -i 's/{vsn, "[^"]*"}/{vsn, "${version}"}/' src/demo.app.src
    rm -f _build/*/lib/demo/ebin/*.beam; make release
    cp _build/prod/rel/demo/demo-${version}.tar.gz ${q(into.path)}/${version}.tar.gz`);
  return `${into.path}/${version}.tar.gz`;
}

/** A folder in which a tarball was unpacked by hand. */
export async function host(tarball: string, name = 'my host') {
  const folder = scratch().at(name);
  await folder.at('..').ok(`mkdir ${q(name)} && tar -xzf ${q(tarball)} -C ${q(name)}`);
  return folder;
}

/**
 * The same release under another version, much faster than a build gives it. The application keeps
 * its number. `edit` runs in the unpacked folder, after `modules` were compiled into it.
 */
export async function variant(
  tarball: string,
  version: string,
  edit = '',
  modules: Record<string, string> = {},
) {
  const folder = lastingFolder().write(modules);
  await folder.ok(`set -e; mkdir root; cd root; tar -xzf ${q(tarball)}
    read -r erts old <releases/start_erl.data || true
    [ "$old" = ${version} ] || mv "releases/$old" releases/${version}
    echo "$erts ${version}" >releases/start_erl.data
    ${Object.keys(modules).length > 0 ? 'erlc -o lib/demo-*/ebin ../*.erl' : ''}
    ${edit}
    tar -c . | gzip -1 >../${version}.tar.gz; cd ..; rm -r root`);
  return `${folder.path}/${version}.tar.gz`;
}

/** Every file of a host but its state, by checksum. */
export function fingerprint(folder: Folder) {
  return folder.ok('find -L . -name _run -prune -o -type f -exec cksum {} + -o -print | sort');
}
