import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Project } from '../../project/project.ts';
import type { Change, Output } from '../../render/files.ts';
import { applicationFiles, checkModules } from '../application-files.ts';
import { MOVE_TO_REBAR3, type StandardPiece, those } from '../piece.ts';
import { buildStep } from '../rebar-config.ts';
import { viewOf } from '../view.ts';
import { buildDirLoss, targetAdvice } from './commands.ts';

function code(project: Project): Output[] {
  const folder = project.supervised ? 'build/escript/service' : 'starters/cli';
  return [folder, 'build/escript/common'].flatMap((one) =>
    applicationFiles(project, one, viewOf(project)),
  );
}

function files(project: Project): Change[] {
  // Beside a longer name the flags do not fit on their line, and erlfmt would move them.
  const view = { ...viewOf(project), gap: project.name.length > 14 ? '\n    ' : ' ' };
  return [...code(project), ...buildStep(project, 'build/escript', view)];
}

function changes(project: ExistingProject): Change[] {
  if (project.has.escript) return [];
  if (project.escriptSettings.length > 0) {
    throw new Refusal(
      'rebar.config builds an escript already, and add only inserts.\n' +
        `To have ours in its place, first remove ${project.escriptSettings.join(' and ')} there.`,
    );
  }
  checkModules(project, code(project), 'Rename that module, then run this again.');
  return files(project);
}

function losses(project: ExistingProject): string[] {
  const { name, layout, tree } = project;
  if (project.has.escript) return [];
  const module = `${project.sourceDir}${name}.erl`;
  return those(
    layout === 'rebar3' &&
      /^main\(/m.test(tree.text(module) ?? '') &&
      `rebar3 escriptize runs main in ${module}, and would run ${name}_cli in its place`,
    buildDirLoss(project, 'the escript'),
  );
}

function notes({
  name,
  supervised,
  localConfig,
  releases,
  tree,
  appDir,
}: ExistingProject): string[] {
  if (!supervised) return [];
  const others = (releases[0]?.applications ?? [])
    .filter((goal) => goal.starts && goal.name !== name && goal.name !== 'sasl')
    .map((goal) => goal.name);
  const [settings, flags] = [localConfig['sys.config'], localConfig['vm.args']];
  return those(
    settings &&
      `The escript reads no ${settings} by itself. It takes a plain file of settings as --config FILE.`,
    flags && `It takes its flags from escript_emu_args, and not from ${flags}.`,
    others.length > 0 &&
      `It starts ${name} and what that needs. Your release also lists ${others.join(', ')}.`,
    tree.has(`${appDir}priv`) &&
      'Its priv is packed inside, where neither the file module nor a NIF can be loaded from it.',
  );
}

export const escript: StandardPiece = {
  summary: 'a main module, and the build of one executable file',
  misfits: {
    'erlang.mk': 'erlang.mk has its own:  export main/1 from a module, and run make escript',
    bare: MOVE_TO_REBAR3,
  },
  files,
  losses,
  changes,
  notes,
  advice: (project) => targetAdvice(project, 'escript', 'rebar3 escriptize'),
};
