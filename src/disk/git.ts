import type { SpawnSyncOptions, SpawnSyncReturns } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, Refusal } from '../errors.ts';
import { ancestorsOf, physicalPath } from '../existing/folders.ts';
import type { Transaction } from './write.ts';

function git(args: string[], options: SpawnSyncOptions): SpawnSyncReturns<string> {
  // Loaded here, since loading it takes as long as writing the whole project.
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  return spawnSync('git', args, { ...options, encoding: 'utf8' });
}

function repositoryAround(folder: string): string | undefined {
  return ancestorsOf(physicalPath(folder))
    .map((above) => join(above, '.git'))
    .find(existsSync);
}

export function insideRepository(folder: string): boolean {
  return repositoryAround(folder) !== undefined;
}

/** The name as git's files give it, '' for none, or undefined where only git can tell. */
function plainUserName(): string | undefined {
  const { HOME: home, XDG_CONFIG_HOME: xdg } = process.env;
  const redirected = Object.keys(process.env).some((key) => /^GIT_(CONFIG|DIR)/.test(key));
  if (!home || redirected) return undefined;
  const repository = repositoryAround(process.cwd());
  const files = [
    '/etc/gitconfig',
    join(xdg || join(home, '.config'), 'git/config'),
    join(home, '.gitconfig'),
  ].filter(existsSync);
  if (repository) files.push(join(repository, 'config'));
  try {
    const text = files.map((file) => readFileSync(file, 'utf8')).join('\n');
    const names = [...text.matchAll(/^\[user\]\n(?:[ \t]+.*\n)*?[ \t]+name = ([^"\\#;\n\t]+)$/gm)];
    const plain = !/include/i.test(text) && names.length === text.split(/\bname\b/i).length - 1;
    return plain ? (names.at(-1)?.[1] ?? '') : undefined;
  } catch {
    return undefined;
  }
}

export function gitUser(): string | undefined {
  const name = plainUserName() ?? git(['config', 'user.name'], { timeout: 5000 }).stdout;
  return name?.trim() || undefined;
}

/** Does nothing where git is not installed. */
export function gitInit(folder: string, disk: Transaction): void {
  disk.willCreate(join(folder, '.git'));
  // Inside a git hook these name another repository, which git would then initialise again.
  const { GIT_DIR: _dir, GIT_WORK_TREE: _tree, ...env } = process.env;
  const result = git(['init', '--quiet'], { cwd: folder, env });
  // Ctrl-C reaches git and us together, and is dealt with as ours.
  if (result.status === 0 || result.signal === 'SIGINT' || errorCode(result.error) === 'ENOENT')
    return;
  throw new Refusal(
    `git init failed: ${result.stderr?.trim() || result.error?.message || result.signal}\n` +
      'Nothing was changed. To go on without git, add:  --no-git',
  );
}
