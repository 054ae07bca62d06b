import { readFileSync } from 'node:fs';
import { assetFolder, commonAssets, rareAssets } from '#built';

let common: Buffer | undefined;
let rare: Buffer | undefined;

function unpacked(file: string): Buffer {
  const { brotliDecompressSync } = process.getBuiltinModule('node:zlib');
  return brotliDecompressSync(readFileSync(`${assetFolder}/${file}`));
}

/** A library that few runs need, and that is kept compressed. scripts/build.js puts in the calls. */
export function library(file: string, require: NodeJS.Require): unknown {
  const loaded = { exports: {} };
  new Function('module', 'exports', 'require', `${unpacked(file)}`)(
    loaded,
    loaded.exports,
    require,
  );
  return loaded.exports;
}

/**
 * A file (`templates/PATH` or `bases/VERSION/PATH`, precompiled if it ends in .hbs), a licence
 * (`licenses/ID`), or `license-ids`.
 */
export function asset(name: string): string | undefined {
  const [inCommon, inRare] = [commonAssets[name], rareAssets[name]];
  if (inCommon) {
    common ??= readFileSync(`${assetFolder}/common.pack`);
    return common.toString('utf8', ...inCommon);
  }
  if (!inRare) return undefined;
  rare ??= unpacked('rare.pack.br');
  return rare.toString('utf8', ...inRare);
}

/** The names of the assets that begin with a prefix, without it. */
export function assetsUnder(prefix: string): string[] {
  return [...Object.keys(commonAssets), ...Object.keys(rareAssets)]
    .filter((name) => name.startsWith(prefix))
    .map((name) => name.slice(prefix.length))
    .sort();
}
