import { Cancelled, errorCode, Refusal, systemReason } from '../errors.ts';
import type { Step } from './plan.ts';
import { Transaction } from './transaction.ts';

export const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Carries out a plan and then `finish`, wholly or not at all. */
export async function write(steps: Step[], finish?: (disk: Transaction) => void): Promise<void> {
  let signalled = false;
  // These stay to the end of the process, so that a late signal cannot fail a finished run.
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      signalled = true;
    });
  }
  const disk = new Transaction();
  try {
    for (const step of steps) disk.stage(step);
    finish?.(disk);
    disk.commit();
    // Signals are delivered between turns of the event loop, and the first turn may be past that.
    await nextTurn();
    await nextTurn();
    if (signalled) throw new Cancelled();
  } catch (error) {
    disk.undo();
    const code = errorCode(error);
    if (!code) throw error;
    const wayOut = ['ENOSPC', 'EDQUOT'].includes(code)
      ? 'Free some space'
      : 'Choose a folder that you can write to';
    throw new Refusal(
      `Cannot write ${disk.current}: ${systemReason(error)}. Nothing was changed.\n${wayOut}, then run this again.`,
    );
  }
  disk.setFolderModes();
}
