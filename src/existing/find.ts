import { existsSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { oneOf, Refusal } from '../errors.ts';
import { applicationFileIn } from './application.ts';
import { ancestorsOf, entriesOf } from './folders.ts';

const UMBRELLA_FOLDERS = ['apps', 'lib'];
const FOREIGN_FOLDERS = ['_build', '_checkouts', '_rel', '_run', 'deps', 'node_modules'];
const OTHER_LANGUAGES = [
  ['mix.exs', 'an Elixir', 'mix'],
  ['gleam.toml', 'a Gleam', 'gleam'],
] as const;

export interface Found {
  root: string;
  /** The application around the folder where the search began, written as `Project.appDir` is. */
  nearestAppDir: string | undefined;
}

function hasBuildFile(folder: string): boolean {
  return ['rebar.config', 'erlang.mk'].some((file) => existsSync(join(folder, file)));
}

function isApplication(folder: string): boolean {
  return applicationFileIn(folder) !== undefined || existsSync(join(folder, 'erlang.mk'));
}

export function isErlangProject(folder: string): boolean {
  return hasBuildFile(folder) || isApplication(folder);
}

function refuseOtherLanguages(folder: string): void {
  for (const [file, language, tool] of OTHER_LANGUAGES) {
    // A library may carry such a file beside its .app.src, for the sake of those who use that tool.
    if (existsSync(join(folder, file)) && !applicationFileIn(folder)?.startsWith('src/')) {
      throw new Refusal(
        `${folder} is ${language} project (${file}), and add works on Erlang projects only.\n` +
          `Use ${tool} here, or run this inside an Erlang project.`,
      );
    }
  }
}

/** Looks upward only, so it never walks a dependency or a symlink loop. */
export function findProject(cwd: string): Found {
  const above = ancestorsOf(cwd);
  const foreign = above.findLastIndex(
    (folder) => FOREIGN_FOLDERS.includes(basename(folder)) && isErlangProject(dirname(folder)),
  );
  for (const folder of above.slice(foreign + 1)) {
    refuseOtherLanguages(folder);
    if (!isErlangProject(folder)) continue;
    const umbrella = dirname(dirname(folder));
    if (UMBRELLA_FOLDERS.includes(basename(dirname(folder))) && hasBuildFile(umbrella)) {
      return { root: umbrella, nearestAppDir: `${relative(umbrella, folder)}/` };
    }
    return { root: folder, nearestAppDir: applicationFileIn(folder) ? '' : undefined };
  }
  throw new Refusal(
    `There is no Erlang project in or above ${cwd}: no src/NAME.app.src, ebin/NAME.app, ` +
      'rebar.config or erlang.mk.\nRun this inside a project, or make one:  npm create erlang-app',
  );
}

/** Every folder that may hold an application of the project. */
export function candidateAppDirs(root: string): string[] {
  const inner = UMBRELLA_FOLDERS.flatMap((folder) =>
    entriesOf(join(root, folder)).map(({ name }) => `${folder}/${name}/`),
  );
  return ['', ...inner];
}

/** The folder of each application, by the name of its application file. */
export function applicationsOf(root: string): Map<string, string> {
  const applications = new Map<string, string>();
  for (const appDir of candidateAppDirs(root)) {
    const file = applicationFileIn(join(root, appDir));
    if (file) applications.set(basename(file).replace(/\.app(\.src)?$/, ''), appDir);
  }
  return applications;
}

export function appDirOf(root: string, app: string): string {
  // The usual place is tried first, which spares a look at every application of an umbrella.
  const usual = UMBRELLA_FOLDERS.map((folder) => `${folder}/${app}/`).find(
    (appDir) => /^[\w-]+$/.test(app) && existsSync(join(root, appDir, 'src', `${app}.app.src`)),
  );
  if (usual) return usual;
  const applications = applicationsOf(root);
  if (applications.size === 0) return '';
  return applications.get(oneOf('application', app, [...applications.keys()])) ?? '';
}
