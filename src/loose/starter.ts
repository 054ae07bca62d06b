import { compact } from '../compact.ts';
import { Refusal } from '../errors.ts';
import { TEST_FINDER } from '../existing/settings.ts';
import { escript } from '../pieces/build/escript.ts';
import { applicationFiles } from '../pieces/common/application-files.ts';
import { merged, REBAR_CONFIG } from '../pieces/common/rebar-config.ts';
import { appFileTests, newSuite } from '../pieces/quality/tests.ts';
import type { Starter } from '../pieces/starters/starter.ts';
import type { NewProject } from '../project/project.ts';
import { erlangAtom, erlangString } from '../render/escape.ts';
import { type Change, type Output, renderFolder } from '../render/files.ts';
import type { View } from '../render/handlebars.ts';
import { parseTerms } from '../terms/parse.ts';
import { keyOf } from '../terms/term.ts';
import { type Adoption, entryText } from './adoption.ts';
import { appFileChanges, appFileNote } from './app-file.ts';

const FOLDER = 'starters/existing';

type Adopted = NewProject & { adoption: Adoption };

/** The modules that stand between OTP and what is to be started, by their folders of templates. */
function glue({ name, adoption: { entry, modules } }: Adopted): Record<string, string | false> {
  const free = (suffix: string): string =>
    modules.has(name + suffix) ? `${name}_top${suffix}` : name + suffix;
  const isFunction = entry?.kind === 'function';
  return {
    application: (isFunction || entry?.kind === 'supervisor') && free('_app'),
    supervisor: isFunction && free('_sup'),
    runner: isFunction && free('_run'),
    main: entry?.kind === 'main' && entry.module !== `${name}_cli` && `${name}_cli`,
  };
}

function view(project: Adopted): View {
  const { entry } = project.adoption;
  const { supervisor, runner } = glue(project);
  return {
    entry: !!entry && {
      module: erlangAtom(entry.module),
      name: erlangAtom(entry.name),
      markdown: entryText(entry).replaceAll('`', "'"),
    },
    exportOptions: exportOptions(project)
      .map((option) => `, ${option}`)
      .join(''),
    runner,
    supervisor: supervisor || erlangAtom(entry?.module ?? ''),
    startsOptional: project.optionalDependencies.length > 0,
  };
}

function exportOptions({ adoption }: Adopted): string[] {
  return adoption.exportsAll ? ['export_all', 'nowarn_export_all'] : [];
}

function rebar3Changes(project: Adopted, all: View): Change[] {
  const { sourceDirs, emakeOptions = [], hasEbin } = project.adoption;
  const options = [...new Set(['debug_info', ...emakeOptions, ...exportOptions(project)])];
  const oneLine = `{erl_opts, [${options.join(', ')}]}`;
  const erlOpts =
    oneLine.length < 100 ? oneLine : `{erl_opts, [\n    ${options.join(',\n    ')}\n]}`;
  const finder = sourceDirs.includes('.') && project.name + TEST_FINDER;
  const [settings] = renderFolder(`${FOLDER}/rebar3`, {
    ...all,
    sourceDirs: sourceDirs.map(erlangString),
    finder,
    renewsEbin: hasEbin && project.has.escript,
  });
  const source = settings && 'content' in settings ? `${settings.content}` : '';
  const [plain = '', hooks] = source.split(/(?=^\{pre_hooks)/m);
  const edit = (text: string): string => {
    const { start = 0, end = 0 } =
      parseTerms(text, REBAR_CONFIG).find((term) => keyOf(term) === 'erl_opts') ?? {};
    const ours = compact(`${erlOpts}.`, plain.trim()).join('\n\n');
    return merged(text.slice(0, start) + ours + text.slice(end + 1), REBAR_CONFIG, hooks ?? '');
  };
  return [
    { path: REBAR_CONFIG, edit },
    ...(finder ? applicationFiles(project, `${FOLDER}/finder`, { ...all, module: finder }) : []),
  ];
}

/** What the folder has of its own stays, and is linked to where the start script looks. */
function ownConfig({ adoption, has }: Adopted): Output[] {
  return [...adoption.config]
    .filter(([name]) => (name === 'sys.config' ? has.config : has.daemon))
    .map(([name, path]) => ({ path: `config/${name}`, linkTo: `../${path}`, existing: 'keep' }));
}

function checkClashes({ adoption }: Adopted, changes: Change[]): Change[] {
  for (const { path } of changes) {
    const module = /^(?:src|test)\/(.*)\.erl$/.exec(path)?.[1] ?? '';
    const taken = adoption.modules.get(module);
    if (!taken) continue;
    throw new Refusal(
      `Cannot write the module ${module}: that name is taken by ${taken}.\n` +
        (adoption.appFile ? 'Rename that module.' : 'Rename it, or the application:  --name NAME'),
    );
  }
  return changes;
}

/** The escript of a service, whose main module gives way where the folder has a main/1. */
function escriptFiles(project: Adopted): Change[] | undefined {
  const { name, supervised, adoption, optionalDependencies } = project;
  if (!adoption.entry) return undefined;
  // OTP's own applications are on any host that can run an escript.
  const optionalApps = optionalDependencies
    .filter(({ kind }) => kind !== 'otp')
    .map(({ app }) => app);
  const replaced =
    supervised && !adoption.hasMain ? [] : [`src/${name}_cli.erl`, `test/${name}_cli_tests.erl`];
  return escript
    .files({ ...project, supervised: true, optionalApps })
    .filter(({ path }) => !replaced.includes(path));
}

function adapt(project: Adopted, common: Change[], all: View): Change[] {
  const { adoption, layout } = project;
  const modules = glue(project);
  const appModule = modules.application || (project.supervised && adoption.entry?.module);
  return checkClashes(project, [
    ...appFileChanges(project, adoption, appModule, common).filter(
      ({ path }) => path !== 'Emakefile',
    ),
    ...Object.entries(modules).flatMap(([role, module]) =>
      module ? applicationFiles(project, `${FOLDER}/${role}`, { ...all, module }) : [],
    ),
    ...appFileTests(project),
    ...(adoption.untestable ? [] : newSuite(project)),
    ...ownConfig(project),
    ...(layout === 'rebar3' ? rebar3Changes(project, all) : []),
    ...(layout === 'otp' && !adoption.emakeOptions ? renderFolder(`${FOLDER}/otp`, all) : []),
  ]);
}

function notes({ name, adoption, optionalDependencies }: Adopted): string[] {
  const { entry, untestable, hasMain } = adoption;
  const optional = optionalDependencies.map(({ app }) => app).join(', ');
  return compact(
    ...adoption.notes,
    appFileNote(name, adoption),
    adoption.exportsAll &&
      `Only escript exports the main/1 of ${entry?.module}, so the build has export_all. ` +
        'With -export([main/1]) there, it needs none.',
    entry && untestable && `No test calls ${entryText(entry)}, since ${untestable}.`,
    hasMain && entry?.kind !== 'main' && `The escript runs your ${name}_cli:main/1.`,
    entry?.kind === 'application' &&
      optional &&
      `For start_optional to start ${optional}, have ${entry.module} read it:  ` +
        `create-erlang-app add dep ${optionalDependencies[0]?.app} --optional`,
  );
}

export const existing: Starter = {
  summary: 'a project of the .erl files that are in DIR, none of them moved or changed',
  description: 'An Erlang application',
  settings: [],
  folders: () => [],
  view: (project) => view(project as Adopted),
  escriptFiles: (project) => escriptFiles(project as Adopted),
  adapt: (project, common, all) => adapt(project as Adopted, common, all),
  notes: (project) => notes(project as Adopted),
};
