import type { ExistingProject } from '../existing/model.ts';
import type { Workspace } from '../existing/workspace.ts';
import type { Piece } from '../pieces/piece.ts';
import { updateFromPlain } from './from-plain.ts';
import type { PartName } from './parts.ts';
import { type Update, updateOf } from './project.ts';
export interface Along {
  update: Update;
  /** Whether the pieces cannot do without it. Otherwise a conflict only costs them their targets. */
  isNeeded: boolean;
}

export function gainsTargets({ changed }: Update): boolean {
  return Object.values(changed).includes(true);
}

/** What adding pieces takes of an update: their targets, and a start script that is up to date. */
export function updateAlong(
  workspace: Workspace,
  project: ExistingProject,
  pieces: Piece[],
): Along | undefined {
  if (project.isPlain) {
    const leavesPlain = pieces.some((piece) => piece.leavesPlain);
    return leavesPlain ? { update: updateFromPlain(project), isNeeded: true } : undefined;
  }
  // That of 1.1.0 may be another application's, and shares libexec/ and the release's hooks.
  const hasOldScript = project.script === 'first' || project.tree.has('libexec/startctl.erl');
  const needsUpdate = pieces.some((piece) => piece.needsUpdate);
  const isNeeded =
    needsUpdate || (hasOldScript && pieces.some((piece) => piece.needsStartctl?.(project)));
  const targets = Object.assign({}, ...pieces.map((piece) => piece.targets));
  // The Makefile of several applications has the targets of one.
  const isItsMakefile = workspace.makefile?.variable('APP') === project.name;
  const scope = { targets: isItsMakefile ? targets : {} };
  if (!isNeeded) {
    if (Object.keys(scope.targets).length === 0) return undefined;
    const update = updateOf(workspace, { ...scope, parts: ['makefile'] });
    if (Object.keys(update.changed).length === 0) return undefined;
    if (!update.parts.has('makefile')) return { update, isNeeded };
    // add format appends its targets to any Makefile, which spares an older one the update.
    if (!gainsTargets({ ...update, changed: { ...update.changed, format: false } }))
      return undefined;
  }
  // Today's Makefile calls today's scripts, so these go together.
  const parts: PartName[] = ['script', 'makefile', 'buildScripts', 'binary'];
  return { update: updateOf(workspace, { ...scope, parts }), isNeeded };
}
