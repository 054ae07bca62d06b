import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { processesUnder } from './processes.ts';

export default function setup() {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'cea-')));
  chmodSync(scratch, 0o755);
  process.env.TEST_SCRATCH = scratch;

  return () => {
    const left = processesUnder(scratch);
    for (const { pid } of left) process.kill(pid, 'SIGKILL');
    rmSync(scratch, { recursive: true, force: true });
    if (left.length > 0) {
      process.exitCode = 1;
      throw new Error(`The tests left processes behind:\n${left.map((p) => p.command).join('\n')}`);
    }
  };
}
