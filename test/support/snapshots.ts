import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Folder, REPOSITORY } from './folder.ts';

type Tree = Record<string, string>;

export const SNAPSHOTS = new Folder(join(REPOSITORY, 'snapshots'));

/** Says how a snapshot was made, and lists the files that it does not hold itself. */
const INDEX = 'INDEX';

/** It is the same in every project, and can be read in startctl/. So only its presence counts. */
const STARTCTL = 'libexec/startctl';
const JOINED = 'joined from startctl/';

/** What a project has beyond a base, with null for a file that only the base has. */
export function difference(tree: Tree, base: Tree = {}): Record<string, string | null> {
  const [now, before] = [tree, base].map((one) =>
    STARTCTL in one ? { ...one, [STARTCTL]: JOINED } : one,
  );
  const files = Object.keys({ ...before, ...now }).sort();
  return Object.fromEntries(
    files.filter((file) => now[file] !== before[file]).map((file) => [file, now[file] ?? null]),
  );
}

/** The files of a snapshot, with those that it shares with another. */
export function readSnapshot(name: string) {
  const { [INDEX]: index = '', ...own } = SNAPSHOTS.at(name).tree();
  const files: Record<string, string | null> = own;
  for (const [, file, holder, there] of index.matchAll(
    /^(\S+) +is (?:absent|in (\S+) as (\S+))$/gm,
  )) {
    files[file] = holder ? SNAPSHOTS.at(holder).tree()[there] : null;
  }
  if (index.includes(JOINED)) files[STARTCTL] = JOINED;
  return files;
}

const holders = new Map<string, string>();

/** Keeps those of a project's files that no earlier snapshot of this run holds. */
export function writeSnapshot(name: string, command: string, project: Folder, base?: Tree) {
  if (holders.size === 0) rmSync(SNAPSHOTS.path, { recursive: true, force: true });
  const index = [`# ${command}`];
  for (const [file, content] of Object.entries(difference(project.tree(), base))) {
    const where = content === JOINED ? JOINED : content === null ? 'absent' : holders.get(content);
    if (where) {
      index.push(`${file.padEnd(36)} is ${where}`);
    } else {
      holders.set(content as string, `in ${name} as ${file}`);
      cpSync(join(project.path, file), join(SNAPSHOTS.path, name, file), {
        verbatimSymlinks: true,
      });
    }
  }
  SNAPSHOTS.at(name).write({ [INDEX]: `${index.join('\n')}\n` });
}
