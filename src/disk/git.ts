import type { SpawnSyncOptions, SpawnSyncReturns } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { errorCode, Refusal } from '../errors.ts';
import { ancestorsOf, physicalPath } from '../existing/folders.ts';
import { currentFolder, join } from '../paths.ts';
import type { Transaction } from './transaction.ts';
import { SIGNALS } from './write.ts';

/** Inside a git hook these name another repository, which git would then work on. */
function outsideHooks(): NodeJS.ProcessEnv {
  const named = /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR)$/;
  return Object.fromEntries(Object.entries(process.env).filter(([key]) => !named.test(key)));
}

export function git(args: string[], options: SpawnSyncOptions): SpawnSyncReturns<Buffer> {
  // Loaded here, since loading it takes as long as writing the whole project.
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  return spawnSync('git', args, { env: outsideHooks(), ...options, encoding: undefined });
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
  const repository = repositoryAround(currentFolder());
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
  const name =
    plainUserName() ?? git(['config', 'user.name'], { timeout: 5000, env: process.env }).stdout;
  return name?.toString().trim() || undefined;
}

export function gitGlobalSetting(key: string): string | undefined {
  const { status, stdout } = git(['config', '--global', key], { timeout: 5000 });
  return status === 0 ? `${stdout}`.replace(/\n$/, '') : undefined;
}

/** Makes a clone without a work tree. Gives git's complaint, if it has one. */
export function gitClone(
  url: string,
  folder: string,
  options: string[],
): Promise<string | undefined> {
  const { spawn } = process.getBuiltinModule('node:child_process');
  const asks = process.stdin.isTTY ? {} : { GIT_TERMINAL_PROMPT: '0' };
  const args = ['clone', '--quiet', '--bare', '--template=', ...options, '--', url, folder];
  const child = spawn('git', args, {
    env: { ...outsideHooks(), ...asks, GIT_ALLOW_PROTOCOL: 'https:ssh:file' },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const end = (): boolean => child.kill();
  for (const signal of SIGNALS) process.on(signal, end);
  let complaint = '';
  child.stderr.on('data', (text) => {
    complaint += text;
  });
  return new Promise<string | undefined>((resolve) => {
    child.on('error', (error) =>
      resolve(errorCode(error) === 'ENOENT' ? 'git is not installed.' : error.message),
    );
    child.on('close', (code) =>
      resolve(code === 0 ? undefined : complaint.trim() || 'git failed.'),
    );
  }).finally(() => {
    for (const signal of SIGNALS) process.off(signal, end);
  });
}

/** Does nothing where git is not installed. */
export function gitInit(folder: string, disk: Transaction): void {
  disk.willCreate(join(folder, '.git'));
  const result = git(['init', '--quiet'], { cwd: folder });
  // Ctrl-C reaches git and us together, and is dealt with as ours.
  if (result.status === 0 || result.signal === 'SIGINT' || errorCode(result.error) === 'ENOENT')
    return;
  throw new Refusal(
    `git init failed: ${result.stderr?.toString().trim() || result.error?.message || result.signal}\n` +
      'Nothing was changed. To go on without git, add:  --no-git',
  );
}
