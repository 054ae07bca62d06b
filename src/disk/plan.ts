import { lstatSync, readFileSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { errorCode, Refusal, systemReason } from '../errors.ts';
import { ancestorsOf, physicalPath } from '../existing/folders.ts';
import { dirname, join, realPath, resolve } from '../paths.ts';
import type { Output } from '../render/files.ts';
import { MAX_FILE_BYTES } from '../terms/file.ts';

/** An output whose path ends in a slash is a folder. `mode` is taken as it is, whatever the umask. */
export type Entry = Output & { mode?: number };

export interface Step {
  action: 'create' | 'same' | 'keep' | 'edit' | 'replace' | 'remove';
  output: Entry;
  /** Where the write lands once symlinks are followed. */
  target: string;
  before?: Buffer;
}

function entryAt(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (errorCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

function follow(path: string): string {
  try {
    return realPath(path);
  } catch {
    throw new Refusal(`${path} is a symlink that leads nowhere.\nRemove it, then run this again.`);
  }
}

/** The real place of a folder that may not exist yet. */
function resolveFolder(folder: string): string {
  const nearest = ancestorsOf(folder).find(entryAt) ?? folder;
  if (!statSync(follow(nearest)).isDirectory()) {
    throw new Refusal(
      `${nearest} is a file, where a folder is needed.\nMove it, or choose another folder.`,
    );
  }
  return physicalPath(folder);
}

function checkInside(root: string, target: string, output: Output): string {
  if (target.startsWith(root.endsWith('/') ? root : `${root}/`)) return target;
  throw new Refusal(
    `Cannot write ${output.path}: a symlink leads it out of the project, to ${target}.\n` +
      'Remove the symlink, then run this again.',
  );
}

function planFolder(root: string, output: Entry): Step {
  const target = resolveFolder(resolve(root, output.path));
  if (target !== root) checkInside(root, target, output);
  return { action: entryAt(target) ? 'keep' : 'create', output, target };
}

/** Windows has no run bits, so there any mode will do. */
function hasWantedMode({ mode }: Stats, wanted: { executable: boolean; mode?: number }): boolean {
  if (process.platform === 'win32') return true;
  const runs = !wanted.executable || (mode & 0o100) !== 0;
  return runs && (wanted.mode === undefined || wanted.mode === (mode & 0o777));
}

function planStep(root: string, place: string, output: Entry): Step {
  const entry = entryAt(place);
  if ('isRemoved' in output) {
    return { action: entry ? 'remove' : 'same', output, target: checkInside(root, place, output) };
  }
  if (!entry && 'linkTo' in output && process.platform === 'win32') {
    throw new Refusal(
      `Cannot write ${output.path}: it is a symlink, and those of Windows do not survive in git.\n` +
        'Run this in WSL.',
    );
  }
  if (!entry) return { action: 'create', output, target: checkInside(root, place, output) };
  if (output.existing === 'keep') return { action: 'keep', output, target: place };

  if ('linkTo' in output && entry.isSymbolicLink()) {
    const action = readlinkSync(place) === output.linkTo ? 'same' : 'replace';
    return { action, output, target: checkInside(root, place, output) };
  }
  const target = checkInside(root, follow(place), output);
  const stats = statSync(target);
  if (!stats.isFile()) {
    throw new Refusal(
      `Cannot write ${output.path}: something is there that is no file, which not even --force ` +
        'replaces.\nMove it away, then run this again.',
    );
  }
  const before = stats.size <= MAX_FILE_BYTES ? readFileSync(target) : undefined;
  const same =
    'content' in output && before?.equals(output.content) && hasWantedMode(stats, output);
  const action = same ? 'same' : output.existing === 'edit' ? 'edit' : 'replace';
  return { action, output, target, before };
}

/** Works out what writing each output would do, and changes nothing. */
export function plan(folder: string, outputs: Entry[]): Step[] {
  try {
    const root = resolveFolder(folder);
    const folders = new Map<string, string>();
    return outputs.map((output) => {
      if (output.path.endsWith('/')) return planFolder(root, output);
      const parent = dirname(output.path);
      const real = folders.get(parent) ?? resolveFolder(join(root, parent));
      folders.set(parent, real);
      return planStep(root, join(real, output.path.replace(/.*\//, '')), output);
    });
  } catch (error) {
    if (!errorCode(error)) throw error;
    const { path = folder } = error as NodeJS.ErrnoException;
    throw new Refusal(`Cannot look at ${path}: ${systemReason(error)}.\nChoose another folder.`);
  }
}
