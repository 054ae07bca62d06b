import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Folder, q, REPOSITORY } from './folder.ts';

const release = /VERSION_CODENAME=(\w+)/.exec(readFileSync('/etc/os-release', 'utf8'))?.[1];
const CACHE = join(REPOSITORY, '.cache', `debian-${release}`);

/** What a command fetched into a folder, which is kept for later runs. */
function cached(name: string, command: string) {
  const folder = join(CACHE, name);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const partial = mkdtempSync(`${folder}-`);
  execFileSync('sh', ['-ec', command], { cwd: partial, stdio: 'pipe' });
  if (existsSync(folder)) rmSync(partial, { recursive: true });
  else renameSync(partial, folder);
  return folder;
}

/** The files of a Debian package, unpacked and not installed. */
export function debianPackage(name: string) {
  return cached(
    name,
    `apt-get -o Acquire::Retries=3 download ${name}; dpkg -x ./*.deb .; rm ./*.deb`,
  );
}

/** The smallest root of a Debian release, from which its official images are made too. */
export function debianRoot(codename: string) {
  // Every release is set up by the script of sid, which an older debootstrap has as well.
  return cached(
    `root-${codename}`,
    `chmod 755 .; debootstrap --variant=minbase ${codename} . "" sid >/dev/null; rm -r var/lib/apt/lists/*`,
  );
}

/** The manual's root with Erlang for arm64, made by the manual's own command. */
export function armRoot() {
  const page = readFileSync(join(REPOSITORY, 'docs/other-systems.md'), 'utf8');
  const command = /^mmdebstrap [^`]*/m.exec(page)?.[0];
  return join(cached('arm64', `chmod 755 .; mkdir project; cd project; ${command}`), 'arm64');
}

/** That of Debian 13, which needs no libraries. The one of Debian 12 crashes on the VM's JIT. */
export function armEmulator() {
  const command = 'chmod 755 .; mmdebstrap --variant=extract --include=qemu-user trixie root';
  const folder = cached('qemu', `${command}; mv root/usr/bin/qemu-aarch64 .; rm -r root`);
  return join(folder, 'qemu-aarch64');
}

/** Copies compiled libraries, such as Cowboy, out of Debian's RabbitMQ. */
export async function copyLibraries(into: Folder, ...names: string[]) {
  const plugins = `${q(debianPackage('rabbitmq-server'))}/usr/lib/rabbitmq/lib/*/plugins`;
  for (const name of names) await into.ok(`cp -r ${plugins}/${name}-[0-9]* ${name}`);
}

/** The source of RabbitMQ, as far as Debian has these nowhere else: erlang.mk and Cowboy's. */
function rabbitSource() {
  return cached(
    'rabbitmq-source',
    `mkdir -p sources lists/partial
    cat /etc/apt/sources.list 2>/dev/null | sed 's/^deb /deb-src /' > sources/all.list
    cat /etc/apt/sources.list.d/debian.sources 2>/dev/null | sed 's/^Types:.*/Types: deb-src/' > sources/all.sources
    set -- -o Dir::Etc::sourcelist=/dev/null -o Dir::Etc::sourceparts="$PWD/sources" -o Dir::State::lists="$PWD/lists"
    apt-get "$@" update; apt-get "$@" source --download-only --tar-only rabbitmq-server
    tar -xf ./*.orig.tar.* --strip-components=1 --wildcards --no-wildcards-match-slash '*/erlang.mk' \\
      '*/deps/cowboy' '*/deps/cowlib' '*/deps/ranch'
    rm -r sources lists ./*.tar.*`,
  );
}

export function erlangMk() {
  return readFileSync(join(rabbitSource(), 'erlang.mk'));
}

/** Copies the sources of Cowboy, cowlib and ranch. RabbitMQ leaves out the last one's .app file. */
export async function copyCowboySources(into: Folder) {
  await into.ok(`cp -r ${q(rabbitSource())}/deps/* .`);
  into.write({
    'ranch/ebin/ranch.app':
      '{application, ranch, [{vsn, "2.1.0"}, {applications, [kernel, stdlib, ssl]}, {mod, {ranch_app, []}}]}.',
  });
}
