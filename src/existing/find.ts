import { Refusal } from '../errors.ts';
import { basename, dirname, relative } from '../paths.ts';
import { applicationFileIn } from './application.ts';
import { ancestorsOf } from './folders.ts';
import { Makefile } from './makefile.ts';
import { sourcesIn } from './source/files.ts';
import { Tree } from './tree.ts';
import { Workspace } from './workspace.ts';

const FOREIGN_FOLDERS = ['_build', '_checkouts', '_rel', '_run', 'deps', 'node_modules'];
const OTHER_LANGUAGES = [
  ['mix.exs', 'an Elixir', 'mix'],
  ['gleam.toml', 'a Gleam', 'gleam'],
] as const;

export function hasBuildFile(folder: string): boolean {
  const tree = new Tree(folder);
  if (['rebar.config', 'rebar.config.script', 'erlang.mk'].some((file) => tree.has(file))) {
    return true;
  }
  // An example borrows the erlang.mk of the project around it.
  return new Makefile(tree.text('Makefile') ?? '').includesErlangMk();
}

export function isErlangProject(folder: string): boolean {
  return applicationFileIn(folder) !== undefined || hasBuildFile(folder);
}

function refuseOtherLanguages(folder: string): void {
  const other = OTHER_LANGUAGES.find(([file]) => new Tree(folder).has(file));
  // An Erlang project may carry such a file too, for the sake of those who use that tool.
  if (!other || applicationFileIn(folder)?.startsWith('src/')) return;
  if (hasBuildFile(folder) && new Workspace(folder).applications().size > 0) return;
  const [file, language, tool] = other;
  throw new Refusal(
    `${folder} is ${language} project (${file}), and add works on Erlang projects only.\n` +
      `Use ${tool} here, or run this inside an Erlang project.`,
  );
}

/** The project above that builds this folder as one of its applications. */
function umbrellaOf(folder: string): Workspace | undefined {
  for (const above of ancestorsOf(folder).slice(1)) {
    const appDir = relative(above, folder);
    const tree = new Tree(above);
    // A project that cannot hold it is not parsed, since a fault there is none of this one's.
    const mayHold =
      /^(apps|lib)\/[^/]+$/.test(appDir) ||
      tree.text('rebar.config')?.includes('project_app_dirs') ||
      (tree.has('erlang.mk') && tree.text('Makefile')?.includes('APPS_DIR'));
    const workspace = mayHold && hasBuildFile(above) ? new Workspace(above) : undefined;
    if (workspace?.builds(appDir)) return workspace;
  }
  return undefined;
}

/** Looks upward only, so it never walks a dependency or a symlink loop. */
export function workspaceAround(cwd: string): Workspace | undefined {
  const above = ancestorsOf(cwd);
  const foreign = above.findLastIndex(
    (folder) => FOREIGN_FOLDERS.includes(basename(folder)) && isErlangProject(dirname(folder)),
  );
  for (const folder of above.slice(foreign + 1)) {
    refuseOtherLanguages(folder);
    if (isErlangProject(folder)) return umbrellaOf(folder) ?? new Workspace(folder);
  }
  return undefined;
}

export function findWorkspace(cwd: string): Workspace {
  const workspace = workspaceAround(cwd);
  if (workspace) return workspace;
  throw new Refusal(
    `There is no Erlang project in or above ${cwd}: no src/NAME.app.src, ebin/NAME.app, ` +
      'rebar.config or erlang.mk.\n' +
      (sourcesIn(cwd, '.', false).length > 0
        ? 'Make one of the .erl files here:  create-erlang-app . --template existing'
        : 'Run this inside a project, or make one:  create-erlang-app my_app'),
  );
}
