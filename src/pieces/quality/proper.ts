import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { NewProject, Project } from '../../project/project.ts';
import type { Change, Output } from '../../render/files.ts';
import { applicationFiles, checkModules } from '../common/application-files.ts';
import { mergeSettings } from '../common/rebar-config.ts';
import { flagsFor, viewOf } from '../common/view.ts';
import { MOVE_TO_REBAR3, type StandardPiece } from '../piece.ts';
import { testHelper } from './test-helper.ts';

/** What the property of each template calls, as the suffix of a module and a function of it. */
const SUBJECTS: Record<string, [suffix: string, exported: string][]> = {
  service: [
    ['_server', 'greet/1'],
    ['_server', 'count/0'],
    ['_server', 'set_greeting/1'],
  ],
  http: [
    ['_routes', 'respond/1'],
    ['_config', 'ip/0'],
  ],
  tcp: [
    ['_server', 'port/0'],
    ['_connection', 'serve/2'],
    ['_config', 'setting/1'],
  ],
  heartbeat: [['_server', 'next_beat/3']],
  cli: [
    ['_text', 'count/3'],
    ['_io', 'fold/3'],
  ],
  lib: [['', 'chunks/2']],
};

/** Those whose properties run the application's code with its settings. */
const WITH_FIXTURE = ['service', 'http', 'tcp'];

function subjectOf(project: ExistingProject): string {
  const exports = ([suffix, exported]: [string, string]): boolean =>
    project.source(project.name + suffix)?.exports.has(exported) ?? false;
  return Object.entries(SUBJECTS).find(([, calls]) => calls.every(exports))?.[0] ?? 'unknown';
}

function code(project: Project, subject: string): Output[] {
  return applicationFiles(project, 'quality/proper/code', {
    ...viewOf(project),
    subject: flagsFor([...Object.keys(SUBJECTS), 'unknown'], subject),
    hasFixture: WITH_FIXTURE.includes(subject),
  });
}

function changes(project: ExistingProject): Change[] {
  const subject = subjectOf(project);
  const outputs = code(project, subject);
  checkModules(project, outputs, 'Rename that module, then run this again.');
  const hasProper = project.dependencies.includes('proper');
  return [
    ...outputs,
    ...(WITH_FIXTURE.includes(subject) ? testHelper(project) : []),
    ...(hasProper ? [] : [mergeSettings('quality/proper', {})]),
  ];
}

export const proper: StandardPiece<NewProject> = {
  summary: 'PropEr in the test profile, and a property that make test runs',
  misfits: {
    otp: 'PropEr comes from Hex, so it needs --build rebar3.',
    'erlang.mk': 'erlang.mk has its own:  add proper to TEST_DEPS, and run make proper',
    bare: MOVE_TO_REBAR3,
  },
  files: (project) => [
    ...code(project, project.template in SUBJECTS ? project.template : 'unknown'),
    mergeSettings('quality/proper', {}),
  ],
  changes,
  notes: (project) =>
    compact(
      subjectOf(project) === 'unknown' &&
        `The property in prop_${project.name}.erl is only an example, and calls none of your code yet.`,
    ),
  warnings: (project) =>
    compact(
      project.tests().listsUnits &&
        `Only what eunit_tests lists is run, so add prop_${project.name} there.`,
    ),
  nextStep: ({ name }) => `Run it with:  rebar3 eunit --module prop_${name}`,
};
