// The Mustache of rebar3. npm's library cannot be brought to agree with it: that one refuses
// {{{name}}, 1}, which is how a template begins an Erlang tuple.
import { quote, Refusal } from '../errors.ts';
import { MAX_NESTING } from './limits.ts';
import { type Bytes, fromUtf8 } from './values.ts';

/** `where` is FILE:LINE. */
export type Part =
  | Bytes
  | { kind: 'value'; where: string; keys: string[]; inThreeBraces: boolean }
  | { kind: 'section'; where: string; keys: string[]; inverted: boolean; parts: Part[] }
  | { kind: 'partial'; where: string; name: string; indent: Bytes };

export interface Parsed {
  parts: Part[];
  /** Whether no tag precedes the end on the last line. rebar3 carries that into the next partial. */
  endsFresh: boolean;
}

const OTHER_BRACES =
  'Where {{ is meant as text, choose other delimiters first, as with {{=@@ @@=}}';

export function faultAt(where: string, problem: string, wayOut?: string): Refusal {
  return new Refusal(
    `${where}: ${problem}.\n${wayOut ?? 'Correct the file, then run this again.'}`,
  );
}

function keysOf(tag: string): string[] {
  const name = tag.replaceAll(' ', '');
  return name === '.' ? [name] : name.split('.').filter(Boolean);
}

function withoutSpaces(text: string): string {
  return text.replace(/^ +|(?<! ) +$/g, '');
}

/** The tag that opens at `from`. Extra braces on one side are text; on both, they are the tag's. */
function tagAt(text: Bytes, from: number, open: string, close: string) {
  let start = from;
  while (text.startsWith(open, start + 1)) start++;
  const stop = text.indexOf(close, start + open.length);
  if (stop < 0) return undefined;
  const body = text.slice(start + open.length, stop);
  const end = stop + close.length;
  const [outsideLeft, outsideRight] = [/^\{+$/.test(open), /^\}+$/.test(close)];
  const left = outsideLeft ? start > from : body.startsWith('{');
  const right = outsideRight ? text[end] === '}' : body.endsWith('}');
  if (!left || !right) return { start, end, body };
  return {
    start: start - Number(outsideLeft),
    end: end + Number(outsideRight),
    body: `&${body.slice(Number(!outsideLeft), outsideRight ? undefined : -1)}`,
  };
}

function delimitersOf(tag: string, where: string): [string, string] {
  const [, open, close] = /^= *([^ =]+) +([^ =]+) *=$/.exec(withoutSpaces(tag)) ?? [];
  if (open && close) return [open, close];
  throw faultAt(where, `${quote(fromUtf8(tag))} does not name two delimiters, as =@@ @@= does`);
}

export function parseMustache(text: Bytes, file: string, startsFresh = true): Parsed {
  const top: Part[] = [];
  const sections: Extract<Part, { kind: 'section' }>[] = [];
  const add = (part: Part): void => {
    if (part !== '') (sections.at(-1)?.parts ?? top).push(part);
  };
  let [open, close] = ['{{', '}}'];
  let [at, line, fresh] = [0, 1, startsFresh];
  const find = (wanted: string): number => (text.indexOf(wanted, at) + 1 || Infinity) - 1;
  let lineEnd = find('\n');
  const advance = (to: number): void => {
    while (lineEnd < to) {
      at = lineEnd + 1;
      line++;
      lineEnd = find('\n');
    }
    at = to;
  };

  for (;;) {
    const next = find(open);
    while (lineEnd < next) {
      add(text.slice(at, lineEnd + 1));
      advance(lineEnd + 1);
      fresh = true;
    }
    if (next === Infinity) break;
    const where = `${file}:${line}`;
    const tag = tagAt(text, next, open, close);
    if (!tag) throw faultAt(where, `${fromUtf8(open)} is never closed`, OTHER_BRACES);
    const before = text.slice(at, tag.start);
    const [, sign = '', name = ''] = /^ *([&{#^/!=>]?)(.*)$/s.exec(fromUtf8(tag.body)) ?? [];

    // A tag that prints nothing takes its line with it, if it is alone there.
    const restOfLine = /[ \t]*(\r?\n|$)/y;
    restOfLine.lastIndex = tag.end;
    const prints = ['', '&', '{'].includes(sign);
    fresh &&= !prints && /^[ \t]*$/.test(before) && restOfLine.test(text);
    if (!fresh) add(before);
    advance(fresh ? restOfLine.lastIndex : tag.end);

    const keys = keysOf(name);
    if (prints) add({ kind: 'value', where, keys, inThreeBraces: sign !== '' });
    if (sign === '=') [open, close] = delimitersOf(tag.body, where);
    if (sign === '>') {
      add({ kind: 'partial', where, name: withoutSpaces(name), indent: fresh ? before : '' });
    }
    if (sign === '#' || sign === '^') {
      const section = { kind: 'section' as const, where, keys, inverted: sign === '^', parts: [] };
      add(section);
      if (sections.push(section) > MAX_NESTING) {
        throw faultAt(where, `sections are nested over ${MAX_NESTING} levels deep`);
      }
    }
    if (sign === '/' && sections.pop()?.keys.join('.') !== keys.join('.')) {
      throw faultAt(where, `the section ${quote(name)} ends here, but is not the one that is open`);
    }
  }
  add(text.slice(at));
  const unclosed = sections.at(-1);
  if (unclosed) {
    const problem = `the section ${quote(unclosed.keys.join('.'))} never ends`;
    throw faultAt(unclosed.where, problem, OTHER_BRACES);
  }
  return { parts: top, endsFresh: fresh };
}

/** Every tag, at any depth. */
export function tagsIn(parts: Part[]): Exclude<Part, Bytes>[] {
  return parts.flatMap((part) => {
    if (typeof part === 'string') return [];
    return part.kind === 'section' ? [part, ...tagsIn(part.parts)] : [part];
  });
}
