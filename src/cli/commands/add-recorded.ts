import type { ExistingProject } from '../../existing/model.ts';
import type { Flags } from '../../options/options.ts';
import { buildProject } from '../../record/build.ts';
import { inWorkFolder } from '../../record/programs.ts';
import { prepareRecorder } from '../../record/recorder.ts';
import {
  modulesToRecord,
  type Recorded,
  type Recording,
  recordedModule,
  type SearchEvent,
  search,
} from '../../record/search.ts';
import { checkTestModules, testFile } from '../../record/test-file.ts';
import { type Show, withProgress } from '../progress.ts';
import { recordingsText } from '../reports/recorded.ts';
import { deliverTests } from './deliver-tests.ts';

/** Shows how many modules are done, and a row for each that is under way. */
function searchProgress(total: number, show: Show): (event: SearchEvent) => void {
  const stages = new Map<string, string>();
  let done = 0;
  return (event) => {
    if (event.event === 'progress') {
      stages.set(event.module, event.stage);
    } else {
      stages.delete(event.module);
      done++;
    }
    const rows = [...stages].map(([module, stage]) => `  ${module}: ${stage}`);
    show(`Recording: ${done} of ${total} done`, ...rows);
  };
}

function record(project: ExistingProject, modules: string[], show: Show): Promise<Recording[]> {
  return inWorkFolder(async (folder) => {
    const recorder = await prepareRecorder(folder, show);
    show(`Building ${project.name}`);
    const paths = await buildProject(project, folder);
    return search(recorder, project, { modules, paths }, searchProgress(modules.length, show));
  });
}

/** `add tests [MODULE] --record` */
export async function addRecorded(
  project: ExistingProject,
  typedModule: string | undefined,
  flags: Flags,
): Promise<void> {
  const modules = modulesToRecord(project, typedModule);
  checkTestModules(project, modules.map(recordedModule));
  const recordings = await withProgress((show) => record(project, modules, show));
  const tested = recordings.filter(
    (one): one is Recorded => one.event === 'recorded' && one.tests > 0,
  );
  const tests = {
    modules: tested.map(({ module }) => recordedModule(module)),
    outputs: tested.flatMap(({ module, text }) => testFile(project, recordedModule(module), text)),
    report: recordingsText(recordings),
  };
  await deliverTests(project, tests, flags);
}
