import { Refusal } from '../../errors.ts';
import type { ExistingProject, Project } from '../../project/project.ts';
import { type Change, renderFolder } from '../../render/files.ts';
import { MOVE_TO_REBAR3, type StandardPiece } from '../piece.ts';
import { buildStep } from '../rebar-config.ts';
import { viewOf } from '../view.ts';
import { targetAdvice } from './commands.ts';

function files(project: Project): Change[] {
  const view = viewOf(project);
  const code = project.supervised ? 'build/escript/service' : 'starters/cli';
  return [
    ...renderFolder(code, view, project.appDir),
    ...buildStep(project, 'build/escript', view),
  ];
}

function changes(project: ExistingProject): Change[] {
  if (project.has.escript) return [];
  if (!project.buildsEscript) return files(project);
  throw new Refusal(
    'rebar.config builds an escript already, and add only inserts.\n' +
      'To have ours in its place, first remove the escript_ entries there.',
  );
}

export const escript: StandardPiece = {
  summary: 'a main module, and the build of one executable file',
  misfits: {
    'erlang.mk': 'erlang.mk has its own:  export main/1 from a module, and run make escript',
    bare: MOVE_TO_REBAR3,
  },
  files,
  changes,
  advice: (project) => targetAdvice(project, 'escript', 'rebar3 escriptize'),
};
