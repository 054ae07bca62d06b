import { statSync } from 'node:fs';
import { version } from '#built';
import { Refusal } from '../errors.ts';
import { entriesOf } from '../existing/folders.ts';
import type { ExistingProject } from '../existing/model.ts';
import { readProject } from '../existing/read.ts';
import type { Workspace } from '../existing/workspace.ts';
import { join } from '../paths.ts';
import { markingScripts } from '../pieces/base/attributes.ts';
import type { Choices } from '../project/written-for.ts';
import type { Edit } from '../render/files.ts';
import { isToolFile, STARTCTL } from '../render/mark.ts';
import { MAX_FILE_BYTES } from '../terms/file.ts';
import { noLongerLacking } from './choices.ts';
import { type Found, readFound } from './lines.ts';
import type { Clash } from './merge.ts';
import { PARTS, type Part, type PartName } from './parts.ts';
import { EARLIER_RELEASES } from './releases/index.ts';
import type { EarlierRelease, Fix } from './releases/release.ts';
import { type Renewal, renew } from './renew.ts';
import { CALLERS, callEdits, removals } from './retired.ts';

/** What add wants of an update: only these parts, and these changes to the Makefile's choices. */
export interface Scope {
  parts: PartName[];
  targets: Partial<Choices>;
}

export interface Update {
  /** The applications that have files of ours, or else the likeliest. */
  projects: ExistingProject[];
  renewals: Renewal[];
  /** To the user's own files. */
  edits: Edit[];
  /** The edits of the user's that stand in the way, by their files. */
  conflicts: Map<string, Clash[]>;
  /** The choices of the Makefile that change. One that becomes true is a target that it gains. */
  changed: Partial<Choices>;
  /** The parts that were out of date. */
  parts: Set<PartName>;
  differences: string[];
  /** What a new project has better, and files that are not ours to renew. */
  leftAlone: string[];
  /** Whether any file in the project is the tool's. */
  isOurs: boolean;
}

const OWNERS_IN_PLAIN: PartName[] = ['script', 'makefile'];

const FOLDERS = ['', 'bin/', 'libexec/', 'scripts/', 'config/', '.github/workflows/'];

/** Whatever lies where a file of the tool's could, and can be read as text. */
function candidates({ root, tree }: Workspace): Map<string, Found> {
  const paths = FOLDERS.flatMap((folder) =>
    entriesOf(join(root, folder)).map(({ name }) => folder + name),
  ).filter((path) => isToolFile(path) && !/\.orig(\.\d+)?$/.test(path) && tree.hasFile(path));
  return new Map(
    paths.flatMap((path) => {
      try {
        return statSync(join(root, path)).size > MAX_FILE_BYTES / 10
          ? []
          : [[path, readFound(root, path)]];
      } catch (error) {
        // If it is wanted, it is read again, and refused then.
        if (error instanceof Refusal) return [];
        throw error;
      }
    }),
  );
}

function isNewer(other: string): boolean {
  const numbers = (text: string): string => text.replace(/[-+].*/, '');
  return numbers(other).localeCompare(numbers(version), 'en', { numeric: true }) > 0;
}

function refuseNewer(files: Map<string, Found>): void {
  for (const [path, found] of files) {
    const other = found.mark?.version;
    if (!other || !isNewer(other)) continue;
    throw new Refusal(
      `${path} was written by create-erlang-app ${other}, and this is ${version}, so nothing was written.\n` +
        `Install ${other} or later, then run this again.`,
    );
  }
}

/** The applications that the tool's files are named after. The Makefile's comes first. */
function projectsOf(workspace: Workspace, files: Map<string, Found>): ExistingProject[] {
  const folders = workspace.applications();
  const named = [
    workspace.makefile?.variable('APP') ?? '',
    ...[...files.keys()].map(
      (path) => /^bin\/(.*)|^config\/(.*)\.service$/.exec(path)?.slice(1).join('') ?? '',
    ),
  ];
  const appDirs = [...new Set(named)].flatMap((name) => folders.get(name) ?? []);
  if (appDirs.length === 0) appDirs.push([...folders.values()][0] ?? '');
  return appDirs.map((appDir) => readProject(workspace, appDir));
}

function since(from: EarlierRelease[]): EarlierRelease[] {
  const first = EARLIER_RELEASES.findIndex((release) => from.includes(release));
  return first < 0 ? [] : EARLIER_RELEASES.slice(first);
}

function fixNotes(project: ExistingProject, fixes: Fix[]): string[] {
  const { name, appDir, sourceDir, tree } = project;
  return [...new Set(fixes.map(({ path }) => path))].flatMap((pattern) => {
    const path = pattern
      .replace('NAME', name)
      .replace(/^(src|test)\//, (top) => (top === 'src/' ? sourceDir : appDir + top));
    const text = tree.text(path) ?? '';
    return fixes
      .filter((fix) => fix.path === pattern && fix.sign.test(text) && (fix.when?.(project) ?? true))
      .map(({ says }) =>
        says.replaceAll('NAME_', `${name.toUpperCase()}_`).replace(/\bNAME\b/g, name),
      )
      .map((says) => `${path}: ${says}`);
  });
}

/** Start scripts of ours that bear the name of no application, and so cannot be written again. */
function strayScripts(files: Map<string, Found>, projects: ExistingProject[]): string[] {
  return [...files]
    .filter(
      ([path]) =>
        path.startsWith('bin/') &&
        projects.every(
          ({ name, tree }) =>
            !tree.has(`bin/${name}`) || tree.followed(`bin/${name}`) !== tree.followed(path),
        ),
    )
    .filter(
      ([, found]) =>
        found.mark?.version !== version &&
        found.lines.some((line) => line.endsWith('Made by create-erlang-app.')),
    )
    .map(([path]) => path);
}

/** Works out an update, and changes nothing. */
export function updateOf(workspace: Workspace, scope?: Scope): Update {
  const { root, tree } = workspace;
  const files = candidates(workspace);
  refuseNewer(files);
  const read = (path: string): Found | undefined =>
    files.get(path) ?? (tree.hasFile(path) ? readFound(root, path) : undefined);
  const projects = projectsOf(workspace, files);

  const seen = new Set<string>();
  const outcomes = projects.flatMap((project) =>
    (scope?.parts ?? (Object.keys(PARTS) as PartName[])).flatMap((name) => {
      const part: Part = PARTS[name];
      const main = part.main(project.name);
      if (seen.has(main) || (project.isPlain && OWNERS_IN_PLAIN.includes(name))) return [];
      seen.add(main);
      const wanted = name === 'makefile' ? { ...noLongerLacking(project), ...scope?.targets } : {};
      return { project, name, main, ...renew(part, project, read, wanted) };
    }),
  );
  const outdated = outcomes.filter(({ isOutdated }) => isOutdated);
  const from = outdated.flatMap((one) => one.from);
  const renewals = new Map(
    outcomes.flatMap((one) => one.renewals).map((one) => [one.output.path, one]),
  );

  // The files of an earlier release go once nothing of ours needs them.
  const strays = strayScripts(files, projects);
  const retires =
    renewals.has(STARTCTL) && !strays.some((path) => files.get(path)?.text.includes('libexec'));
  const stays = ({ output: { path } }: Renewal): boolean =>
    renewals.has(path) ||
    (path.startsWith('libexec/') ? !retires : scope?.parts.includes('buildScripts') === false);
  for (const one of removals(files, from)) if (!stays(one)) renewals.set(one.output.path, one);
  const calls = CALLERS.filter(() => renewals.has(STARTCTL)).flatMap((path) =>
    callEdits(path, tree.text(path) ?? ''),
  );
  const clashes: [string, Clash[]][] = [
    ...[...renewals].map(([path, one]): [string, Clash[]] => [path, one.clashes]),
    ...calls.map(({ edit, clashes }): [string, Clash[]] => [edit.path, clashes]),
  ];

  const fixes = since(from).flatMap((one) => one.fixes ?? []);
  return {
    projects,
    renewals: [...renewals.values()],
    edits: [
      ...calls.map(({ edit }) => edit),
      ...outcomes.flatMap(({ project, name, from, edits }) => [
        ...since(from).flatMap((release) => release.edits?.(project, name) ?? []),
        ...edits,
      ]),
      ...markingScripts([...renewals.values()].map(({ output }) => output)),
    ],
    conflicts: new Map(clashes.filter(([, some]) => some.length > 0)),
    changed: Object.assign({}, ...outcomes.map(({ changed }) => changed)),
    parts: new Set(outdated.map(({ name }) => name)),
    differences: [
      ...new Set(
        outdated.flatMap(({ project, name, from }) =>
          since(from).flatMap((release) => release.differences?.(project, name) ?? []),
        ),
      ),
    ],
    leftAlone: [
      ...outcomes
        .filter(({ isTheirs }) => isTheirs)
        .map(({ main }) => `${main}: It is too unlike any that we wrote, so it counts as yours.`),
      ...strays.map(
        (path) => `${path}: Only a start script named after its application can be renewed.`,
      ),
      ...new Set(projects.flatMap((project) => fixNotes(project, fixes))),
      ...(scope ? [] : EARLIER_RELEASES.flatMap((release) => release.faults?.(workspace) ?? [])),
    ],
    isOurs: outdated.length > 0 || [...files.values()].some((found) => found.mark),
  };
}
