import { existsSync, statSync } from 'node:fs';
import { Refusal } from '../errors.ts';
import type { ExistingProject } from '../existing/model.ts';
import { sourcesIn } from '../existing/source/files.ts';
import { join } from '../paths.ts';
import { ownModule } from '../pieces/common/own-module.ts';
import { erlangAtom, erlangString } from '../render/escape.ts';
import { MAX_DOCUMENT_BYTES, MAX_MODULES } from './limits.ts';
import { askRecorder, erlangList, type Recorder } from './recorder.ts';
import { moduleSources } from './sources.ts';

export interface Recorded {
  event: 'recorded';
  module: string;
  text: string;
  tests: number;
  lines: number;
  covered: number;
  findings: { call: string; problem: string }[];
  untested: { function: string; reason: string }[];
}

export type Recording = Recorded | { event: 'skipped'; module: string; reason: string };
export type SearchEvent = Recording | { event: 'progress'; module: string; stage: string };

export function recordedModule(module: string): string {
  return `${module}_recorded_tests`;
}

/** The module that was named, or else each one that is neither a test nor made from a grammar. */
export function modulesToRecord(project: ExistingProject, typed: string | undefined): string[] {
  if (typed !== undefined) return [ownModule(project, typed, 'record').name];
  const isGenerated = (file: string): boolean =>
    ['xrl', 'yrl'].some((extension) => existsSync(file.replace(/erl$/, extension)));
  const modules = [...moduleSources(project)]
    .filter(([module, file]) => !/_(tests|SUITE)$/.test(module) && !isGenerated(file))
    .map(([module]) => module)
    .sort();
  if (modules.length === 0) {
    throw new Refusal(`Cannot record ${project.name}: it has no module.\nWrite one first.`);
  }
  if (modules.length > MAX_MODULES) {
    throw new Refusal(
      `Cannot record ${project.name} at once: it has ${modules.length} modules, and the limit is ` +
        `${MAX_MODULES}.\nRecord one at a time:  create-erlang-app add tests ${modules[0]} --record`,
    );
  }
  return modules;
}

/** The docs, sources and tests whose literals are worth trying. Ours would make a second run differ. */
function hints(project: ExistingProject): string[] {
  const { root, appDir } = project;
  const prose = /\.(md|markdown|edoc|adoc|asciidoc|rst|org)$|README(\.txt)?$/i;
  const docs = [...new Set(['', appDir])].flatMap((dir) => [
    ...sourcesIn(root, dir || '.', false, prose),
    ...['doc', 'docs'].flatMap((folder) => sourcesIn(root, dir + folder, true, prose)),
  ]);
  const tests = sourcesIn(root, `${appDir}test`, true).filter(
    (file) => !/_(recorded_tests|examples_tests|test_helper|test_http)\.erl$/.test(file),
  );
  const isReadable = (file: string): boolean =>
    existsSync(file) && statSync(file).size <= MAX_DOCUMENT_BYTES;
  return [...docs, ...tests]
    .map((file) => join(root, file))
    .concat([...moduleSources(project).values()])
    .filter(isReadable);
}

/** Gives a recording for each module, in their order. `paths` hold the project's beams. */
export async function search(
  recorder: Recorder,
  project: ExistingProject,
  { modules, paths }: { modules: string[]; paths: string[] },
  onEvent: (event: SearchEvent) => void,
): Promise<Recording[]> {
  const recordings = new Map<string, Recording>();
  const request = {
    paths: erlangList(paths.map(erlangString)),
    modules: erlangList(modules.map(erlangAtom)),
    hints: erlangList(hints(project).map(erlangString)),
  };
  await askRecorder<SearchEvent>(recorder, 'recorder', request, (event) => {
    if (event.event !== 'progress') recordings.set(event.module, event);
    onEvent(event);
  });
  return modules.map(
    (module) => recordings.get(module) ?? { event: 'skipped', module, reason: 'got no answer' },
  );
}
