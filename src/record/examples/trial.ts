import { writeFileSync } from 'node:fs';
import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { basename, join, resolve } from '../../paths.ts';
import { httpHelper, testHelper } from '../../pieces/quality/test-helper.ts';
import { testSettings } from '../../pieces/quality/test-settings.ts';
import { erlangString } from '../../render/escape.ts';
import type { Output } from '../../render/files.ts';
import { buildProject } from '../build.ts';
import { MAX_EXAMPLE_SECONDS } from '../limits.ts';
import { run } from '../programs.ts';
import { askRecorder, erlangList, type Recorder } from '../recorder.ts';
import type { Document } from './documents.ts';
import type { Example } from './examples.ts';
import { settingsFiles } from './ports.ts';
import { documentsRequest, type Located, locate } from './request.ts';

const MODULE = 'recorder_example';

/** What is said of an example, as the rest of a sentence that begins with it. */
export type Remark = Located & { problem: string };

export interface Listing {
  toRun: Located[];
  refused: Remark[];
}

export interface Tested {
  document: Document;
  text: string;
  tests: number;
  findings: Remark[];
  notes: Remark[];
}

type Remarks = { id: number; problem: string }[];

type TrialEvent = { file: string } & (
  | { event: 'progress'; run: number }
  | { event: 'tested'; text: string; tests: number; findings: Remarks; notes: Remarks }
  | { event: 'failed'; reason: string }
);

/** Says which examples would be run, and why the others would not. It runs none of them. */
export async function listExamples(
  recorder: Recorder,
  project: ExistingProject,
  documents: Document[],
): Promise<Listing> {
  const reasons = new Map<number, string | undefined>();
  const request = { task: 'list', ...documentsRequest(project, documents) };
  await askRecorder<{ id: number; reason?: string }>(
    recorder,
    MODULE,
    request,
    ({ id, reason }) => {
      reasons.set(id, reason);
    },
  );
  const problemOf = (example: Example, id: number): string | undefined =>
    example.kind === 'other' ? example.reason : reasons.get(id);
  const listing: Listing = { toRun: [], refused: [] };
  for (const [id, located] of locate(documents).entries()) {
    const problem = problemOf(located.example, id);
    if (problem) listing.refused.push({ ...located, problem });
    else if (reasons.has(id)) listing.toRun.push(located);
  }
  return listing;
}

/** The helper modules that the tests call, as far as the project lacks them. */
export function helpersFor(project: ExistingProject, sendsRequests: boolean): Output[] {
  return [...testHelper(project), ...(sendsRequests ? httpHelper(project) : [])];
}

/** A helper that the project has may have been edited, and then the trials follow that. */
function helperSources(project: ExistingProject, folder: string): string[] {
  const written = ['_test_helper', '_test_http']
    .flatMap((suffix) => project.findModule(project.name + suffix) ?? [])
    .map((file) => join(project.root, file));
  const unwritten = helpersFor(project, true).map((output) => {
    const file = join(folder, basename(output.path));
    writeFileSync(file, 'content' in output ? output.content : '');
    return file;
  });
  return [...written, ...unwritten];
}

/** Where config/sys.config has become a .src, the start script fills it in, as for make test. */
async function filledSettings({ root, has, tree }: ExistingProject): Promise<string | undefined> {
  if (!has.daemon || !tree.has('config/sys.config.src') || !tree.has('libexec/startctl')) {
    return undefined;
  }
  const command = ['sh', 'libexec/startctl', 'with-settings', 'printenv', 'SYS_CONFIG'];
  const { succeeded, output } = await run({ command, cwd: root });
  if (succeeded) return resolve(root, output.split('\n').at(-1) ?? '');
  throw new Refusal(`${output}\nThe examples need those settings, so none was run.`);
}

/** The settings that the build applies before EUnit. The helper reads any others itself. */
function appliedByBuild(project: ExistingProject): string[] {
  const { layout, tree } = project;
  if (layout === 'otp') {
    const isThere = (file: string): boolean => tree.has(file) || tree.has(`${file}.src`);
    return ['config/sys.config', 'config/test.config'].filter(isThere);
  }
  const { files, applied } = testSettings(project);
  return applied === 'all' ? files : [];
}

/** What a test has to compile without. Specs and docs are added to it afterwards. */
function warningsOf({ compilerOptions, layout }: ExistingProject): string[] {
  const asked = compilerOptions.filter((option) => /^warn_(?!missing_)\w+$/.test(option));
  return layout === 'erlang.mk' ? [...asked, 'warn_export_vars', 'warn_shadow_vars'] : asked;
}

async function trialRequest(
  project: ExistingProject,
  folder: string,
): Promise<Record<string, string>> {
  const strings = (texts: string[]): string => erlangList(texts.map(erlangString));
  const paths = await buildProject(project, folder);
  const filled = await filledSettings(project);
  const whole = (file: string): string =>
    filled && file === 'config/sys.config' ? filled : resolve(project.root, file);
  return {
    task: 'run',
    root: erlangString(project.root),
    paths: strings(paths),
    helpers: strings(helperSources(project, folder)),
    config: strings(appliedByBuild(project).map(whole)),
    port_config: strings([...settingsFiles(project).map(whole), ...(filled ? [filled] : [])]),
    variables: filled ? `[{"SYS_CONFIG", ${erlangString(filled)}}]` : '[]',
    warnings: erlangList(warningsOf(project)),
    seconds: `${MAX_EXAMPLE_SECONDS}`,
  };
}

/** Builds the project, and runs the examples of each document twice. */
export async function runExamples(
  recorder: Recorder,
  project: ExistingProject,
  documents: Document[],
  onStatus: (status: string) => void,
): Promise<Tested[]> {
  onStatus(`Building ${project.name}`);
  const request = {
    ...(await trialRequest(project, recorder.folder)),
    ...documentsRequest(project, documents),
  };
  const events: TrialEvent[] = [];
  await askRecorder<TrialEvent>(recorder, MODULE, request, (event) => {
    if (event.event === 'progress') onStatus(`${event.file}: run ${event.run} of 2`);
    events.push(event);
  });
  const failure = events.find((event) => event.event === 'failed');
  if (failure) {
    throw new Refusal(
      `Cannot make tests of the examples in ${failure.file}, so nothing was written.\n` +
        failure.reason,
    );
  }
  const located = locate(documents);
  const remarks = (some: Remarks): Remark[] =>
    some.map(({ id, problem }) => ({ ...(located[id] as Located), problem }));
  return documents.map((document) => {
    const tested = events.find((event) => event.event === 'tested' && event.file === document.file);
    if (tested?.event !== 'tested')
      return { document, text: '', tests: 0, findings: [], notes: [] };
    const { text, tests, findings, notes } = tested;
    return { document, text, tests, findings: remarks(findings), notes: remarks(notes) };
  });
}
