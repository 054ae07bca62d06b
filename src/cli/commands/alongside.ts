import { version } from '#built';
import { compact } from '../../compact.ts';
import { Makefile } from '../../existing/makefile.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Workspace } from '../../existing/workspace.ts';
import { markingScripts } from '../../pieces/base/attributes.ts';
import type { Piece } from '../../pieces/piece.ts';
import type { Change } from '../../render/files.ts';
import { gainsTargets, updateAlong } from '../../update/along.ts';
import { backupsFor } from '../../update/backups.ts';
import { conflictsRefusal } from '../reports/update.ts';

export interface Alongside {
  /** The changes of the pieces, with those of the update. */
  around(changes: Change[]): Change[];
  notes: string[];
  /** What the owner has to act on. */
  warnings: string[];
  /** The targets that the Makefile has afterwards. */
  makeTargets: string[] | undefined;
}

function withMarks(changes: Change[]): Change[] {
  return [...changes, ...markingScripts(changes)];
}

/** What add does to the tool's other files, for the sake of its pieces. */
export function alongside(
  workspace: Workspace,
  project: ExistingProject,
  pieces: Piece[],
  force: true | undefined,
): Alongside {
  const alone = { around: withMarks, makeTargets: project.makeTargets };
  const along = updateAlong(workspace, project, pieces);
  if (!along) return { ...alone, notes: [], warnings: [] };
  const { update, isNeeded } = along;
  const refusal = conflictsRefusal(update);
  if (refusal && isNeeded && !force) throw refusal;
  if (refusal && !isNeeded) {
    const files = [...update.conflicts.keys()].join(', ');
    const note = `The Makefile lacks the targets of this piece, since your edits of ${files} do not merge with them.`;
    return { ...alone, notes: [], warnings: compact(gainsTargets(update) && note) };
  }
  const backups = backupsFor(workspace.root, update);
  const outputs = update.renewals.map(({ output }) => output);
  const makefile = outputs.find(({ path }) => path === 'Makefile');
  const isReplaced = (changes: Change[]): boolean =>
    changes.some((one) => one.path === 'Makefile' && 'content' in one);
  return {
    // add makefile writes that file by itself.
    around: (changes) =>
      withMarks([
        ...backups,
        ...update.edits,
        ...changes,
        ...outputs.filter((one) => one !== makefile || !isReplaced(changes)),
      ]),
    notes: compact(
      update.parts.size > 0 &&
        `This needs the tool's files of ${version}, so they come as --update would bring them:` +
          update.differences.map((line) => `\n  - ${line}`).join(''),
    ).map((note) => note.replace(/:$/, '.')),
    warnings: compact(
      backups.length > 0 && 'Make the edits of each .orig file again, then delete it.',
    ),
    makeTargets:
      makefile && 'content' in makefile
        ? new Makefile(`${makefile.content}`).targets()
        : project.makeTargets,
  };
}
