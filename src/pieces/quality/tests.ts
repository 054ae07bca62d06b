import type { ExistingProject } from '../../existing/model.ts';
import type { Layout } from '../../project/project.ts';
import { erlangString, shellWord } from '../../render/escape.ts';
import type { Change } from '../../render/files.ts';
import { applicationFiles, checkModules } from '../application-files.ts';
import { oldOtpWarnings } from '../otp-versions.ts';
import { moduleNameIn } from '../own-module.ts';
import { type StandardPiece, those } from '../piece.ts';
import { unreadSettings } from '../unread-settings.ts';
import { viewOf } from '../view.ts';
import { moduleAdvice, moduleTests } from './module-tests.ts';

const TEST_COMMANDS: Record<Layout, string> = {
  rebar3: 'rebar3 do eunit, ct',
  otp: 'make test',
  'erlang.mk': 'make tests',
  // ct_run compiles test/ in place, which is where EUnit then finds its modules.
  bare:
    'mkdir -p logs && ct_run -noinput -pa "$PWD"/ebin "$PWD"/deps/*/ebin -dir test -logdir logs && ' +
    `erl -noinput -pa ebin deps/*/ebin -eval 'halt(case eunit:test({dir, "test"}) of ok -> 0; _ -> 1 end)'`,
};

/** The files that the suite reads itself: those for tests, or else those for a developer's machine. */
function configFiles(project: ExistingProject): string[] {
  const { appliedConfig, intendedConfig } = project.tests();
  if (appliedConfig.length > 0) return [];
  if (intendedConfig.length > 0) return intendedConfig;
  const { config } = project.shell();
  return those(config && project.tree.hasFile(config) ? config : project.localConfig['sys.config']);
}

/** Once config/sys.config has become a .src, make test names a copy that is filled in. */
function fileTerm({ has }: ExistingProject, file: string): string {
  const term = erlangString(file);
  return has.daemon && file === 'config/sys.config' ? `os:getenv("SYS_CONFIG", ${term})` : term;
}

function suiteDir(project: ExistingProject): string {
  const dir = project.tests().suiteDir ?? `${project.appDir}test`;
  return dir === '.' ? '' : `${dir}/`;
}

function changes(project: ExistingProject): Change[] {
  const files = configFiles(project);
  const view = {
    ...viewOf(project),
    configFiles: files.map((file) => fileTerm(project, file)).join(', '),
    fillsVariables: files.some((file) => file.endsWith('.src')),
  };
  const outputs = [
    ...applicationFiles(project, 'quality/tests/suite', view, suiteDir(project)),
    ...applicationFiles(project, 'quality/tests/unit', view),
  ];
  checkModules(project, outputs, 'Rename that module, then run this again.');
  return outputs;
}

function notes(project: ExistingProject): string[] {
  const files = [...project.tests().appliedConfig, ...configFiles(project)];
  return those(
    project.supervised &&
      `The suite starts ${project.name} with the settings of ` +
        `${files.join(', ') || 'its application file alone'}.`,
  );
}

function remarks(project: ExistingProject): string[] {
  const { listsSuites, listsUnits } = project.tests();
  return those(
    ...unreadSettings(project),
    ...oldOtpWarnings(project),
    listsSuites && `Only the suites that you list are run, so add ${project.name}_app_SUITE there.`,
    listsUnits && `Only what eunit_tests lists is run, so add ${project.name}_app_tests there.`,
  );
}

function advice(project: ExistingProject): string {
  const { name, layout } = project;
  const { listsSuites, listsUnits } = project.tests();
  const suite = shellWord(`${suiteDir(project)}${name}_app_SUITE`);
  const command =
    layout === 'rebar3' && (listsSuites || listsUnits)
      ? `rebar3 do eunit --module ${name}_app_tests, ct --suite ${suite}`
      : TEST_COMMANDS[layout];
  return `Run them with:  ${command}`;
}

export const tests: StandardPiece = {
  summary: 'a suite that starts the application, or the tests of one module',
  argument: { label: 'MODULE', question: 'Module', example: 'shop_cart', isOptional: true },
  // A new project's build applies its sys.config, so the suite reads none itself.
  files: (project) =>
    ['suite', 'unit'].flatMap((folder) =>
      applicationFiles(project, `quality/tests/${folder}`, {
        ...viewOf(project),
        configFiles: false,
      }),
    ),
  subject: ({ argument }) => moduleNameIn(argument),
  changes: (project, { argument }) =>
    argument
      ? moduleTests(
          project,
          argument,
          [...project.tests().appliedConfig, ...configFiles(project)].filter((file) =>
            project.tree.hasFile(file),
          ),
        )
      : changes(project),
  notes: (project, { argument }) => (argument ? [] : notes(project)),
  remarks: (project, { argument }) => (argument ? [] : remarks(project)),
  advice: (project, { argument }) =>
    argument ? moduleAdvice(project, argument, TEST_COMMANDS[project.layout]) : advice(project),
};
