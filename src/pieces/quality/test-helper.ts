import type { ExistingProject } from '../../existing/model.ts';
import type { Project } from '../../project/project.ts';
import { erlangString } from '../../render/escape.ts';
import { type Output, renderFolder, unlessPresent } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';
import { applicationFiles } from '../common/application-files.ts';
import { viewOf } from '../common/view.ts';
import { testSettings } from './test-settings.ts';

const FOLDER = 'quality/test-helper';

function sandboxHelper(project: Project, settings: View): Output[] {
  return applicationFiles(project, `${FOLDER}/sandbox`, {
    ...viewOf(project),
    thisFile: erlangString(`${project.appDir}test/${project.name}_test_helper.erl`),
    testConfig: erlangString('config/test.config'),
    included: false,
    ...settings,
  });
}

/** The build of a new project applies its settings, so its helper reads none. */
export function newTestHelper(project: Project): Output[] {
  const testValues = project.settings
    .filter(({ inTests }) => inTests !== undefined)
    .map(({ key, inTests }) => `{${key}, ${inTests}}`)
    .join(', ');
  return [
    ...sandboxHelper(project, { readsConfig: false }),
    ...renderFolder('quality/test-config', { ...viewOf(project), testValues }).map(unlessPresent),
  ];
}

/** Once config/sys.config has become a .src, make test names a copy that is filled in. */
function fileTerm({ has }: ExistingProject, file: string): string {
  const term = erlangString(file);
  return has.daemon && file === 'config/sys.config' ? `os:getenv("SYS_CONFIG", ${term})` : term;
}

/** A helper is its owner's once it is written, wherever it has been moved to. */
function unlessWritten(project: ExistingProject, suffix: string, outputs: Output[]): Output[] {
  return project.findModule(project.name + suffix) ? [] : outputs.map(unlessPresent);
}

/** The module that runs the application in a scratch folder, for every test that we write. */
export function testHelper(project: ExistingProject): Output[] {
  const { files, applied, testConfig, included } = testSettings(project);
  const toRead = applied === 'all' ? [] : files;
  const laterTestConfig = !files.includes(testConfig);
  const outputs = sandboxHelper(project, {
    readsConfig: toRead.length > 0 || laterTestConfig,
    isAppliedInSuites: applied === 'suites',
    configFiles: toRead.map((file) => fileTerm(project, file)).join(', '),
    fillsVariables: [...toRead, included].some((file) => file?.endsWith('.src')),
    testConfig: erlangString(testConfig),
    laterTestConfig,
    included: included ? erlangString(included) : false,
  });
  return unlessWritten(project, '_test_helper', outputs);
}

export function newHttpHelper(project: Project, cowboy: boolean): Output[] {
  return applicationFiles(project, `${FOLDER}/http`, { name: project.name, cowboy });
}

/** Whether it has Cowboy, or the server of our http template. */
export function servesHttp(project: ExistingProject): boolean {
  const exports = (suffix: string, id: string): boolean =>
    project.source(project.name + suffix)?.exports.has(id) ?? false;
  const isOurs = exports('_server', 'port/0') && exports('_routes', 'respond/1');
  return project.supervised && (isOurs || project.usesCowboy());
}

export function httpHelper(project: ExistingProject): Output[] {
  return unlessWritten(project, '_test_http', newHttpHelper(project, project.usesCowboy()));
}

export function nodesHelper(project: ExistingProject): Output[] {
  const outputs = applicationFiles(project, `${FOLDER}/nodes`, { name: project.name });
  return unlessWritten(project, '_test_nodes', outputs);
}
