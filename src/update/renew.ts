import { version } from '#built';
import type { ExistingProject } from '../existing/model.ts';
import type { Choices } from '../project/written-for.ts';
import type { Edit, Output } from '../render/files.ts';
import type { View } from '../render/handlebars.ts';
import { isToolFile, marked, markOf, STARTCTL } from '../render/mark.ts';
import { baseOf, hadFile, nearestChoices } from './bases.ts';
import { likelyChoices, markedChoices } from './choices.ts';
import {
  distance,
  type Found,
  hasChecksum,
  linesOf,
  sameLines,
  stemsFrom,
  textOf,
} from './lines.ts';
import { type Clash, merge } from './merge.ts';
import type { Part } from './parts.ts';
import { EARLIER_RELEASES } from './releases/index.ts';
import type { EarlierRelease } from './releases/release.ts';

/** Several parts cannot do without these, so they say nothing of any one part. */
const SHARED = [STARTCTL, 'scripts/test.escript'];

type File = Output & { content: Buffer };

/** What becomes of one file of the tool's. With `clashes`, its output has none of the user's edits. */
export interface Renewal {
  way: 'create' | 'replace' | 'merge' | 'remove';
  output: Output;
  clashes: Clash[];
}

export interface Outcome {
  /** The earlier releases that wrote it, as far as it is out of date. */
  from: EarlierRelease[];
  isOutdated: boolean;
  /** The choices of its main file that change. */
  changed: Partial<Choices>;
  renewals: Renewal[];
  /** The lines that it needs in files of the user's. */
  edits: Edit[];
  /** Whether its main file is the user's own work, and none of ours. */
  isTheirs: boolean;
}

/** What a file was when it was written. */
interface Origin {
  release: EarlierRelease | undefined;
  lines: string[];
  choices: Choices;
}

/** Today's files of a part, and its edits, for any choices. */
type Render = (choices: Choices) => { files: Map<string, File>; edits: Edit[] };

export function wholeFileClash(why: string): Clash[] {
  return [{ at: 0, removed: [], added: [], why }];
}

function renderer(part: Part, project: ExistingProject): Render {
  const known = new Map<Choices, ReturnType<Render>>();
  return (choices) => {
    if (!known.has(choices)) {
      const changes = part.render(project, choices);
      const files = changes.filter((one): one is File => 'content' in one && isToolFile(one.path));
      const edits = changes.filter((one) => 'edit' in one);
      known.set(choices, { files: new Map(files.map((file) => [file.path, file])), edits });
    }
    return known.get(choices) as ReturnType<Render>;
  };
}

/** Of all that any earlier release may have written at this path, the nearest to what is there. */
function earlierOrigin(
  project: ExistingProject,
  path: string,
  found: Found,
  likely: Choices,
  { render, varies = [] }: { render: Render; varies: Part['varies'] },
): Origin | undefined {
  const viewFor = (choices: Choices): View => render(choices).files.get(path)?.view ?? {};
  const named = EARLIER_RELEASES.filter((release) => release.version === found.mark?.version);
  return (named.length > 0 ? named : EARLIER_RELEASES)
    .flatMap((release) => {
      const base = baseOf(release, project, path, viewFor);
      const choices = base && nearestChoices(project, found.lines, base, likely, varies);
      return choices ? { release, choices, lines: base(choices) } : [];
    })
    .sort((a, b) => distance(found.lines, a.lines) - distance(found.lines, b.lines))[0];
}

function originOf(
  project: ExistingProject,
  path: string,
  found: Found,
  choices: Choices,
  options: { render: Render; varies: Part['varies'] },
): Origin {
  const { mark, lines } = found;
  const release = EARLIER_RELEASES.find((one) => one.version === mark?.version);
  if (hasChecksum(found, mark?.checksum)) return { release, lines, choices };
  const content = options.render(choices).files.get(path)?.content;
  const today = { release: undefined, lines: linesOf(`${content}`), choices };
  if (mark?.version === version) return today;
  const earlier = earlierOrigin(project, path, found, choices, options);
  // A file of today's may have lost its mark.
  const isNearer = earlier && distance(lines, earlier.lines) <= distance(lines, today.lines);
  return earlier && (isNearer || release) ? earlier : today;
}

function isOurs({ mark, lines }: Found, base: string[]): boolean {
  return (
    mark !== undefined ||
    stemsFrom(lines, base) ||
    lines.some((line) => line.endsWith('Made by create-erlang-app.'))
  );
}

function renewal(file: File, found: Found, origin: Origin): Renewal[] {
  const output: File = { ...file, existing: 'edit' };
  const replaced = (clashes: Clash[]): Renewal[] => [{ way: 'replace', output, clashes }];
  const today = `${file.content}`;
  // A copy that was cut short holds nothing of its owner's.
  const isCut = file.path === STARTCTL && today.startsWith(found.text);
  if (isCut || sameLines(found.lines, origin.lines)) return replaced([]);
  if (!origin.release && !isOurs(found, origin.lines)) {
    return replaced(wholeFileClash('This file is yours, and the new version needs its place'));
  }
  if (file.path === STARTCTL) {
    return replaced(wholeFileClash('It was edited, and it takes no edits: yours belong in bin/'));
  }
  const ours = linesOf(today);
  if (found.mark?.version === version && sameLines(origin.lines, ours)) return [];
  const merged = merge(file.path, { base: origin.lines, theirs: found.lines, ours });
  if ('clashes' in merged) return replaced(merged.clashes);
  const text = marked(file.path, textOf(merged.lines), markOf(today)?.choices, textOf(ours));
  return [{ way: 'merge', output: { ...output, content: found.encode(text) }, clashes: [] }];
}

/**
 * Works out what a part's files are to become. `read` gives what is at a path, if anything, and
 * `wanted` the choices that are to change.
 */
export function renew(
  part: Part,
  project: ExistingProject,
  read: (path: string) => Found | undefined,
  wanted: Partial<Choices> = {},
): Outcome {
  const untouched = { from: [], isOutdated: false, changed: {}, renewals: [], edits: [] };
  const mainPath = part.main(project.name);
  const main = read(mainPath);
  if (!main) return { ...untouched, isTheirs: false };

  const render = renderer(part, project);
  const recorded = main.mark?.checksum && markedChoices(project, main.mark.choices);
  const mainOrigin = originOf(project, mainPath, main, recorded || likelyChoices(project), {
    render,
    varies: recorded ? [] : part.varies,
  });
  const written = mainOrigin.choices;
  const changed = Object.entries(wanted).filter(
    ([key, to]) => written[key as keyof Choices] !== to,
  );
  const further = { ...(recorded ? {} : part.grown?.(written)), ...Object.fromEntries(changed) };
  const isSame = Object.keys(further).length === 0;
  const { files, edits } = render(isSame ? written : { ...written, ...further });

  const present = [...files.values()].flatMap((file) => {
    const found = read(file.path);
    if (!found) return [];
    const origin =
      file.path === mainPath
        ? mainOrigin
        : originOf(project, file.path, found, written, { render, varies: [] });
    return { file, found, origin };
  });
  const own = present.filter(
    ({ file, found, origin }) => !SHARED.includes(file.path) && isOurs(found, origin.lines),
  );
  if (own.length === 0) return { ...untouched, isTheirs: true };
  const outdated = own.filter(({ found }) => found.mark?.version !== version);
  const isOutdated = outdated.length > 0;
  const from = [...new Set(outdated.flatMap(({ origin }) => origin.release ?? []))];

  // A file that was deleted stays so, unless nothing works without it.
  const isNew = ({ path }: File): boolean =>
    from.length > 0
      ? !from.some((release) => hadFile(release, project, path))
      : !render(written).files.has(path);
  const missing = [...files.values()].filter(
    (file) => !read(file.path) && (SHARED.includes(file.path) || isNew(file)),
  );
  const renewals = [
    ...missing.map((output): Renewal => ({ way: 'create', output, clashes: [] })),
    ...present
      .filter((one) => isOutdated || own.includes(one) || SHARED.includes(one.file.path))
      .flatMap(({ file, found, origin }) => renewal(file, found, origin)),
  ];
  return {
    ...{ from, isOutdated, changed: Object.fromEntries(changed), renewals, isTheirs: false },
    edits: isOutdated || changed.length > 0 ? edits : [],
  };
}
