import { Refusal } from '../errors.ts';
import type { Project } from '../project/project.ts';
import { type Change, type Edit, renderFolder } from '../render/files.ts';
import { render, type View } from '../render/handlebars.ts';
import { appendItem, appendTerm, lineBefore } from '../terms/insert.ts';
import { parseTerms } from '../terms/parse.ts';
import { itemsOf, keyOf, type List, type Term } from '../terms/term.ts';

export const REBAR_CONFIG = 'rebar.config';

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

/** An entry is known by its key; an instruction such as `{copy, From, To}` by all of it. */
function counterpart(text: string, among: Term[], source: string, wanted: Term): Term | undefined {
  const key = keyOf(wanted);
  return among.find((term) =>
    key === undefined || key === 'copy' || key === 'override'
      ? sameSource(sourceOf(text, term), sourceOf(source, wanted))
      : keyOf(term) === key,
  );
}

/** Makes the first insertion that is still missing, or gives undefined if there is none. */
function insertNext(
  text: string,
  list: List | Term[],
  source: string,
  wanted: Term[],
): string | undefined {
  for (const term of wanted) {
    const present = counterpart(text, Array.isArray(list) ? list : list.items, source, term);
    if (!present) {
      const indent = /^ */.exec(lineBefore(source, term.start))?.[0];
      const addition = sourceOf(source, term).replaceAll(`\n${indent}`, '\n');
      return Array.isArray(list) ? appendTerm(text, addition) : appendItem(text, list, addition);
    }
    const [theirs, ours] = [itemsOf(present)[1], itemsOf(term)[1]];
    if (theirs && ours?.kind === 'list') {
      const edited = insertNext(
        text,
        asList(theirs, REBAR_CONFIG, `${keyOf(term)}`),
        source,
        ours.items,
      );
      if (edited !== undefined) return edited;
    }
  }
  return undefined;
}

/** Inserts what a piece's rebar.config has and the project's lacks. A value that is set stays. */
export function mergeSettings(folder: string, view: View): Edit {
  const source = render(`${folder}/${REBAR_CONFIG}`, view);
  const keys = source.match(/(?<=^\{)\w+/gm) ?? [];
  const edit = (text: string): string => {
    // Where none of them is so much as mentioned, they go in together, and nothing need be parsed.
    if (!keys.some((key) => text.includes(key)))
      return appendTerm(text, source.replace(/\.\n$/, ''));
    const terms = parseTerms(text, REBAR_CONFIG);
    const edited = insertNext(text, terms, source, parseTerms(source, folder));
    return edited === undefined ? text : edit(edited);
  };
  return { path: REBAR_CONFIG, edit };
}

/** rebar3 needs some settings for a package, where the build from OTP alone needs a script. */
export function buildStep({ layout }: Project, folder: string, view: View): Change[] {
  return layout === 'rebar3'
    ? [mergeSettings(`${folder}/rebar3`, view)]
    : renderFolder(`${folder}/otp`, view);
}
