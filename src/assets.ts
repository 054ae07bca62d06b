import { readFileSync } from 'node:fs';
import { assetFolder, assetNames } from '#built';

/**
 * A file (`templates/PATH` or `bases/VERSION/PATH`, precompiled if it ends in .hbs), a source of
 * the recorder (`recorder/FILE`), a licence (`licenses/ID`), or `license-ids`.
 */
export function asset(name: string): string | undefined {
  return assetNames.includes(name) ? readFileSync(`${assetFolder}/${name}`, 'utf8') : undefined;
}

/** The names of the assets that begin with a prefix, without it. */
export function assetsUnder(prefix: string): string[] {
  return assetNames
    .filter((name) => name.startsWith(prefix))
    .map((name) => name.slice(prefix.length))
    .sort();
}
