import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { NewProject, Project } from '../../project/project.ts';
import { erlangString, shellWord } from '../../render/escape.ts';
import type { Output } from '../../render/files.ts';
import { applicationFiles, checkModules } from '../common/application-files.ts';
import { oldOtpWarnings } from '../common/otp-versions.ts';
import { moduleNameIn } from '../common/own-module.ts';
import { unreadSettings } from '../common/unread-settings.ts';
import { viewOf } from '../common/view.ts';
import type { StandardPiece } from '../piece.ts';
import { moduleAdvice, moduleTests } from './module-tests.ts';
import { outsidePathWarnings } from './outside-paths.ts';
import { suiteDir, TEST_COMMANDS } from './test-commands.ts';
import { httpHelper, newHttpHelper, testHelper } from './test-helper.ts';
import { testSettings } from './test-settings.ts';

const USUAL_APP_FOLDERS = ['.', 'apps/*', 'lib/*'];

interface Suite {
  /** Whether there is anything to start: processes, or further applications of the project. */
  starts: boolean;
  routes: boolean;
  appFolders: string[];
}

function suite(project: Project, { starts, routes, appFolders }: Suite, dir?: string): Output[] {
  const view = { name: project.name, routes, appFolders: appFolders.map(erlangString).join(', ') };
  return applicationFiles(project, `quality/tests/${starts ? 'suite' : 'library'}`, view, dir);
}

function starts(project: ExistingProject): boolean {
  return project.supervised || project.startedAppFiles().length > 1;
}

export function appFileTests(project: Project): Output[] {
  return applicationFiles(project, 'quality/tests/unit', viewOf(project));
}

/** The suite for a new project, which has the test helper already. */
export function newSuite(project: NewProject): Output[] {
  const routes = project.supervised && project.dependencies.some(({ app }) => app === 'cowboy');
  return [
    ...suite(project, { starts: project.supervised, routes, appFolders: USUAL_APP_FOLDERS }),
    ...(routes ? newHttpHelper(project, true) : []),
  ];
}

function changes(project: ExistingProject): Output[] {
  const wanted = {
    starts: starts(project),
    routes: starts(project) && project.usesCowboy(),
    appFolders: [...new Set([...USUAL_APP_FOLDERS, ...project.appPatterns])],
  };
  const outputs = [...suite(project, wanted, suiteDir(project)), ...appFileTests(project)];
  checkModules(project, outputs, 'Rename that module, then run this again.');
  return [
    ...outputs,
    ...(wanted.starts ? testHelper(project) : []),
    ...(wanted.routes ? httpHelper(project) : []),
  ];
}

function notes(project: ExistingProject): string[] {
  return compact(
    starts(project) &&
      `The suite starts ${project.name} in a scratch folder, with the settings of ` +
        `${testSettings(project).files.join(', ') || 'its application file alone'}. ` +
        'It still reaches any database or other service that those name.',
  );
}

function warnings(project: ExistingProject): string[] {
  const { name } = project;
  const { listsSuites, listsUnits } = project.tests();
  return compact(
    ...(starts(project) ? outsidePathWarnings(project) : []),
    ...unreadSettings(project),
    ...oldOtpWarnings(project),
    listsSuites && `Only the suites that you list are run, so add ${name}_app_SUITE there.`,
    listsUnits && `Only what eunit_tests lists is run, so add ${name}_app_file_tests there.`,
  );
}

function nextStep(project: ExistingProject): string {
  const { name, layout } = project;
  const { listsSuites, listsUnits } = project.tests();
  const suite = shellWord(`${suiteDir(project)}${name}_app_SUITE`);
  const command =
    layout === 'rebar3' && (listsSuites || listsUnits)
      ? `rebar3 do eunit --module ${name}_app_file_tests, ct --suite ${suite}`
      : TEST_COMMANDS[layout];
  return `Run them with:  ${command}`;
}

export const tests: StandardPiece<NewProject> = {
  summary: 'a suite that looks for faults in the application, or the tests of one module',
  argument: { label: 'MODULE', question: 'Module', example: 'shop_cart', isOptional: true },
  files: (project) => [...newSuite(project), ...appFileTests(project)],
  subject: ({ argument }) => moduleNameIn(argument),
  changes: (project, { argument }) =>
    argument ? moduleTests(project, argument) : changes(project),
  notes: (project, { argument }) => (argument ? [] : notes(project)),
  warnings: (project, { argument }) =>
    argument ? outsidePathWarnings(project) : warnings(project),
  nextStep: (project, { argument }) =>
    argument ? moduleAdvice(project, argument) : nextStep(project),
};
