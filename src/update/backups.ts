import { lstatSync, readFileSync, statSync } from 'node:fs';
import type { Entry } from '../disk/plan.ts';
import { join } from '../paths.ts';
import type { Update } from './project.ts';

/** The first free name for the copy of an edited file. An earlier copy is never written over. */
function backupPath(root: string, path: string): string {
  for (let count = 1; ; count++) {
    const backup = `${path}.orig${count > 1 ? `.${count}` : ''}`;
    if (!lstatSync(join(root, backup), { throwIfNoEntry: false })) return backup;
  }
}

/** What --force keeps of the files that have a conflict. */
export function backupsFor(root: string, { conflicts }: Update): Entry[] {
  return [...conflicts.keys()].map((path) => {
    const file = join(root, path);
    const [content, mode] = [readFileSync(file), statSync(file).mode & 0o777];
    return { path: backupPath(root, path), content, mode, executable: false, existing: 'conflict' };
  });
}
