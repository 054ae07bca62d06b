import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, Refusal } from '../errors.ts';
import { ancestorsOf, physicalPath } from '../existing/folders.ts';
import type { Transaction } from './write.ts';

export function gitUser(): string | undefined {
  const { stdout } = spawnSync('git', ['config', 'user.name'], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: 5000,
  });
  return stdout?.trim() || undefined;
}

export function insideRepository(folder: string): boolean {
  return ancestorsOf(physicalPath(folder)).some((above) => existsSync(join(above, '.git')));
}

/** Does nothing where git is not installed. */
export function gitInit(folder: string, disk: Transaction): void {
  disk.willCreate(join(folder, '.git'));
  // Inside a git hook these name another repository, which git would then initialise again.
  const { GIT_DIR: _dir, GIT_WORK_TREE: _tree, ...env } = process.env;
  const result = spawnSync('git', ['init', '--quiet'], { cwd: folder, env, encoding: 'utf8' });
  // Ctrl-C reaches git and us together, and is dealt with as ours.
  if (result.status === 0 || result.signal === 'SIGINT' || errorCode(result.error) === 'ENOENT')
    return;
  throw new Refusal(
    `git init failed: ${result.stderr?.trim() || result.error?.message || result.signal}\n` +
      'Nothing was changed. To go on without git, add:  --no-git',
  );
}
