import { REBAR_CONFIG } from '../pieces/common/rebar-config.ts';
import { lineBefore } from '../terms/insert.ts';
import { parseTerms } from '../terms/parse.ts';
import { itemsOf, keyOf, type Term, textOf } from '../terms/term.ts';

function overlaysIn(terms: Term[]): Term[][] {
  return terms.flatMap((term) =>
    keyOf(term) === 'overlay' ? [itemsOf(itemsOf(term)[1])] : overlaysIn(itemsOf(term)),
  );
}

/** Takes out an item that is not the first of its list, with the comma before it but no comment. */
function without(text: string, gapStart: number, item: Term): string {
  const gap = text.slice(gapStart, item.start);
  const kept = gap.includes('%') ? gap.replace(/^((?:\s|%.*)*),/, '$1') : '';
  return text.slice(0, gapStart) + kept + text.slice(item.end);
}

/**
 * In each overlay that copies the first of `files` to its own path, puts `entries` in place of
 * such copies. They go before all else that fills `folder`, so that the user's own still win.
 */
export function replaceCopies(
  text: string,
  folder: string,
  files: string[],
  entries: string[],
): string {
  const copies = (file: string | undefined) => (item: Term) =>
    keyOf(item) === 'copy' &&
    itemsOf(item)
      .slice(1)
      .every((path) => textOf(path) === file);
  const fillsFolder = (item: Term): boolean =>
    textOf(itemsOf(item)[2])?.split('/').includes(folder) ?? false;
  const lineEnd = /\r?\n/.exec(text)?.[0] ?? '\n';
  let edited = text;
  // From the end, so that the offsets of what is still to do stay true.
  for (const items of overlaysIn(parseTerms(text, REBAR_CONFIG)).reverse()) {
    if (!items.some(copies(files[0]))) continue;
    const first = items.findIndex(fillsFolder);
    for (const [at, item] of [...items.entries()].reverse()) {
      const goes = files.some((file) => copies(file)(item));
      if (at === first) {
        const comma = `,${lineEnd}${lineBefore(text, item.start).replace(/\S/g, ' ')}`;
        const rest = goes ? edited.slice(item.end) : comma + edited.slice(item.start);
        edited = edited.slice(0, item.start) + entries.join(comma) + rest;
      } else if (goes) edited = without(edited, items[at - 1]?.end ?? 0, item);
    }
  }
  return edited;
}
