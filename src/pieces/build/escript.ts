import { compact } from '../../compact.ts';
import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Project } from '../../project/project.ts';
import type { Change, Output } from '../../render/files.ts';
import { gapIn } from '../../render/layout.ts';
import { applicationFiles, checkModules } from '../common/application-files.ts';
import { oldOtpWarnings } from '../common/otp-versions.ts';
import { buildStep, merged, REBAR_CONFIG } from '../common/rebar-config.ts';
import { viewOf } from '../common/view.ts';
import { MOVE_TO_REBAR3, type StandardPiece } from '../piece.ts';
import { buildDirLoss, targetStep } from './commands.ts';
import { script } from './script.ts';

/** What the README of a project says while its escript has no I/O server. */
const NO_INPUT = /^It reads no input: `create-erlang-app add escript` brings .*\r?\n/m;

function code(project: Project, ioServer: boolean): Output[] {
  const view = {
    ...viewOf(project),
    ioServer,
    isService: project.supervised && !project.wrapsMain,
  };
  return compact(
    project.supervised ? 'build/escript/service' : 'starters/cli',
    ioServer && 'build/escript/common',
  ).flatMap((folder) => applicationFiles(project, folder, view));
}

/** Whether the flags fit on their line, or else erlfmt would move them. */
function flagsGap(main: string): string {
  return gapIn(
    `{escript_emu_args, "%%! -escript main ${main} -noinput +fnu +pc unicode +Q 65536\\n"}.`,
  );
}

/** `isTested` says that the project has tests which run the escript, as the templates have. */
export function escriptBuild(project: Project, isTested = false): Change[] {
  const { ioServer } = project.has;
  const main = `${project.name}_cli${ioServer ? '_stdio' : ''}`;
  const view = {
    ...viewOf(project),
    hasUntestedServer: ioServer && !isTested,
    main,
    gap: flagsGap(main),
  };
  return buildStep(project, 'build/escript', view);
}

export function escriptFiles(project: Project, isTested = false): Change[] {
  return [...code(project, project.has.ioServer), ...escriptBuild(project, isTested)];
}

/** The flags of an escript that starts the owner's module, and leaves standard input alone. */
function leanFlags(name: string): RegExp {
  const before = '"(?=[^"]*-noinput)[^"]*-escript +main +';
  return new RegExp(String.raw`(\{escript_emu_args,)(\s*)(${before})${name}_cli\b`, 'g');
}

/** The escript of 1.0.0 has no server either, but was not written to take one. */
function takesServer({ name, has, supervised, layout, tree, sourceDir }: ExistingProject): boolean {
  const isFirst = tree.text(`${sourceDir}${name}_cli.erl`)?.includes('apply_config(');
  const isLean = layout !== 'rebar3' || leanFlags(name).test(tree.text(REBAR_CONFIG) ?? '');
  return !has.ioServer && supervised && isLean && !isFirst;
}

/** The server becomes the entry, and calls the owner's module, which stays as it is. */
function serverChanges(project: ExistingProject): Change[] {
  const { name, layout, tree } = project;
  const server = `${name}_cli_stdio`;
  const started = (_all: string, key: string, gap: string, before: string): string =>
    key + (gap === ' ' ? flagsGap(server) : gap) + before + server;
  const edit = (text: string): string =>
    merged(text.replace(leanFlags(name), started), REBAR_CONFIG, `{cover_excl_mods, [${server}]}.`);
  return [
    ...applicationFiles(project, 'build/escript/common', { ...viewOf(project), isService: true }),
    ...(layout === 'rebar3' ? [{ path: REBAR_CONFIG, edit }] : []),
    ...(NO_INPUT.test(tree.text('README.md') ?? '')
      ? [{ path: 'README.md', edit: (text: string) => text.replace(NO_INPUT, '') }]
      : []),
  ];
}

function changes(project: ExistingProject): Change[] {
  if (project.has.escript) return takesServer(project) ? serverChanges(project) : [];
  if (project.escriptSettings.length > 0) {
    throw new Refusal(
      'rebar.config builds an escript already, and add only inserts.\n' +
        `To have ours in its place, first remove ${project.escriptSettings.join(' and ')} there.`,
    );
  }
  checkModules(project, code(project, true), 'Rename that module, then run this again.');
  return escriptFiles({ ...project, has: { ...project.has, ioServer: true } });
}

function losses(project: ExistingProject): string[] {
  const { name, layout, tree } = project;
  if (project.has.escript) return [];
  const module = `${project.sourceDir}${name}.erl`;
  return compact(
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
  has,
}: ExistingProject): string[] {
  if (!supervised || has.escript) return [];
  const others = (releases[0]?.applications ?? [])
    .filter((goal) => goal.starts && goal.name !== name && goal.name !== 'sasl')
    .map((goal) => goal.name);
  const [settings, flags] = [localConfig['sys.config'], localConfig['vm.args']];
  return compact(
    settings &&
      `The escript reads no ${settings} by itself. It takes a plain file of settings as --config FILE.`,
    flags && `It takes its flags from escript_emu_args, and not from ${flags}.`,
    others.length > 0 &&
      `It starts ${name} and what that needs. Your release also lists ${others.join(', ')}.`,
    tree.has(`${appDir}priv`) &&
      'Its priv is packed inside, out of reach of the file module and of NIFs. In a binary it is not:  create-erlang-app add binary',
  );
}

export const escript: StandardPiece = {
  summary: 'a main module and its build; with SCRIPT, one source file that needs no build',
  argument: {
    label: 'SCRIPT',
    question: 'Name of the script',
    example: 'report',
    isOptional: true,
  },
  withArgument: script,
  misfits: {
    'erlang.mk': 'erlang.mk has its own:  export main/1 from a module, and run make escript',
    bare: MOVE_TO_REBAR3,
  },
  targets: { escript: true, lacksEscript: false },
  files: escriptFiles,
  losses,
  changes,
  notes,
  warnings: oldOtpWarnings,
  nextStep: (project) => targetStep(project, 'escript', 'rebar3 escriptize'),
};
