import { mkdtempSync, rmSync } from 'node:fs';
import { Cancelled } from '../errors.ts';
import { join } from '../paths.ts';
import { SIGNALS } from './write.ts';

/** Lends a folder, which is gone afterwards, even after a signal. */
export async function inTemporaryFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  let cancel = (): void => {};
  const cancelled = new Promise<never>((_resolve, reject) => {
    cancel = () => reject(new Cancelled());
  });
  for (const signal of SIGNALS) process.on(signal, cancel);
  const { tmpdir } = process.getBuiltinModule('node:os');
  const folder = mkdtempSync(join(tmpdir(), 'create-erlang-app-'));
  try {
    const result = await Promise.race([cancelled, use(folder)]);
    // A signal that came while `use` was busy is delivered between turns of the event loop.
    await Promise.race([cancelled, new Promise((resolve) => setTimeout(resolve, 1))]);
    return result;
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    for (const signal of SIGNALS) process.off(signal, cancel);
  }
}
