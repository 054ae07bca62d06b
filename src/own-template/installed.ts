import { existsSync } from 'node:fs';
import { physicalPath } from '../existing/folders.ts';
import { basename, dirname, join } from '../paths.ts';
import { readVariables, type Variable } from './description.ts';
import { folderSource, type Source, templatesUnder } from './source.ts';

export function homeFolder(): string {
  return process.env.HOME ?? process.getBuiltinModule('node:os').homedir();
}

/** Where rebar3 keeps its user's templates. */
export function rebar3Folder(): string {
  const { REBAR_GLOBAL_CONFIG_DIR: named, REBAR_CACHE_DIR: cache } = process.env;
  const under = (folder: string): string => join(folder, '.config/rebar3/templates');
  // The variable for rebar3's cache moves its configuration too.
  return under(named ?? (cache && existsSync(under(cache)) ? cache : homeFolder()));
}

export interface Installed {
  name: string;
  file: string;
  source: Source;
  path: string;
}

/** A file there may be a link to a folder of the user's, which is then that template's own. */
function located(root: string, path: string): Pick<Installed, 'source' | 'path'> {
  const real = physicalPath(join(root, path));
  return real.startsWith(join(physicalPath(root), '/'))
    ? { source: folderSource(root), path }
    : { source: folderSource(dirname(real)), path: basename(real) };
}

export function installedTemplates(): Installed[] {
  const root = rebar3Folder();
  return templatesUnder(root).map((path) => ({
    name: basename(path, '.template'),
    file: join(root, path),
    ...located(root, path),
  }));
}

/** The defaults that the user has set for all templates. */
export function globalVariables(): Variable[] {
  if (!existsSync(join(rebar3Folder(), 'globals'))) return [];
  const { source, path } = located(rebar3Folder(), 'globals');
  return readVariables(source, path);
}
