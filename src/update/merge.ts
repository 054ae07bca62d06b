import { diff3Merge, diffIndices } from 'node-diff3';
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

export type Merge = { lines: string[] } | { clashes: Clash[] };

/** A change to the lines from `start` to before `end`, which lies at `at` in the changed text. */
type Hunk = Omit<Clash, 'why'> & { start: number; end: number };

function hunksOf(base: string[], changed: string[]): Hunk[] {
  return diffIndices(base, changed).map((hunk) => ({
    start: hunk.buffer1[0],
    end: hunk.buffer1[0] + hunk.buffer1[1],
    at: hunk.buffer2[0],
    removed: hunk.buffer1Content,
    added: hunk.buffer2Content,
  }));
}

/** Joins changes that touch, which diff3 does not. `theirsFirst` orders two insertions at one place. */
function sideBySide(
  { base, theirs, ours }: Versions,
  format: Format,
  theirsFirst: boolean,
): string[] | Clash[] {
  const ourHunks = hunksOf(base, ours);
  const isOursToo = (one: Hunk): boolean =>
    ourHunks.some(
      ({ start, end, added }) =>
        start === one.start && end === one.end && sameLines(added, one.added),
    );
  const theirHunks = hunksOf(base, theirs).filter((one) => !isOursToo(one));
  const clashes = theirHunks.filter(
    (one) =>
      !format.mayTouch(one.removed, one.added) ||
      ourHunks.some(({ start, end }) => start < one.end && one.start < end),
  );
  if (clashes.length > 0) {
    return clashes.map((one) => ({ ...one, why: 'The new file differs here too', instead: ours }));
  }
  const hunks = theirsFirst ? [...theirHunks, ...ourHunks] : [...ourHunks, ...theirHunks];
  const lines: string[] = [];
  let done = 0;
  for (const { start, end, added } of hunks.sort((a, b) => a.start - b.start || a.end - b.end)) {
    lines.push(...base.slice(done, start), ...added);
    done = end;
  }
  return [...lines, ...base.slice(done)];
}

function mergeText({ base, theirs, ours }: Versions, format: Format, theirsFirst: boolean): Merge {
  const lines: string[] = [];
  const clashes: Clash[] = [];
  for (const { ok = [], conflict } of diff3Merge(theirs, base, ours)) {
    lines.push(...ok);
    if (!conflict) continue;
    const region = { base: conflict.o, theirs: conflict.a, ours: conflict.b };
    for (const one of sideBySide(region, format, theirsFirst)) {
      if (typeof one === 'string') lines.push(one);
      else clashes.push({ ...one, at: one.at + conflict.aIndex });
    }
  }
  return clashes.length > 0 ? { clashes } : { lines };
}

/** Each line with what gives it its meaning: the rule, function or section, and a line it goes on. */
function inContext(lines: string[], { heading }: Format): string[] {
  let under = '';
  return lines.map((line, at) => {
    const continues = lines[at - 1]?.endsWith('\\') ?? false;
    if (!continues) under = heading?.exec(line)?.[0] ?? under;
    return /^\s*([#%]|$)/.test(line) && !continues ? line : [under, continues, line].join('\n');
  });
}

/** The edits after which a line, theirs or ours, would belong to something else than it did. */
function displaced(versions: Versions, merged: string[], format: Format): Clash[] {
  const present = new Set(inContext(merged, format));
  const [theirs = [], ours = []] = [versions.theirs, versions.ours].map((lines) => {
    const meant = inContext(lines, format);
    return hunksOf(versions.base, lines).map((hunk) => ({
      ...hunk,
      fits: hunk.added.every((_line, at) => present.has(meant[hunk.at + at] ?? '')),
    }));
  });
  const before = (hunk: Hunk) =>
    theirs.findLast(({ start }) => start <= hunk.end) ?? theirs[0] ?? [];
  const blamed = [
    ...theirs.filter(({ fits }) => !fits),
    ...ours.filter(({ fits }) => !fits).flatMap(before),
  ];
  return [...new Set(blamed)].map((hunk) => ({ ...hunk, why: 'The lines around it have changed' }));
}

/** The edits that merge as text, but define what we now define, or use what we no longer do. */
function misnamed({ base, theirs, ours }: Versions, beside: string[], format: Format): Clash[] {
  const { defines = () => [], sets = () => [] } = format;
  const wordsOf = (line: string): string[] => line.replace(/(^|\s)[#%].*/, '').match(/\w+/g) ?? [];
  const today = [...ours, ...beside];
  const [known, ourLines, ourWords] = [
    base.flatMap(defines),
    new Set(today),
    new Set(today.flatMap(wordsOf)),
  ];
  const gained = new Set(today.flatMap(defines).filter((name) => !known.includes(name)));
  const gone = new Set([...known, ...base.flatMap(sets)].filter((name) => !ourWords.has(name)));
  return hunksOf(base, theirs).flatMap((hunk) => {
    const twice = hunk.added
      .filter((line) => !ourLines.has(line))
      .flatMap(defines)
      .find((name) => gained.has(name));
    if (twice) return { ...hunk, why: `There is now a ${twice} of ours: give yours another name` };
    const missing = hunk.added.flatMap(wordsOf).find((word) => gone.has(word));
    return missing ? { ...hunk, why: `There is no ${missing} any more` } : [];
  });
}

/** Carries the user's edits over to today's file. `beside` is the code that this file reads in. */
export function merge(path: string, given: Versions, beside: string[] = []): Merge {
  if (given.theirs.length > MAX_MERGED_LINES) {
    const why = `It has ${given.theirs.length} lines, and a merge takes up to ${MAX_MERGED_LINES}`;
    return { clashes: [{ at: 0, removed: [], added: [], why }] };
  }
  const format = formatOf(path);
  const versions = format.settle?.(given) ?? given;
  const attempt = (theirsFirst: boolean): Merge => {
    const result = mergeText(versions, format, theirsFirst);
    const clashes = 'lines' in result ? displaced(versions, result.lines, format) : result.clashes;
    return clashes.length > 0 ? { clashes } : result;
  };
  const first = attempt(false);
  const result = 'lines' in first ? first : attempt(true);
  const clashes = [
    ...('clashes' in result ? result.clashes : []),
    ...misnamed(versions, beside, format),
  ];
  const once = clashes.filter(
    ({ at }, index) => clashes.findLastIndex((other) => other.at === at) === index,
  );
  return once.length > 0 ? { clashes: once.sort((a, b) => a.at - b.at) } : result;
}
