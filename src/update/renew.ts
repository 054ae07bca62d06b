import { version } from '#built';
import type { ExistingProject } from '../existing/model.ts';
import type { Output } from '../render/files.ts';
import type { View } from '../render/handlebars.ts';
import { isToolFile, marked } from '../render/mark.ts';
import { baseOf, hadFile, nearestChoices } from './bases.ts';
import { type Choices, likelyChoices } from './choices.ts';
import { distance, type Found, linesOf, sameLines, stemsFrom } from './lines.ts';
import { type Clash, merge } from './merge.ts';
import type { Part } from './parts.ts';
import { EARLIER_RELEASES } from './releases/index.ts';
import type { EarlierRelease } from './releases/release.ts';

type File = Output & { content: Buffer };

/** What becomes of one file of the tool's. With `clashes`, its output has none of the user's edits. */
export interface Renewal {
  way: 'create' | 'replace' | 'merge' | 'conflict';
  output: File;
  clashes: Clash[];
}

export interface Outcome {
  /** The earlier releases that wrote it, as far as it is out of date. */
  from: EarlierRelease[];
  isOutdated: boolean;
  renewals: Renewal[];
  /** Whether its main file is the user's own work, and none of ours. */
  isTheirs: boolean;
}

interface Origin {
  release: EarlierRelease | undefined;
  lines: string[];
  choices: Choices;
}

function toolFiles(part: Part, project: ExistingProject, choices: Choices): Map<string, File> {
  const files = part
    .render(project, choices)
    .filter((change): change is File => 'content' in change && isToolFile(change.path));
  return new Map(files.map((file) => [file.path, file]));
}

/** Of all that any release may have written at this path, the nearest to what is there. */
function originOf(
  part: Part,
  project: ExistingProject,
  file: File,
  found: Found,
  likely: Choices,
): Origin | undefined {
  const varies = file.path === part.main(project.name) ? (part.varies ?? []) : [];
  const viewFor = (choices: Choices): View =>
    (choices === likely ? file : toolFiles(part, project, choices).get(file.path))?.view ?? {};
  const named = EARLIER_RELEASES.filter((release) => release.version === found.version);
  return (named.length > 0 ? named : EARLIER_RELEASES)
    .flatMap((release) => {
      const base = baseOf(release, project, file.path, viewFor);
      const choices = base && nearestChoices(project, found.lines, base, likely, varies);
      return choices ? { release, choices, lines: base(choices) } : [];
    })
    .sort((a, b) => distance(found.lines, a.lines) - distance(found.lines, b.lines))[0];
}

function isOurs({ version, lines }: Found, base: string[]): boolean {
  return (
    version !== undefined ||
    stemsFrom(lines, base) ||
    lines.some((line) => line.endsWith('Made by create-erlang-app.'))
  );
}

function renewal(file: File, found: Found, base: string[] | undefined, beside: string[]): Renewal {
  const output: File = { ...file, existing: 'edit' };
  if (!base) {
    const why = 'This file is yours, and the new version needs its place';
    return { way: 'conflict', output, clashes: [{ at: 0, removed: [], added: [], why }] };
  }
  if (sameLines(found.lines, base)) return { way: 'replace', output, clashes: [] };
  const merged = merge(
    file.path,
    { base, theirs: found.lines, ours: linesOf(`${file.content}`) },
    beside,
  );
  if ('clashes' in merged) return { way: 'conflict', output, clashes: merged.clashes };
  const content = found.encode(marked(file.path, `${merged.lines.join('\n')}\n`));
  return { way: 'merge', output: { ...output, content }, clashes: [] };
}

/** Works out what a part's files are to become. `read` gives what is at a path, if anything. */
export function renew(
  part: Part,
  project: ExistingProject,
  read: (path: string) => Found | undefined,
): Outcome {
  const mainPath = part.main(project.name);
  const main = read(mainPath);
  const untouched = { from: [], isOutdated: false, renewals: [], isTheirs: false };
  if (!main || (main.version === version && !part.isWhole)) return untouched;

  const likely = likelyChoices(project);
  const guessed = toolFiles(part, project, likely);
  const mainFile = main.version === version ? undefined : guessed.get(mainPath);
  const mainOrigin = mainFile && originOf(part, project, mainFile, main, likely);
  const choices = mainOrigin?.choices ?? likely;
  const files = [...(choices === likely ? guessed : toolFiles(part, project, choices)).values()];

  const outdated = files.flatMap((file) => {
    const found = read(file.path);
    if (!found || found.version === version) return [];
    const earlier =
      file.path === mainPath ? mainOrigin : originOf(part, project, file, found, choices);
    // A file of today's may have lost its mark.
    const today: Origin = { release: undefined, lines: linesOf(`${file.content}`), choices };
    const isNearer =
      earlier && distance(found.lines, earlier.lines) <= distance(found.lines, today.lines);
    const origin = isNearer ? earlier : today;
    return { file, found, origin, isOurs: isOurs(found, origin.lines), hasPast: !!earlier };
  });
  const isOutdated = outdated.some((one) => one.isOurs);
  if (!isOutdated && main.version !== version) return { ...untouched, isTheirs: true };

  const from = [...new Set(outdated.flatMap(({ origin }) => origin.release ?? []))];
  const wasDeleted = (file: File): boolean =>
    from.some((release) => hadFile(release, project, file.path));
  const missing = files.filter((file) => !read(file.path) && (part.isWhole || !wasDeleted(file)));
  const shell = files.flatMap(({ path, content }) =>
    path.endsWith('.sh') ? linesOf(`${content}`) : [],
  );
  const renewals = [
    ...missing.map((output): Renewal => ({ way: 'create', output, clashes: [] })),
    ...(isOutdated ? outdated : []).map(({ file, found, origin, isOurs, hasPast }) =>
      renewal(
        file,
        found,
        isOurs || hasPast ? origin.lines : undefined,
        file.path === mainPath ? shell : [],
      ),
    ),
  ];
  // The main file goes last, so that a run that is killed is taken up again by the next.
  renewals.sort((a, b) => Number(a.output.path === mainPath) - Number(b.output.path === mainPath));
  return { from, isOutdated, renewals, isTheirs: false };
}
