import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** The live processes that work in a test's own folder, and so were started by that test. */
export function processesUnder(folder: string) {
  const pids = existsSync('/proc') ? readdirSync('/proc').filter((name) => /^\d+$/.test(name)) : [];
  return pids.flatMap((pid) => {
    try {
      // In a chroot, the folder of a process with mounts of its own shows with the root before it.
      const isInside = `${readlinkSync(`/proc/${pid}/cwd`)}/`.includes(`${folder}/`);
      // A daemon such as epmd leaves the folder, but keeps its HOME.
      const isAtHome = () =>
        readFileSync(`/proc/${pid}/environ`, 'utf8').includes(`\0HOME=${folder}/`);
      if (!isInside && !isAtHome()) return [];
      const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ');
      const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/.*\) /s, '').split(' ');
      return [{ pid: Number(pid), group: Number(fields[2]), ticks: Number(fields[11]), command }];
    } catch {
      return [];
    }
  });
}

export function isAlive(pid: number) {
  try {
    return !/\) [ZX]/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** The deadline is far, since it only names what a test that hangs was waiting for. */
export async function until<T>(probe: () => T | Promise<T>, what: string) {
  const deadline = Date.now() + 300_000;
  for (;;) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

export async function killAllUnder(folder: string) {
  await until(() => {
    const left = processesUnder(folder);
    for (const { pid } of left) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It ended with its parent.
      }
    }
    return left.length === 0;
  }, `the processes in ${folder} to end`);
}
