import * as fs from 'node:fs';
import { errorCode } from '../errors.ts';
import { dirname, join } from '../paths.ts';
import { isToolFile } from '../render/mark.ts';
import type { Entry, Step } from './plan.ts';

const STAGED = /^\.create-erlang-app\.(\d+)\.\d+\.new$/;

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/**
 * A run can be killed between two renames, and the next one goes by what it finds. So the files
 * that say "this is done" come after those that they stand for, and the launcher after them all.
 */
function turnOf({ action, output }: Step): number {
  if (action === 'remove') return 4;
  if (output.path.startsWith('bin/') && 'content' in output && output.executable) return 3;
  return action === 'create' ? Number(isToolFile(output.path)) : 2;
}

/** Lets whoever may read a file run it. */
function runnable(mode: number): number {
  return mode | ((mode & 0o444) >> 2);
}

function put(path: string, output: Entry): void {
  if ('linkTo' in output) fs.symlinkSync(output.linkTo, path);
  if (!('content' in output)) return;
  // The file gets no mode from us as it is made, since Deno would apply that without the umask.
  fs.writeFileSync(path, output.content, { flag: 'wx' });
  if (output.mode !== undefined) fs.chmodSync(path, output.mode);
  else if (output.executable) fs.chmodSync(path, runnable(fs.statSync(path).mode));
}

function inherit(path: string, original: string, output: Entry): void {
  const { mode, uid, gid } = fs.statSync(original);
  if (process.getuid?.() === 0) fs.chownSync(path, uid, gid);
  // A checkout on Windows loses the run bits, so they are given back.
  const runs = 'content' in output && output.executable;
  fs.chmodSync(path, runs ? runnable(mode) : mode);
}

/** Writes everything aside first, so that the change itself is one rename for each file. */
export class Transaction {
  /** The path that is being worked on, for a message. */
  current = '';
  private readonly folders: string[] = [];
  private readonly created: string[] = [];
  private readonly swept = new Set<string>();
  private readonly pending: { step: Step; staged: string | undefined }[] = [];
  private readonly restores: (() => void)[] = [];
  private readonly folderModes = new Map<string, number>();

  /** Claims a path that something else, such as git, is about to make. */
  willCreate(path: string): void {
    this.created.push(path);
  }

  stage(step: Step): void {
    const { action, target, output } = step;
    this.current = target;
    if (action === 'same' || action === 'keep') return;
    if (action === 'remove') {
      this.pending.push({ step, staged: undefined });
    } else if (output.path.endsWith('/')) {
      this.makeFolder(target);
      if (output.mode !== undefined) this.folderModes.set(target, output.mode);
    } else {
      const staged = this.beside(target);
      put(staged, output);
      if (action === 'edit') inherit(staged, target, output);
      this.pending.push({ step, staged });
    }
  }

  /** Until the folders have their modes, this too can be undone. */
  commit(): void {
    for (const { step, staged } of this.pending.toSorted(
      (a, b) => turnOf(a.step) - turnOf(b.step),
    )) {
      this.current = step.target;
      const restore = this.wayBack(step.target);
      if (staged) fs.renameSync(staged, step.target);
      else fs.unlinkSync(step.target);
      this.restores.push(restore);
    }
  }

  /** Last of all, and from the inside out, since a mode may shut us out of the folder. */
  setFolderModes(): void {
    for (const [folder, mode] of [...this.folderModes].reverse()) fs.chmodSync(folder, mode);
  }

  undo(): void {
    for (const path of this.created) fs.rmSync(path, { recursive: true, force: true });
    for (const restore of this.restores) restore();
    for (const folder of this.folders.toReversed()) {
      // Someone else may have put a file there since, and that is not ours to delete.
      if (fs.readdirSync(folder).length === 0) fs.rmdirSync(folder);
    }
  }

  /** What is there now is kept in memory: a copy on the disk would outlive a kill. */
  private wayBack(target: string): () => void {
    const stats = fs.lstatSync(target, { throwIfNoEntry: false });
    if (!stats) return () => fs.unlinkSync(target);
    const was = stats.isSymbolicLink()
      ? { linkTo: fs.readlinkSync(target) }
      : { content: fs.readFileSync(target), executable: false, mode: stats.mode & 0o7777 };
    return () => {
      const staged = this.beside(target);
      put(staged, { path: target, existing: 'edit', ...was });
      if (process.getuid?.() === 0) fs.lchownSync(staged, stats.uid, stats.gid);
      fs.renameSync(staged, target);
    };
  }

  private beside(target: string): string {
    const folder = dirname(target);
    this.makeFolder(folder);
    if (!this.swept.has(folder)) this.sweep(folder);
    const staged = join(folder, `.create-erlang-app.${process.pid}.${this.created.length}.new`);
    this.created.push(staged);
    return staged;
  }

  /** Removes what a killed run has left aside. */
  private sweep(folder: string): void {
    this.swept.add(folder);
    for (const name of fs.readdirSync(folder)) {
      const [, pid] = STAGED.exec(name) ?? [];
      if (pid && !isRunning(Number(pid))) fs.rmSync(join(folder, name), { force: true });
    }
  }

  private makeFolder(folder: string): void {
    if (fs.existsSync(folder)) return;
    this.makeFolder(dirname(folder));
    fs.mkdirSync(folder);
    this.folders.push(folder);
  }
}
