import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { basename } from '../../paths.ts';
import { checkModuleName } from '../../project/names.ts';
import { shellWord } from '../../render/escape.ts';
import type { Output } from '../../render/files.ts';
import { applicationFiles, checkModules } from '../common/application-files.ts';
import { oldOtpWarnings } from '../common/otp-versions.ts';
import type { Piece, Request } from '../piece.ts';
import { outsidePathWarnings } from './outside-paths.ts';
import { suiteDir, TEST_COMMANDS } from './test-commands.ts';
import { httpHelper, nodesHelper, servesHttp, testHelper } from './test-helper.ts';

/** A suite may be named as cart, cart_SUITE or test/cart_SUITE.erl. */
function moduleOf({ name }: ExistingProject, { argument }: Request): string {
  const stem = basename(argument, '.erl').replace(/_SUITE$/, '');
  return checkModuleName(`${stem}_SUITE`, name);
}

function changes(project: ExistingProject, request: Request): Output[] {
  const { nodes } = request;
  const http = !nodes && servesHttp(project);
  const view = { name: project.name, module: moduleOf(project, request), nodes, http };
  const folder = `quality/suite/${nodes ? 'nodes' : 'single'}`;
  const outputs = applicationFiles(project, folder, view, suiteDir(project));
  checkModules(project, outputs, 'Choose another name for the suite.');
  return [
    ...outputs,
    ...testHelper(project),
    ...(http ? httpHelper(project) : []),
    ...(nodes ? nodesHelper(project) : []),
  ];
}

function nextStep(project: ExistingProject, request: Request): string {
  const module = moduleOf(project, request);
  const command = {
    rebar3: `rebar3 ct --suite ${shellWord(suiteDir(project) + module)}`,
    otp: `make test ONLY=${module}`,
    'erlang.mk': 'make ct',
    bare: TEST_COMMANDS.bare,
  }[project.layout];
  return `Run it with:  ${command}`;
}

export const suite: Piece = {
  summary: 'a Common Test suite for your own cases, with the application started',
  argument: { label: 'SUITE', question: 'Name of the suite', example: 'checkout' },
  takes: ['nodes'],
  changes,
  warnings: (project, request) =>
    compact(
      ...outsidePathWarnings(project),
      ...oldOtpWarnings(project),
      project.tests().listsSuites &&
        `Only the suites that you list are run, so add ${moduleOf(project, request)} there.`,
    ),
  nextStep,
};
