import { asset } from '../assets.ts';
import { PACK, PACK_IN_HOOK } from '../existing/shipped.ts';
import { erlangString } from '../render/escape.ts';
import type { Edit } from '../render/files.ts';
import { type Found, hasChecksum } from './lines.ts';
import type { Clash } from './merge.ts';
import { EARLIER_RELEASES } from './releases/index.ts';
import type { EarlierRelease } from './releases/release.ts';
import { type Renewal, wholeFileClash } from './renew.ts';

/** The files that a release wrote and today's does not, each with its checksum. */
function retiredBy({ version }: EarlierRelease): [path: string, checksum: string][] {
  const lines = asset(`bases/${version}/checksums`)?.trim().split('\n') ?? [];
  return lines.map((line) => line.split('  ').reverse() as [string, string]);
}

/** A file at such a path that has no mark is the user's, unless the project is `from` that release. */
export function removals(files: Map<string, Found>, from: EarlierRelease[]): Renewal[] {
  const all = EARLIER_RELEASES.flatMap((release) =>
    retiredBy(release).map(([path, checksum]) => ({ release, path, checksum })),
  );
  return [...files].flatMap(([path, found]): Renewal[] => {
    const known = all.filter((one) => one.path === path);
    const output = { path, isRemoved: true, existing: 'edit' } as const;
    if (known.some(({ checksum }) => hasChecksum(found, checksum))) {
      return [{ way: 'remove', output, clashes: [] }];
    }
    const isOurs = known.some(
      ({ release }) => from.includes(release) || release.version === found.mark?.version,
    );
    const clashes = wholeFileClash('It was edited, and the new version has no such file');
    return isOurs ? [{ way: 'remove', output, clashes }] : [];
  });
}

/** The files that may call the two escripts which 1.1.0 had in libexec/. */
export const CALLERS = ['rebar.config', 'relx.config', 'rebar.config.script', 'relx.config.script'];

const COMMENT_OR_STRING = /%.*|\$\\?.|'(?:\\.|[^'\\])*'|"(?:\\[\s\S]|[^"\\])*"/g;
const CALL = /(?:\bescript +)?((?:[\w./]*\/)?libexec\/)(pack|version)\.escript/g;
const WORD = String.raw` (?:[\w@%+=:,./-]+|'[^"]*')`;
const AS_WRITTEN = new RegExp(
  `^"escript libexec/(pack.escript _build/pack (config|--beside(${WORD})*)|version.escript \\w+(${WORD})?)"$`,
);

const PACKED = /(?<=^")_build\/pack(?=\/(libexec|config|included|shipped|start\.boot)\b)/;

function callsIn(text: string): RegExpExecArray[] {
  return [...text.matchAll(COMMENT_OR_STRING)].filter(
    ([token]) => token.startsWith('"') && token.search(CALL) >= 0,
  );
}

function rewritten(token: string): string {
  if (!token.startsWith('"')) return token;
  return token
    .replace(CALL, 'sh $1startctl $2')
    .replace(/(?<=startctl pack )_build\/pack(?= )/, () => erlangString(PACK_IN_HOOK).slice(1, -1))
    .replace(PACKED, PACK);
}

/** Has a file call libexec/startctl in their place. A call that is not as we wrote it clashes. */
export function callEdits(path: string, text: string): { edit: Edit; clashes: Clash[] }[] {
  const calls = callsIn(text);
  if (calls.length === 0 && !text.includes('"_build/pack/')) return [];
  const clashes = calls
    .filter(([token]) => !AS_WRITTEN.test(token))
    .map(({ 0: token, index }) => ({
      at: text.slice(0, index).split('\n').length - 1,
      removed: [],
      added: [token],
      why: 'That file is gone, and the call would now be',
      instead: [rewritten(token)],
    }));
  return [{ edit: { path, edit: (now) => now.replace(COMMENT_OR_STRING, rewritten) }, clashes }];
}
