import type { Clone } from '../../project/project.ts';
import { type Change, unlessPresent } from '../../render/files.ts';
import { appendLine } from '../../terms/insert.ts';

/** `_build`, `/_build` and `_build/` ignore the same folder here. */
function withLines(text: string, ours: string): string {
  const bare = (line: string): string => line.trim().replace(/^\/|\/$/g, '');
  const present = new Set(text.split(/\r\n?|\n/).map(bare));
  return ours
    .split('\n')
    .filter((line) => line !== '' && !present.has(bare(line)))
    .reduce(appendLine, text);
}

/** Keeps the README and the licence that a folder has, and adds to its .gitignore. */
export function besideClone(changes: Change[], { readme, license, gitignore }: Clone): Change[] {
  const kept = new Map([
    ['README.md', readme],
    ['LICENSE', license?.file],
  ]);
  return changes.map((change) => {
    if (!('content' in change)) return change;
    const theirs = kept.get(change.path);
    if (theirs) return unlessPresent({ ...change, path: theirs });
    if (change.path !== '.gitignore' || !gitignore) return change;
    return { path: change.path, edit: (text) => withLines(text, `${change.content}`) };
  });
}
