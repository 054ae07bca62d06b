/** Offsets into the text that was read, so that an edit can insert and leave the rest alone. */
export interface Span {
  start: number;
  end: number;
}

export interface Segment {
  value: Term;
  size?: Term;
  specifiers: string[];
}

export type Value =
  | { kind: 'atom'; name: string }
  | { kind: 'string'; text: string }
  | { kind: 'integer'; value: bigint }
  | { kind: 'float'; value: number }
  | { kind: 'binary'; segments: Segment[] }
  | { kind: 'list'; items: Term[]; tail?: Term }
  | { kind: 'tuple'; items: Term[] }
  | { kind: 'map'; entries: [Term, Term][] }
  | { kind: 'fun'; module: string; name: string; arity: bigint };

export type Term = Value & Span;
export type List = Extract<Term, { kind: 'list' }>;

export const RESERVED_WORDS = (
  'after and andalso band begin bnot bor bsl bsr bxor case catch cond div else end fun if let ' +
  'maybe not of or orelse receive rem try when xor'
).split(' ');

export function itemsOf(term: Term | undefined): Term[] {
  return term?.kind === 'list' || term?.kind === 'tuple' ? term.items : [];
}

/** The atom that a term is, or that it begins with as a tuple: `jsx` and `{jsx, "3.1.0"}`. */
export function keyOf(term: Term | undefined): string | undefined {
  const head = term?.kind === 'tuple' ? term.items[0] : term;
  return head?.kind === 'atom' ? head.name : undefined;
}

/** The value of the first `{key, Value}`. */
export function lookup(terms: Term[], key: string): Term | undefined {
  return itemsOf(terms.find((term) => term.kind === 'tuple' && keyOf(term) === key))[1];
}

/** The text of a string in any of its spellings: `"a"`, `<<"a">>` or `[97]`. */
export function textOf(term: Term | undefined): string | undefined {
  if (term?.kind === 'string') return term.text;
  if (term?.kind === 'binary') return textOf(term.segments[0]?.value);
  if (term?.kind !== 'list') return undefined;
  const characters = term.items.map((item) =>
    item.kind === 'integer' && item.value >= 0n && item.value <= 0x10ffffn
      ? String.fromCodePoint(Number(item.value))
      : undefined,
  );
  return characters.includes(undefined) ? undefined : characters.join('');
}

/** The name of an atom, or the text of a string. */
export function wordOf(term: Term | undefined): string | undefined {
  return term?.kind === 'atom' ? term.name : textOf(term);
}

/** One string, or each of a list of strings. */
export function textsOf(term: Term | undefined): string[] {
  const texts = textOf(term) ? [textOf(term)] : itemsOf(term).map(textOf);
  return texts.filter((text) => text !== undefined);
}

/** Every atom in a term, at any depth. */
export function atomsIn(term: Term | undefined): string[] {
  return term?.kind === 'atom' ? [term.name] : itemsOf(term).flatMap(atomsIn);
}
