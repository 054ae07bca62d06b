import { fstatSync, statSync, writeSync } from 'node:fs';
import { styleText } from 'node:util';
import { errorCode } from '../errors.ts';
import { asTyped } from './npm.ts';

// Setting up process.stdout takes milliseconds, so files, pipes and /dev/null are told without it.
export function isTerminal(descriptor: 0 | 1 | 2): boolean {
  const stats = fstatSync(descriptor);
  if (!stats.isCharacterDevice()) return false;
  if (stats.rdev === statSync('/dev/null', { throwIfNoEntry: false })?.rdev) return false;
  return process[(['stdin', 'stdout', 'stderr'] as const)[descriptor]].isTTY === true;
}

export function canAsk(): boolean {
  return isTerminal(1) && isTerminal(0);
}

let colour: boolean | undefined;

export function usesColour(): boolean {
  colour ??= !process.env.NO_COLOR && process.env.TERM !== 'dumb' && isTerminal(1);
  return colour;
}

export function paint(style: Parameters<typeof styleText>[0], text: string): string {
  return usesColour() ? styleText(style, text) : text;
}

export function print(message: string, descriptor: 1 | 2 = 1): void {
  const text = asTyped(message);
  if (isTerminal(descriptor)) {
    (descriptor === 1 ? process.stdout : process.stderr).write(`${text}\n`);
    return;
  }
  let rest = Buffer.from(`${text}\n`);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      // A reader that has gone, such as head, is no reason to fail a finished run.
      if (errorCode(error) !== 'EAGAIN') return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

export function screenSize(): { columns: number; rows: number } {
  return { columns: process.stdout.columns || 80, rows: process.stdout.rows || 24 };
}

/** Cuts a row of a list short, so that it does not wrap. */
export function fitted(row: string, margin = 0): string {
  const room = screenSize().columns - 1 - margin;
  return row.length > room ? `${row.slice(0, room - 1)}…` : row.trimEnd();
}

export function table(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}
