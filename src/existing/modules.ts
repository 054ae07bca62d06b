import { basename, dirname, join } from '../paths.ts';
import { itemsOf, keyOf, lookup, type Term, textOf } from '../terms/term.ts';
import { readEmakefile } from './emakefile.ts';
import { buildSettings, sourcesIn } from './source/files.ts';
import { readModule, type SourceModule } from './source/module.ts';
import { Headers } from './source/preprocess.ts';
import { tidy } from './tree.ts';
import type { Workspace } from './workspace.ts';

function emakeEntries({ tree }: Workspace, appDir: string): ReturnType<typeof readEmakefile> {
  return appDir === '' && tree.has('Emakefile') && !tree.has('rebar.config')
    ? readEmakefile(tree)
    : [];
}

function isRecursive(workspace: Workspace, appDir: string, dir: string): boolean {
  const entry = [workspace.ownConfig(appDir), workspace.rebar]
    .flatMap((config) => config.list('src_dirs'))
    .map(itemsOf)
    .find(([path]) => tidy(textOf(path) ?? '') === dir);
  return keyOf(lookup(itemsOf(entry?.[1]), 'recursive')) !== 'false';
}

/** The source of each module of an application, below the root, by the module's name. */
export function moduleFiles(workspace: Workspace, appDir: string): Map<string, string> {
  const files = [
    ...workspace
      .sourceDirs(appDir)
      .flatMap((dir) =>
        sourcesIn(workspace.root, join(appDir, dir), isRecursive(workspace, appDir, dir)),
      ),
    ...emakeEntries(workspace, appDir).flatMap((entry) => entry.files),
  ];
  return new Map(files.map((file) => [basename(file, '.erl'), file]));
}

export function appDirWith(workspace: Workspace, module: string): string | undefined {
  return [...workspace.applications().values()].find((appDir) =>
    moduleFiles(workspace, appDir).has(module),
  );
}

export function readSource(
  workspace: Workspace,
  appDir: string,
  module: string,
): SourceModule | undefined {
  const files = moduleFiles(workspace, appDir);
  const file = files.get(module);
  if (!file) return undefined;
  const options: Term[] = [
    ...[workspace.rebar, workspace.ownConfig(appDir)].flatMap((config) => config.list('erl_opts')),
    ...(emakeEntries(workspace, appDir).find((entry) => entry.files.includes(file))?.options ?? []),
  ];
  const folders = [
    `${appDir}include`,
    ...new Set([...files.values()].map(dirname)),
    // Where -include_lib finds the project's own applications and its libraries.
    ...[dirname(appDir), '_checkouts', '_build/default/lib', 'deps'],
  ];
  return readModule(file, new Headers(workspace.tree, buildSettings(options, folders)));
}
