import { readFileSync } from 'node:fs';
import { archives, assetFolder, assetNames } from '#built';

const unpacked: Record<string, Record<string, string>> = {};

function membersOf(archive: string): Record<string, string> {
  const { brotliDecompressSync } = process.getBuiltinModule('node:zlib');
  const read = (): Buffer => readFileSync(`${assetFolder}/${archive}.json.br`);
  unpacked[archive] ??= JSON.parse(`${brotliDecompressSync(read())}`) as Record<string, string>;
  return unpacked[archive];
}

/**
 * A file (`templates/PATH` or `bases/VERSION/PATH`, precompiled if it ends in .hbs), a source of
 * the recorder (`recorder/FILE`), a licence (`licenses/ID`), or `license-ids`.
 */
export function asset(name: string): string | undefined {
  if (!assetNames.includes(name)) return undefined;
  const [archive] =
    Object.entries(archives).find(([, starts]) => starts.some((one) => name.startsWith(one))) ?? [];
  return archive && membersOf(archive)[name];
}

/** The names of the assets that begin with a prefix, without it. */
export function assetsUnder(prefix: string): string[] {
  return assetNames
    .filter((name) => name.startsWith(prefix))
    .map((name) => name.slice(prefix.length))
    .sort();
}
