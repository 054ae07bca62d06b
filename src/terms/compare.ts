import type { Term } from './term.ts';

/** A text that two terms share if they are equal, however they are laid out or commented. */
export function fingerprint(term: Term): string {
  return JSON.stringify(term, (key, value) => {
    if (key === 'start' || key === 'end') return undefined;
    return typeof value === 'bigint' ? `${value}` : value;
  });
}
