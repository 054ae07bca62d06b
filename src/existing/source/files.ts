import { join } from '../../paths.ts';
import { itemsOf, keyOf, type Term, textOf, wordOf } from '../../terms/term.ts';
import { entriesOf } from '../folders.ts';
import type { BuildSettings } from './preprocess.ts';

/** What a tool made or fetched, and the start script's own modules. */
const NOT_SOURCES = /^(_build|_checkouts|_run|_rel|deps|node_modules|libexec)$/;

/** What yecc and leex make modules of. */
export const GRAMMAR = /\.[xy]rl$/;

/** The .erl files of a folder, or those of another kind. Links to folders are not followed. */
export function sourcesIn(
  root: string,
  folder: string,
  recursive: boolean,
  kind = /\.erl$/,
): string[] {
  return entriesOf(join(root, folder))
    .filter(({ name }) => !name.startsWith('.'))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (!entry.isDirectory()) return kind.test(path) ? path : [];
      const isForeign = folder === '.' && NOT_SOURCES.test(entry.name);
      return recursive && !isForeign ? sourcesIn(root, path, true, kind) : [];
    });
}

/** What compiler options mean for reading a module. */
export function buildSettings(options: Term[], folders: string[]): BuildSettings {
  const named = (key: string): Term[][] => options.filter((one) => keyOf(one) === key).map(itemsOf);
  const source = (value: Term | undefined): string =>
    !value ? 'true' : value.kind === 'atom' && /^\w+$/.test(value.name) ? `'${value.name}'` : '0';
  return {
    includeDirs: [...named('i').flatMap(([, dir]) => textOf(dir) ?? []), ...folders],
    macros: new Map(named('d').map(([, name, value]) => [wordOf(name) ?? '', source(value)])),
    exportsAll: named('export_all').length > 0,
  };
}
