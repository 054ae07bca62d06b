import { itemsOf, keyOf, type Term, textOf, wordOf } from '../terms/term.ts';

/** A version, or the way in which the build works it out. */
export type Version =
  | { kind: 'literal'; text: string }
  | { kind: 'git'; form: 'tag' | 'short' | 'long' }
  | { kind: 'file'; path: string }
  | { kind: 'command'; command: string }
  | { kind: 'unknown' };

/** Reads the `vsn` of an application or the version of a release, which have the same forms. */
export function versionOf(term: Term | undefined): Version {
  const way = term?.kind === 'string' ? term.text : keyOf(term);
  const detail = wordOf(itemsOf(term)[1]);
  if (way === 'git' || way === 'semver') {
    return { kind: 'git', form: detail === 'short' || detail === 'long' ? detail : 'tag' };
  }
  if (way === 'file' && detail) return { kind: 'file', path: detail };
  if (way === 'cmd' && detail) return { kind: 'command', command: detail };
  const text = textOf(term);
  return text ? { kind: 'literal', text } : { kind: 'unknown' };
}
