import { plan, type Step } from '../../disk/plan.ts';
import type { Transaction } from '../../disk/transaction.ts';
import { write } from '../../disk/write.ts';
import type { Flags } from '../../options/options.ts';
import type { Output } from '../../render/files.ts';
import { conflictRefusal, diffsText, stepsText } from '../reports/steps.ts';
import { print } from '../terminal.ts';

/** Takes files in memory to the disk. Gives the steps that it took, or undefined in a dry run. */
export async function deliver(
  root: string,
  outputs: Output[],
  flags: Flags,
  finish?: (disk: Transaction) => void,
): Promise<Step[] | undefined> {
  const steps = plan(root, outputs);
  const conflicts = flags.force ? undefined : conflictRefusal(steps);
  if (flags['dry-run']) {
    print(`In ${root} this would:\n${stepsText(steps)}\n${await diffsText(steps)}`);
    print('This was a dry run: nothing was written.');
  }
  if (conflicts) throw conflicts;
  if (flags['dry-run']) return undefined;
  await write(steps, finish);
  return steps;
}
