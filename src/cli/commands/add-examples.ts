import { compact } from '../../compact.ts';
import { Cancelled, Refusal, UsageError } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Flags } from '../../options/options.ts';
import { type Document, readDocuments } from '../../record/examples/documents.ts';
import {
  helpersFor,
  type Listing,
  listExamples,
  runExamples,
} from '../../record/examples/trial.ts';
import { inWorkFolder } from '../../record/programs.ts';
import { prepareRecorder, type Recorder } from '../../record/recorder.ts';
import { checkTestModules, testFile } from '../../record/test-file.ts';
import { type Show, withProgress } from '../progress.ts';
import { askChoice } from '../prompts/prompts.ts';
import { refusedText, testedText, toRunText } from '../reports/examples.ts';
import { canAsk, print } from '../terminal.ts';
import { deliverTests } from './deliver-tests.ts';

function withRecorder<T>(work: (recorder: Recorder, show: Show) => Promise<T>): Promise<T> {
  return withProgress((show) =>
    inWorkFolder(async (folder) => work(await prepareRecorder(folder, show), show)),
  );
}

function nothingToRun(documents: Document[]): Refusal {
  return new Refusal(
    `There is no example to run in ${documents.map(({ file }) => file).join(' or ')}.\n` +
      'An example is a shell session that begins like "1> lists:sum([1, 2]).", or a curl line for ' +
      'this application.',
  );
}

async function list(project: ExistingProject, documents: Document[]): Promise<Listing> {
  if (documents.every(({ blocks }) => blocks.length === 0)) throw nothingToRun(documents);
  const listing = await withRecorder((recorder) => listExamples(recorder, project, documents));
  const hasSome = listing.toRun.length > 0;
  print(`${compact(refusedText(listing), hasSome && toRunText(listing)).join('\n\n')}\n`);
  if (!hasSome) throw nothingToRun(documents);
  return listing;
}

async function askConsent(): Promise<void> {
  if (!canAsk()) {
    const hint = process.env.npm_config_yes ? ', after the two dashes of npm' : '';
    throw new UsageError(
      `None was run, since that needs your consent.\nTo give it, add${hint}:  --yes`,
    );
  }
  const answer = await askChoice('Run them', [
    ['no', 'run nothing, and write nothing'],
    ['yes', 'run them, and write their tests'],
  ]);
  if (answer === 'no') throw new Cancelled();
}

/** `add tests --from FILE` */
export async function addExamples(
  project: ExistingProject,
  files: string[],
  flags: Flags,
): Promise<void> {
  const documents = readDocuments(project, files);
  checkTestModules(
    project,
    documents.map(({ testModule }) => testModule),
  );
  const listing = await list(project, documents);
  if (flags['dry-run']) {
    print('This was a dry run: none was run, and nothing was written.');
    return;
  }
  if (!flags.yes) await askConsent();

  const tested = await withRecorder((recorder, show) =>
    runExamples(recorder, project, documents, show),
  );
  const written = tested.filter(({ tests }) => tests > 0);
  const sendsRequests = written.some(({ text }) => text.includes(`${project.name}_test_http:`));
  const tests = {
    modules: written.map(({ document }) => document.testModule),
    outputs: [
      ...written.flatMap(({ document, text }) => testFile(project, document.testModule, text)),
      ...helpersFor(project, sendsRequests),
    ],
    report: testedText(tested, listing),
  };
  await deliverTests(project, tests, flags);
}
