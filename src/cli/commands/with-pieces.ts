import { PIECES, type PieceName } from '../../catalogue/catalogue.ts';
import { type Entry, plan } from '../../disk/plan.ts';
import { inTemporaryFolder } from '../../disk/temporary.ts';
import { Transaction } from '../../disk/transaction.ts';
import { Refusal } from '../../errors.ts';
import { isErlangProject } from '../../existing/find.ts';
import { readProject } from '../../existing/read.ts';
import { Workspace } from '../../existing/workspace.ts';
import { basename, join } from '../../paths.ts';
import type { Request } from '../../pieces/piece.ts';
import { assembleIn } from '../../render/files.ts';
import { acceptedLosses, checkFit } from './add.ts';
import { alongside } from './alongside.ts';

export interface Grown {
  outputs: Entry[];
  notes: string[];
}

const NO_ARGUMENT: Request = { argument: '', locate: () => 'no dependency is added' };

/** What `add` would do in that folder, for the application and the release that have the name. */
function added(stage: string, name: PieceName, app: string, force: true | undefined): Grown {
  const workspace = new Workspace(stage);
  const appDir = workspace.applications().get(app) ?? workspace.likelyApplications()[0]?.[1];
  const project = readProject(workspace, appDir ?? '');
  checkFit(name, project);
  project.release = project.releases.find((one) => one.name === app) ?? project.releases[0];
  const pieces = [...(PIECES[name].brings?.(project) ?? []), PIECES[name]];
  const notes = [
    ...acceptedLosses(name, pieces, project, force),
    ...pieces.flatMap((one) => one.notes?.(project, NO_ARGUMENT) ?? []),
    ...pieces.flatMap((one) => one.warnings?.(project, NO_ARGUMENT) ?? []),
  ];
  const changes = pieces.flatMap((one) => one.changes(project, NO_ARGUMENT));
  const outputs = assembleIn(stage, alongside(workspace, project, pieces, force).around(changes));
  return { outputs, notes };
}

/** Adds pieces to a template's files. Pieces read a project from the disk, so it is laid out aside. */
export function withPieces(
  root: string,
  outputs: Entry[],
  names: PieceName[],
  { app, force }: { app: string; force: true | undefined },
): Promise<Grown> {
  return inTemporaryFolder(async (folder) => {
    const stage = join(folder, basename(root));
    const all = new Map<string, Entry>();
    const layOut = (some: Entry[], piece?: PieceName): void => {
      const disk = new Transaction();
      for (const { action, target, output } of plan(stage, some)) {
        if (action === 'same' || (piece && action === 'keep')) continue;
        if (action === 'replace' && !force) {
          throw new Refusal(
            `The template has a ${output.path} of its own, which the piece ${piece} would replace.\n` +
              'Leave the piece out, or have its file:  --force',
          );
        }
        disk.stage({ action, target, output: { ...output, mode: undefined } });
        // For the real folder, an edit to a file of the template's is a new file like any other.
        const edited = action === 'edit' && 'content' in output && all.get(output.path);
        all.set(output.path, edited ? { ...edited, content: output.content } : output);
      }
      disk.commit();
    };
    layOut(outputs);
    if (!isErlangProject(stage)) {
      throw new Refusal(
        `--with needs an Erlang project, and this template writes no application or rebar.config.\n` +
          'Leave it out.',
      );
    }
    const notes = names.flatMap((name) => {
      const piece = added(stage, name, app, force);
      layOut(piece.outputs, name);
      return piece.notes;
    });
    return { outputs: [...all.values()].sort((a, b) => (a.path < b.path ? -1 : 1)), notes };
  });
}
