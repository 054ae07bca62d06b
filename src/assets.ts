import { readFileSync } from 'node:fs';
import { assetFile, assetIndex } from '#built';

let pack: Buffer | undefined;

/** A file (`templates/PATH`, precompiled if it ends in .hbs), a licence (`licenses/ID`), or `license-ids`. */
export function asset(name: string): string | undefined {
  const range = assetIndex[name];
  if (!range) return undefined;
  pack ??= readFileSync(assetFile);
  return pack.toString('utf8', ...range);
}

/** The names of the assets that begin with a prefix, without it. */
export function assetsUnder(prefix: string): string[] {
  return Object.keys(assetIndex)
    .filter((name) => name.startsWith(prefix))
    .map((name) => name.slice(prefix.length));
}
