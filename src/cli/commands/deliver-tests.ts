import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Flags } from '../../options/options.ts';
import { testCommand } from '../../record/test-file.ts';
import type { Output } from '../../render/files.ts';
import { fromHere } from '../reports/notes.ts';
import { stepsText } from '../reports/steps.ts';
import { paint, print } from '../terminal.ts';
import { deliver } from './deliver.ts';

export interface Tests {
  modules: string[];
  outputs: Output[];
  /** The paragraphs that say what was found. */
  report: string[];
}

/** Writes tests that were made by running code, and ends with their report and their command. */
export async function deliverTests(
  project: ExistingProject,
  { modules, outputs, report }: Tests,
  flags: Flags,
): Promise<void> {
  const { root, name } = project;
  const say = (...parts: (string | false)[]): void => print(compact(...parts).join('\n\n'));
  if (modules.length === 0) {
    say(...report, 'No test came of this, so nothing was written.');
    return;
  }
  const steps = await deliver(root, outputs, flags).catch((error: unknown) => {
    // The findings took time, and hold whether or not the files can be written.
    say(...report);
    print('');
    throw error;
  });
  if (!steps) {
    print('');
    say(...report);
    return;
  }
  const subject = paint('bold', name);
  const isSame = steps.every(({ action }) => action === 'same' || action === 'keep');
  say(
    isSame
      ? `Nothing to change: ${subject} has these tests already.`
      : `Added tests to ${subject} in ${root}\n${stepsText(steps)}`,
    ...report,
    project.tests().listsUnits &&
      `Note: Only what eunit_tests lists is run, so add there: ${modules.join(', ')}`,
    fromHere(`Run them with:  ${testCommand(project, modules)}`, root),
  );
}
