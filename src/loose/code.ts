import { statSync } from 'node:fs';
import { Refusal } from '../errors.ts';
import { asApplication } from '../existing/application.ts';
import { type EmakeEntry, emakeGrammars, readEmakefile } from '../existing/emakefile.ts';
import { hasBuildFile } from '../existing/find.ts';
import { entriesOf } from '../existing/folders.ts';
import { hasBehaviour } from '../existing/source/behaviour.ts';
import { buildSettings, GRAMMAR, sourcesIn } from '../existing/source/files.ts';
import { readModule, type SourceModule } from '../existing/source/module.ts';
import { Headers } from '../existing/source/preprocess.ts';
import { isInside, Tree } from '../existing/tree.ts';
import { basename, dirname, join } from '../paths.ts';
import type { Build } from '../project/choices.ts';
import { otpOwnerOf } from '../project/otp.ts';
import { fingerprint } from '../terms/compare.ts';
import { atomsIn, keyOf, lookup, type Term, textOf } from '../terms/term.ts';
import type { OwnAppFile } from './adoption.ts';
import { escriptProblem, hasShebang, nearbyEscripts } from './escripts.ts';
import { type RunLine, readRunLines } from './run-lines.ts';

export const MAX_MODULES = 10_000;
export const MAX_SOURCE_BYTES = 50_000_000;

export type LooseModule = SourceModule & { name: string };

/** Erlang files that are no project yet. */
export interface LooseCode {
  tree: Tree;
  modules: Map<string, LooseModule>;
  /** The folders that hold them, beside src/. */
  sourceDirs: string[];
  /** The .erl files nearby that the build will not compile. */
  leftOut: string[];
  /** The grammars here, and those of them that each build makes modules of. */
  grammars: Record<'all' | Build, string[]>;
  appFile: OwnAppFile | undefined;
  runLines: RunLine[];
  emakeOptions: Term[] | undefined;
  /** What its files say that rebar3 has no way to do. */
  beyondRebar3: string | undefined;
}

function isProject(root: string): boolean {
  return hasBuildFile(root) || new Tree(root).has('scripts/compile.escript');
}

/** Whether a folder holds Erlang that no build tool of ours knows yet. Nothing is read. */
export function holdsLooseCode(root: string): boolean {
  const holds = (folder: string): boolean => sourcesIn(root, folder, false).length > 0;
  return (holds('.') || holds('src') || new Tree(root).has('Emakefile')) && !isProject(root);
}

export function few(names: string[]): string {
  const shown = names.slice(0, 8).join(', ');
  return names.length > 8 ? `${shown} and ${names.length - 8} more` : shown;
}

function nearbySources(root: string, kind?: RegExp): string[] {
  return entriesOf(root)
    .filter((entry) => entry.isDirectory() && !/^([._]|(test|deps|node_modules)$)/.test(entry.name))
    .flatMap(({ name }) =>
      [name, `${name}/src`].flatMap((dir) => sourcesIn(root, dir, false, kind)),
    )
    .concat(sourcesIn(root, '.', false, kind));
}

function readGrammars(tree: Tree, folders: string[]): LooseCode['grammars'] {
  const inside = (folder: string): string[] =>
    sourcesIn(tree.root, folder, folder === 'src', GRAMMAR);
  return {
    all: [
      ...new Set([...nearbySources(tree.root, GRAMMAR), ...['src', ...folders].flatMap(inside)]),
    ],
    rebar3: inside('src'),
    otp: tree.has('Emakefile') ? emakeGrammars(tree) : ['.', 'src'].flatMap(inside),
  };
}

function checkAmount(tree: Tree, files: string[]): void {
  const { root } = tree;
  const scripts = files.length === 0 ? nearbyEscripts(tree) : [];
  if (scripts.length > 0) refuseProblems(scripts.map((file) => escriptProblem(tree, file)));
  if (files.length === 0 && tree.has('Emakefile')) {
    throw new Refusal(
      `There is no Erlang in ${root}: its Emakefile names no .erl file that is there.\n` +
        'Correct the Emakefile, or move it away.',
    );
  }
  if (files.length === 0) {
    const folders = [...new Set(nearbySources(root).map(dirname))];
    throw new Refusal(
      `There is no Erlang in ${root}: no .erl file lies in it or in src/.\n` +
        (folders.length > 0
          ? `Run this in the folder that has your code: ${few(folders)}`
          : 'Give the folder that has your code, or leave out --template existing for a new project.'),
    );
  }
  const size = (file: string): number =>
    statSync(join(root, file), { throwIfNoEntry: false })?.size ?? 0;
  const bytes = files.reduce((sum, file) => sum + size(file), 0);
  if (files.length <= MAX_MODULES && bytes <= MAX_SOURCE_BYTES) return;
  throw new Refusal(
    `Cannot take ${files.length} modules of ${bytes} bytes: the limits are ${MAX_MODULES} modules ` +
      `and ${MAX_SOURCE_BYTES / 1e6} MB.\nMake a project of a part of them.`,
  );
}

function nameProblem({ file, name, doubt }: SourceModule, twin?: string): string | undefined {
  const stem = basename(file, '.erl');
  if (name === undefined && !doubt) {
    return `${file} has no -module. Begin it with -module(${stem}), or move it away`;
  }
  if (name !== undefined && name !== stem) {
    return `${file} says -module(${name}), which Erlang loads only from ${name}.erl. Rename the one or the other`;
  }
  const owner = otpOwnerOf(stem);
  if (owner) return `${file} has the name of a module of OTP's ${owner}. Rename it, as my_${stem}`;
  return twin && `${file} and ${twin} are both the module ${stem}. Rename one, or move it away`;
}

function readModules(tree: Tree, entries: EmakeEntry[], folders: string[]): LooseCode['modules'] {
  const modules = new Map<string, LooseModule>();
  const problems: string[] = [];
  for (const { files, options } of entries) {
    const headers = new Headers(tree, buildSettings(options, ['include', 'src', ...folders]));
    for (const file of files) {
      const [module, name] = [readModule(file, headers), basename(file, '.erl')];
      const problem = hasShebang(tree, file)
        ? escriptProblem(tree, file)
        : nameProblem(module, modules.get(name)?.file);
      if (problem) problems.push(problem);
      // Only a supervisor's code is looked at again, and all of it would take much memory.
      if (!hasBehaviour(module, 'supervisor'))
        for (const forms of module.functions.values()) forms.length = 0;
      modules.set(name, { ...module, name });
    }
  }
  return problems.length === 0 ? modules : refuseProblems(problems);
}

function refuseProblems(problems: string[]): never {
  const more = problems.length > 20 ? `\n  and ${problems.length - 20} more.` : '';
  throw new Refusal(
    'These files cannot be built as they are, so nothing was written:' +
      `${problems
        .slice(0, 20)
        .map((problem) => `\n  - ${problem}.`)
        .join('')}${more}`,
  );
}

function readAppFile(tree: Tree, folders: string[]): OwnAppFile | undefined {
  const all = [...new Set(['src', '.', 'ebin', ...folders])]
    .flatMap((dir) => entriesOf(join(tree.root, dir)).map(({ name }) => join(dir, name)))
    .filter((file) => /(^|\/)[^./][^/]*\.app(\.src)?$/.test(file) && tree.hasFile(file));
  const path = all.find((file) => file.endsWith('.src')) ?? all[0];
  if (!path) return undefined;
  if (new Set(all.map((file) => basename(file, '.src'))).size > 1) {
    throw new Refusal(
      `${tree.root} has the files of several applications: ${few(all)}.\n` +
        'Give each a folder of its own, then run this in each.',
    );
  }
  const { name, keys } = asApplication(tree.consult(path), path);
  if (basename(path, '.src') !== `${name}.app`) {
    throw new Refusal(
      `${path} describes the application ${name}, which Erlang looks for in ${name}.app.\n` +
        'Rename the one or the other, then run this again.',
    );
  }
  const value = (key: string): Term | undefined => lookup(keys.items, key);
  return {
    path,
    text: tree.text(path) ?? '',
    name,
    version: textOf(value('vsn'))?.match(/^[\w.+-]+$/)?.[0],
    module: keyOf(value('mod')),
    listed: ['applications', 'included_applications', 'optional_applications']
      .map(value)
      .flatMap(atomsIn),
    lacks: ['vsn', 'applications'].filter((key) => !value(key)),
  };
}

/** rebar3 compiles whole folders, and all of them with the same options. */
function beyondRebar3(root: string, entries: EmakeEntry[], folders: string[]): string | undefined {
  const listed = new Set(entries.flatMap(({ files }) => files));
  const unlisted = [...folders, 'src']
    .flatMap((folder) => sourcesIn(root, folder, folder === 'src'))
    .find((file) => !listed.has(file));
  const meaning = ({ options }: EmakeEntry): string =>
    options
      .filter((option) => ['d', 'parse_transform', 'export_all'].includes(keyOf(option) ?? ''))
      .map(fingerprint)
      .sort()
      .join();
  const outside = folders.find((folder) => !isInside(folder));
  if (outside) return `the Emakefile compiles ${outside}, outside the project`;
  if (unlisted) return `the Emakefile leaves out ${unlisted}, and rebar3 compiles whole folders`;
  if (new Set(entries.map(meaning)).size === 1) return undefined;
  return 'the Emakefile gives its folders different macros or options';
}

export function readLooseCode(root: string): LooseCode {
  if (isProject(root)) {
    throw new Refusal(
      `${root} is a project already, with a build of its own.\n` +
        'Give it what it lacks, such as:  create-erlang-app add daemon',
    );
  }
  const tree = new Tree(root);
  const hasEmakefile = tree.has('Emakefile');
  const entries = hasEmakefile
    ? readEmakefile(tree)
    : [{ files: [...sourcesIn(root, '.', false), ...sourcesIn(root, 'src', true)], options: [] }];
  const files = new Set(entries.flatMap((entry) => entry.files));
  checkAmount(tree, [...files]);
  const sourceDirs = [...new Set([...files].map(dirname))].filter((dir) => !/^src(\/|$)/.test(dir));
  const options = entries.flatMap((entry) => entry.options);
  return {
    tree,
    modules: readModules(tree, entries, sourceDirs),
    sourceDirs,
    leftOut: nearbySources(root).filter((file) => !files.has(file)),
    grammars: readGrammars(tree, sourceDirs),
    appFile: readAppFile(tree, sourceDirs),
    runLines: readRunLines(tree),
    emakeOptions: hasEmakefile
      ? [...new Map(options.map((option) => [fingerprint(option), option])).values()]
      : undefined,
    beyondRebar3: hasEmakefile ? beyondRebar3(root, entries, sourceDirs) : undefined,
  };
}
