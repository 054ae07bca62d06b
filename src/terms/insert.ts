import type { Span } from './term.ts';

const INDENT = '    ';
/** Of 100, with room for the comma and the brackets that close. */
const MAX_COLUMNS = 94;

function lineEnding(text: string): string {
  return /\r?\n/.exec(text)?.[0] ?? (text.includes('\r') ? '\r' : '\n');
}

export function insertAt(text: string, at: number, addition: string): string {
  return text.slice(0, at) + addition.replaceAll('\n', lineEnding(text)) + text.slice(at);
}

export function lineBefore(text: string, at: number): string {
  const start = Math.max(text.lastIndexOf('\n', at - 1), text.lastIndexOf('\r', at - 1)) + 1;
  return text.slice(start, at);
}

/** Adds a term, with its full stop, at the end of a file. */
export function appendTerm(text: string, term: string): string {
  const gap = text === '' ? '' : /[\r\n]$/.test(text) ? '\n' : '\n\n';
  return insertAt(text, text.length, `${gap}${term}.\n`);
}

/** Adds an item at the end of a list, laid out like the items that are there. */
export function appendItem(text: string, list: Span & { items: Span[] }, item: string): string {
  const last = list.items.at(-1);
  if (!last) {
    const indent = /^[ \t]*/.exec(lineBefore(text, list.start))?.[0] ?? '';
    const close = /[\r\n]/.test(text.slice(list.start, list.end)) ? '' : `\n${indent}`;
    return insertAt(
      text,
      text.indexOf('[', list.start) + 1,
      `${`\n${item}`.replaceAll('\n', `\n${indent}${INDENT}`)}${close}`,
    );
  }
  const before = lineBefore(text, last.start);
  const fits =
    !item.includes('\n') && lineBefore(text, last.end).length + item.length < MAX_COLUMNS;
  if (before.trim() !== '' && fits) return insertAt(text, last.end, `, ${item}`);
  const first = before.trim() === '' ? last : (list.items[0] ?? last);
  const indent = lineBefore(text, first.start).replace(/\S/g, ' ');
  // A comment after the last item stays beside that item.
  const comment = /^[ \t]*%[^\r\n]*/.exec(text.slice(last.end, list.end))?.[0] ?? '';
  return insertAt(
    insertAt(text, last.end + comment.length, `\n${item}`.replaceAll('\n', `\n${indent}`)),
    last.end,
    ',',
  );
}

/** Adds a line at the end of a file that is not Erlang. */
export function appendLine(text: string, line: string): string {
  return insertAt(text, text.length, `${/(^|[\r\n])$/.test(text) ? '' : '\n'}${line}\n`);
}
