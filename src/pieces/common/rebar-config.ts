import { Refusal } from '../../errors.ts';
import type { Project } from '../../project/project.ts';
import { type Change, type Edit, renderFolder } from '../../render/files.ts';
import { render, type View } from '../../render/handlebars.ts';
import { fingerprint } from '../../terms/compare.ts';
import { appendItem, appendTerm, lineBefore } from '../../terms/insert.ts';
import { parseTerms } from '../../terms/parse.ts';
import { itemsOf, keyOf, type List, type Term } from '../../terms/term.ts';

export const REBAR_CONFIG = 'rebar.config';

/** The lists whose items are instructions, and so are known by all of them and not by a key. */
const INSTRUCTIONS = ['overlay', 'overrides', 'pre_hooks'];

export function sourceOf(text: string, term: Term): string {
  return text.slice(term.start, term.end);
}

export function sameSource(one: string, other: string): boolean {
  return one.replace(/\s/g, '') === other.replace(/\s/g, '');
}

export function asList(term: Term, file: string, key: string): List {
  if (term.kind === 'list' && !term.tail) return term;
  throw new Refusal(`Cannot add to ${key} in ${file}: it is not a plain list.\nWrite it as [...].`);
}

/** Where in a file settings go: among its terms, or into a list there that has this key. */
type Place = { terms: Term[]; list?: undefined } | { list: List; key: string };

/** The entry of a place that stands for a wanted one, and that the build tool would heed. */
function counterpart(place: Place, wanted: Term, file: string): Term | undefined {
  const hasKey = (term: Term): boolean => keyOf(term) === keyOf(wanted);
  if (!place.list) return place.terms[file === REBAR_CONFIG ? 'findLast' : 'find'](hasKey);
  return place.list.items.find((term) =>
    INSTRUCTIONS.includes(place.key) ? fingerprint(term) === fingerprint(wanted) : hasKey(term),
  );
}

/** Inserts the terms of `source` that a file lacks, at each of its places. A value that is set stays. */
export function merged(
  text: string,
  file: string,
  source: string,
  placesIn = (terms: Term[]): Place[] => [{ terms }],
): string {
  // Each insertion moves the offsets, so the file is read again after it.
  const insertNext = (place: Place, wanted: Term[]): string | undefined => {
    for (const term of wanted) {
      const present = counterpart(place, term, file);
      if (!present) {
        const indent = /^ */.exec(lineBefore(source, term.start))?.[0];
        const addition = sourceOf(source, term).replaceAll(`\n${indent}`, '\n');
        return place.list ? appendItem(text, place.list, addition) : appendTerm(text, addition);
      }
      const [theirs, ours, key = ''] = [itemsOf(present)[1], itemsOf(term)[1], keyOf(term)];
      if (!theirs || ours?.kind !== 'list') continue;
      const edited = insertNext({ list: asList(theirs, file, key), key }, ours.items);
      if (edited !== undefined) return edited;
    }
    return undefined;
  };
  const wanted = parseTerms(source, 'a template');
  for (const place of placesIn(parseTerms(text, file))) {
    const edited = insertNext(place, wanted);
    if (edited !== undefined) return merged(edited, file, source, placesIn);
  }
  return text;
}

/** Inserts what a piece's rebar.config has and the project's lacks. */
export function mergeSettings(folder: string, view: View): Edit {
  const source = render(`${folder}/${REBAR_CONFIG}`, view);
  const keys = source.match(/(?<=^\{)\w+/gm) ?? [];
  // Where none of them is so much as mentioned, they go in together, with their layout.
  const edit = (text: string): string =>
    keys.some((key) => text.includes(key))
      ? merged(text, REBAR_CONFIG, source)
      : appendTerm(text, source.replace(/\.\n$/, ''));
  return { path: REBAR_CONFIG, edit };
}

/** rebar3 needs some settings for a package, where the build from OTP alone needs a script. */
export function buildStep({ layout }: Project, folder: string, view: View): Change[] {
  return layout === 'rebar3'
    ? [mergeSettings(`${folder}/rebar3`, view)]
    : renderFolder(`${folder}/otp`, view);
}
