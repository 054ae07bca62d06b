import { fingerprint } from '../terms/compare.ts';
import { itemsOf, keyOf, lookup, type Term, textOf } from '../terms/term.ts';

/** rebar3 keeps its settings in a dictionary, so of two with one key the last counts. */
function last(terms: Term[], key: string): Term | undefined {
  return lookup(terms.toReversed(), key);
}

/** rebar_utils:tup_umerge/2: sorted by key, the first list first, and each term once. */
function mergeSorted(first: Term[], second: Term[]): Term[] {
  // Atoms sort before strings, such as the platform of a hook.
  const rank = (term: Term): string => {
    const key = keyOf(term);
    return key === undefined
      ? `1${textOf(term.kind === 'tuple' ? term.items[0] : term)}`
      : `0${key}`;
  };
  const sorted = [...first, ...second]
    .map((term) => ({ term, key: rank(term) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ term }) => term);
  if (first.length === 0) return sorted;
  return [...new Map(sorted.map((term) => [fingerprint(term), term])).values()];
}

function mergeLists(key: string, own: Term[], base: Term[]): Term[] {
  if (key !== 'relx') return mergeSorted(own, base);
  // relx lets the last entry win, where the other providers take the first.
  const overlays = (terms: Term[]): Term[] => terms.filter((term) => keyOf(term) === 'overlay');
  const others = (terms: Term[]): Term[] => terms.filter((term) => keyOf(term) !== 'overlay');
  return [...mergeSorted(overlays(own), overlays(base)), ...mergeSorted(others(base), others(own))];
}

/** The terms of a rebar.config, with a profile merged over them as rebar3 does it. */
export class RebarConfig {
  constructor(private readonly terms: Term[]) {}

  /** `default`, and the profiles that the file has. */
  profiles(): string[] {
    const named = itemsOf(last(this.terms, 'profiles')).flatMap((profile) => keyOf(profile) ?? []);
    return [...new Set(['default', ...named])];
  }

  /** What the profile itself says, or for `default` the top of the file. */
  own(key: string, profile: string): Term | undefined {
    if (profile === 'default') return last(this.terms, key);
    return last(itemsOf(lookup(itemsOf(last(this.terms, 'profiles')), profile)), key);
  }

  get(key: string, profile = 'default'): Term | undefined {
    const base = this.own(key, 'default');
    const own = profile === 'default' ? undefined : this.own(key, profile);
    if (!own || !base || own.kind !== 'list' || textOf(own)) return own ?? base;
    if (own.items.length === 0 && key !== 'relx') return textOf(base) === undefined ? base : own;
    return { ...own, items: mergeLists(key, own.items, itemsOf(base)) };
  }

  list(key: string, profile = 'default'): Term[] {
    return itemsOf(this.get(key, profile));
  }

  /** What any profile says, for a setting that matters wherever it is. */
  everywhere(key: string): Term[] {
    return this.profiles().flatMap((profile) => this.own(key, profile) ?? []);
  }
}
