import { diffIndices } from 'node-diff3';
import { type Format, formatOf, type Versions } from './formats.ts';
import { sameLines } from './lines.ts';

export const MAX_MERGED_LINES = 5000;

/** An edit of the user's that cannot be carried over. */
export interface Clash {
  /** Its place in their lines. */
  at: number;
  removed: string[];
  added: string[];
  why: string;
  /** What today's file has there, if that can be told. */
  instead?: string[];
}

/** A change to the base from `start` to before `end`, which lies at `at` in the changed text. */
type Hunk = Omit<Clash, 'why'> & { start: number; end: number };

type Hunks = Record<'theirs' | 'ours', Hunk[]>;

function hunksOf(base: string[], changed: string[]): Hunk[] {
  // Most edits are near each other, and the search is slow on what they leave alone.
  const same = Math.max(
    0,
    base.findIndex((line, at) => line !== changed[at] || at === base.length - 1),
  );
  return diffIndices(base.slice(same), changed.slice(same)).map((hunk) => ({
    start: same + hunk.buffer1[0],
    end: same + hunk.buffer1[0] + hunk.buffer1[1],
    at: same + hunk.buffer2[0],
    removed: hunk.buffer1Content,
    added: hunk.buffer2Content,
  }));
}

function sameChange(one: Hunk, other: Hunk): boolean {
  return one.start === other.start && one.end === other.end && sameLines(one.added, other.added);
}

/** The edits that meet one of ours. diff3 would count any that touch, as an added last line does. */
function overlapping({ theirs, ours }: Hunks, format: Format): Clash[] {
  return theirs.flatMap((one) => {
    const margin = format.mayTouch(one.removed, one.added) ? 0 : 1;
    const met = ours.filter(
      ({ start, end }) => start < one.end + margin && one.start < end + margin,
    );
    const instead = met.flatMap(({ added }) => added);
    return met.length > 0 ? { ...one, why: 'The new file differs here too', instead } : [];
  });
}

/** Of two insertions at one place, the earlier in `hunks` comes first. */
function applied(base: string[], hunks: Hunk[]): string[] {
  const lines: string[] = [];
  let done = 0;
  for (const { start, end, added } of hunks.toSorted(
    (a, b) => a.start - b.start || a.end - b.end,
  )) {
    lines.push(...base.slice(done, start), ...added);
    done = end;
  }
  return [...lines, ...base.slice(done)];
}

/** Each line with what gives it its meaning: the rule, function or section, and a line it goes on. */
function inContext(lines: string[], { heading }: Format): string[] {
  let under = '';
  return lines.map((line, at) => {
    const continues = lines[at - 1]?.endsWith('\\') ?? false;
    if (!continues) under = heading?.exec(line)?.[0] ?? under;
    return /^\s*([#%]|$)/.test(line) && !continues ? line : `${under}\n${continues}\n${line}`;
  });
}

/** The edits after which a line, theirs or ours, would belong to something else than it did. */
function displaced(versions: Versions, hunks: Hunks, merged: string[], format: Format): Clash[] {
  const present = new Set(inContext(merged, format));
  const misfits = (side: keyof Hunks): Hunk[] => {
    const meant = inContext(versions[side], format);
    return hunks[side].filter(({ added, at }) =>
      meant.slice(at, at + added.length).some((line) => !present.has(line)),
    );
  };
  const editBefore = ({ end }: Hunk): Hunk | never[] =>
    hunks.theirs.findLast(({ start }) => start <= end) ?? hunks.theirs[0] ?? [];
  return [...misfits('theirs'), ...misfits('ours').flatMap(editBefore)].map((hunk) => ({
    ...hunk,
    why: 'The lines around it have changed',
  }));
}

/** The edits that merge as text, but define what we now define, or use what we no longer do. */
function misnamed(base: string[], today: string[], edits: Hunk[], format: Format): Clash[] {
  const code = (line: string): string => line.replace(/(^|\s)[#%].*/, '');
  const naming = (lines: string[], name: string): string[] =>
    lines.filter((line) => line.includes(name));
  const isIn = (lines: string[], name: string, names: (line: string) => string[]): boolean =>
    naming(lines, name).some((line) => names(line).includes(name));
  const words = (line: string): string[] => code(line).match(/\w+/g) ?? [];
  const names = (line: string): string[] => format.defines?.(code(line)) ?? [];
  const isGained = (name: string): boolean => isIn(today, name, names) && !isIn(base, name, names);
  const isGone = (name: string): boolean => isIn(base, name, names) && !isIn(today, name, words);
  return edits.flatMap((hunk) => {
    const twice = hunk.added.flatMap(names).find(isGained);
    if (twice) return { ...hunk, why: `There is now a ${twice} of ours: give yours another name` };
    const missing = [...new Set(hunk.added.flatMap(words))].find(isGone);
    return missing ? { ...hunk, why: `There is no ${missing} any more` } : [];
  });
}

/** Carries the user's edits over to today's file. */
export function merge(path: string, given: Versions): { lines: string[] } | { clashes: Clash[] } {
  if (given.theirs.length > MAX_MERGED_LINES) {
    const why = `It has ${given.theirs.length} lines, and a merge takes up to ${MAX_MERGED_LINES}`;
    return { clashes: [{ at: 0, removed: [], added: [], why }] };
  }
  const format = formatOf(path);
  const versions = format.settle?.(given) ?? given;
  const { base } = versions;
  const ours = hunksOf(base, versions.ours);
  const theirs = hunksOf(base, versions.theirs).filter(
    (one) => !ours.some((other) => sameChange(one, other)),
  );
  const hunks = { theirs, ours };

  // One reason for each edit, and a name is the most telling.
  const refusal = (clashes: Clash[]): { clashes: Clash[] } => ({
    clashes: [...new Map(clashes.map((one) => [one.at, one])).values()].sort((a, b) => a.at - b.at),
  });
  const clashes = [...overlapping(hunks, format), ...misnamed(base, versions.ours, theirs, format)];
  if (clashes.length > 0) return refusal(clashes);
  let misplaced: Clash[] = [];
  for (const order of [
    [...ours, ...theirs],
    [...theirs, ...ours],
  ]) {
    const lines = applied(base, order);
    misplaced = displaced(versions, hunks, lines, format);
    if (misplaced.length === 0) return { lines };
  }
  return refusal(misplaced);
}
