import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { Cancelled, errorCode, Refusal, systemReason } from '../errors.ts';
import type { Entry, Step } from './plan.ts';

export const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/** Remembers what it has done to the disk, so that it can take all of it back. */
export class Transaction {
  private readonly folders: string[] = [];
  private readonly created: string[] = [];
  private readonly setAside: { target: string; backup: string }[] = [];
  private readonly folderModes = new Map<string, number>();

  /** Claims a path that something else, such as git, is about to make. */
  willCreate(path: string): void {
    this.created.push(path);
  }

  create(target: string, output: Entry): void {
    if (output.path.endsWith('/')) {
      this.makeFolder(target);
      if (output.mode !== undefined) this.folderModes.set(target, output.mode);
      return;
    }
    this.makeFolder(dirname(target));
    if ('linkTo' in output) {
      fs.symlinkSync(output.linkTo, target);
      this.created.push(target);
      return;
    }
    const file = fs.openSync(target, 'wx', output.executable ? 0o777 : 0o666);
    this.created.push(target);
    try {
      fs.writeFileSync(file, output.content);
      if (output.mode !== undefined) fs.fchmodSync(file, output.mode);
    } finally {
      fs.closeSync(file);
    }
  }

  /** The new file is whole before the old one moves, and the old one is kept until the end. */
  replace(target: string, output: Entry): void {
    const stem = join(dirname(target), `.create-erlang-app.${process.pid}.${this.setAside.length}`);
    const [fresh, backup] = [`${stem}.new`, `${stem}.old`];
    this.create(fresh, output);
    if (output.existing === 'edit') {
      const { mode, uid, gid } = fs.statSync(target);
      if (process.getuid?.() === 0) fs.chownSync(fresh, uid, gid);
      // A checkout on Windows loses the run bits, which whoever may read the file gets back.
      const runs = 'content' in output && output.executable;
      fs.chmodSync(fresh, runs ? mode | ((mode & 0o444) >> 2) : mode);
    }
    fs.renameSync(target, backup);
    this.setAside.push({ target, backup });
    fs.renameSync(fresh, target);
  }

  commit(): void {
    for (const { backup } of this.setAside) fs.unlinkSync(backup);
    // Last, and from the inside out, since a mode may shut us out of the folder.
    for (const [folder, mode] of [...this.folderModes].reverse()) fs.chmodSync(folder, mode);
  }

  async undo(): Promise<void> {
    const { moveSync, removeSync } = await import('fs-extra/esm');
    for (const path of this.created) removeSync(path);
    for (const { target, backup } of this.setAside) moveSync(backup, target, { overwrite: true });
    for (const folder of this.folders.toReversed()) {
      // Someone else may have put a file there since, and that is not ours to delete.
      if (fs.readdirSync(folder).length === 0) fs.rmdirSync(folder);
    }
  }

  private makeFolder(folder: string): void {
    if (fs.existsSync(folder)) return;
    this.makeFolder(dirname(folder));
    fs.mkdirSync(folder);
    this.folders.push(folder);
  }
}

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
  let current = '';
  try {
    for (const { action, target, output } of steps) {
      current = target;
      if (action === 'create') disk.create(target, output);
      if (action === 'edit' || action === 'replace') disk.replace(target, output);
    }
    finish?.(disk);
    // Signals are delivered between turns of the event loop, and the first turn may be past that.
    await nextTurn();
    await nextTurn();
    if (signalled) throw new Cancelled();
  } catch (error) {
    await disk.undo();
    const code = errorCode(error);
    if (!code) throw error;
    const wayOut = ['ENOSPC', 'EDQUOT'].includes(code)
      ? 'Free some space'
      : 'Choose a folder that you can write to';
    throw new Refusal(
      `Cannot write ${current}: ${systemReason(error)}. Nothing was changed.\n${wayOut}, then run this again.`,
    );
  }
  disk.commit();
}
