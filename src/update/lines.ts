import { join } from '../paths.ts';
import { checksumOf, type Mark, markOf, unmarked } from '../render/mark.ts';
import { readTextFile } from '../terms/file.ts';

/** A file at one of the tool's paths, as it is on the disk. */
export interface Found {
  /** Without its mark. Line endings, a byte-order mark and the last line's end are no edits. */
  lines: string[];
  /** All of it, with LF. */
  text: string;
  mark: Mark | undefined;
  /** For a merge of it: UTF-8, which sh and make need, unless its owner wrote Latin-1. */
  encode(text: string): Buffer;
}

export function linesOf(text: string): string[] {
  return unmarked(text).replace(/\n$/, '').split('\n');
}

export function textOf(lines: string[]): string {
  return `${lines.join('\n')}\n`;
}

export function hasChecksum({ lines }: Found, checksum: string | undefined): boolean {
  return checksum !== undefined && checksumOf(textOf(lines)) === checksum;
}

export function readFound(root: string, path: string): Found {
  const file = readTextFile(join(root, path), path);
  const text = file.text.replace(file.text.includes('\n') ? /\r+\n/g : /\r/g, '\n');
  const isLatin1 = file.encode('é').length === 1;
  return {
    lines: linesOf(text),
    text,
    mark: markOf(text),
    encode: (merged) => Buffer.from(merged, isLatin1 ? 'latin1' : 'utf8'),
  };
}

export function sameLines(one: string[], other: string[]): boolean {
  return one.length === other.length && one.every((line, at) => line === other[at]);
}

/** The number of lines that only one of the two has, wherever they are. */
export function distance(one: string[], other: string[]): number {
  if (sameLines(one, other)) return 0;
  const surplus = new Map<string, number>();
  for (const line of one) surplus.set(line, (surplus.get(line) ?? 0) + 1);
  for (const line of other) surplus.set(line, (surplus.get(line) ?? 0) - 1);
  return [...surplus.values()].reduce((sum, count) => sum + Math.abs(count), 0);
}

/** Anybody's workflow or unit has this many lines in common with ours. */
const COMMONPLACE = 10;

/** Whether a file is an edited form of `base`, and not one that its owner wrote. */
export function stemsFrom(lines: string[], base: string[]): boolean {
  if (sameLines(lines, base)) return true;
  const present = new Set(lines.map((line) => line.trim()));
  const wanted = [...new Set(base.map((line) => line.trim()))].filter(Boolean);
  const kept = wanted.filter((line) => present.has(line)).length;
  return kept === wanted.length || kept > Math.max(COMMONPLACE, wanted.length / 2);
}
