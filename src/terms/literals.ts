import type { Scanner } from './scanner.ts';
import type { Value } from './term.ts';

export const MAX_DIGITS = 1000;

const ESCAPE = /\\(?:([0-7]{1,3})|x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|\^(.)|([^x^]))/suy;
const NAMED_ESCAPES: Record<string, number> = {
  b: 8,
  t: 9,
  n: 10,
  v: 11,
  f: 12,
  r: 13,
  e: 27,
  s: 32,
  d: 127,
};
const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}', '<': '>' };

function readEscape(scanner: Scanner): number {
  const start = scanner.at;
  const [, octal, hex, longHex, control, other = ''] =
    scanner.match(ESCAPE) ?? scanner.fail('this escape is not complete');
  if (octal) return Number.parseInt(octal, 8);
  if (control) return control === '?' ? 127 : (control.codePointAt(0) ?? 0) & 31;
  const digits = hex ?? longHex;
  if (!digits) return NAMED_ESCAPES[other] ?? other.codePointAt(0) ?? 0;
  const code = Number.parseInt(digits, 16);
  if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) {
    scanner.fail('this escape is no Unicode character', start);
  }
  return code;
}

/** Reads from an opening delimiter to its closing one. */
export function readDelimited(scanner: Scanner, escapes = true): string {
  const { text } = scanner;
  const start = scanner.at++;
  const opener = text.charAt(start);
  const closer = CLOSERS[opener] ?? opener;
  let content = '';
  let from = scanner.at;
  while (text[scanner.at] !== closer) {
    if (scanner.at >= text.length) scanner.fail(`this ${opener} is never closed`, start);
    if (escapes && text[scanner.at] === '\\') {
      content += text.slice(from, scanner.at) + String.fromCodePoint(readEscape(scanner));
      from = scanner.at;
    } else {
      scanner.at++;
    }
  }
  return content + text.slice(from, scanner.at++);
}

function readTripleQuoted(scanner: Scanner, escapes: boolean): string {
  const start = scanner.at;
  const [, quotes = ''] =
    scanner.match(/("+)[ \t\r]*\n/y) ?? scanner.fail('a line must end after opening triple quotes');
  const lines: { start: number; end: number }[] = [];
  let indent: string;
  for (;;) {
    const lineStart = scanner.at;
    indent = scanner.match(/[ \t]*/y)?.[0] ?? '';
    if (scanner.text.startsWith(quotes, scanner.at)) break;
    if (!scanner.match(/[^\n]*\n/y)) scanner.fail(`this ${quotes} is never closed`, start);
    lines.push({ start: lineStart, end: scanner.at - 1 });
  }
  const end = scanner.at + quotes.length;
  const content = lines.map((line) => {
    const raw = scanner.text.slice(line.start, line.end);
    if (raw === '' || raw === '\r') return raw;
    if (!raw.startsWith(indent)) {
      scanner.fail('this line is indented less than the closing quotes', line.start);
    }
    if (!escapes) return raw.slice(indent.length);
    let unescaped = '';
    scanner.at = line.start + indent.length;
    while (scanner.at < line.end) {
      unescaped += scanner.match(/[^\\\n]+/y)?.[0] ?? String.fromCodePoint(readEscape(scanner));
    }
    return unescaped;
  });
  scanner.at = end;
  return content.join('\n').replace(/\r$/, '');
}

/** Reads a string, and the adjacent ones that continue it. */
export function readString(scanner: Scanner): Value {
  let text = '';
  let end: number;
  do {
    const triple = scanner.text.startsWith('"""', scanner.at);
    text += triple ? readTripleQuoted(scanner, false) : readDelimited(scanner);
    end = scanner.at;
  } while (scanner.peek() === '"');
  scanner.at = end;
  return { kind: 'string', text };
}

export function readSigil(scanner: Scanner): Value {
  const start = scanner.at;
  const [, type = ''] =
    scanner.match(/~([bBsS]?)(?=[([{</|'"`#])/y) ?? scanner.fail('this is no sigil of Erlang');
  const escapes = type === 'b' || type === 's';
  const text = scanner.text.startsWith('"""', scanner.at)
    ? readTripleQuoted(scanner, escapes)
    : readDelimited(scanner, escapes || type === '');
  const value = { kind: 'string', text, start, end: scanner.at } as const;
  if (type.toLowerCase() === 's') return value;
  return { kind: 'binary', segments: [{ value, specifiers: ['utf8'] }] };
}

export function readCharacter(scanner: Scanner): Value {
  const code =
    scanner.text[++scanner.at] === '\\'
      ? readEscape(scanner)
      : (scanner.match(/./suy)?.[0].codePointAt(0) ?? scanner.unexpected('a character after $'));
  return { kind: 'integer', value: BigInt(code) };
}

export function readNumber(scanner: Scanner): Value {
  const start = scanner.at;
  const [whole = '', head = '', based, fraction] =
    scanner.match(/(\d[\d_]*)(?:#(\w*)|(\.\d[\d_]*(?:[eE][+-]?\d[\d_]*)?))?/y) ?? [];
  if (whole.length > MAX_DIGITS) scanner.fail(`this number has over ${MAX_DIGITS} digits`, start);
  const malformed = (): never => scanner.fail(`${whole} is not a number`, start);
  if (/_(?![\da-zA-Z])|#(?![\da-zA-Z])/.test(whole)) malformed();
  const plain = (digits: string): string => digits.replaceAll('_', '');
  if (fraction) {
    const value = Number(plain(whole));
    return Number.isFinite(value) ? { kind: 'float', value } : malformed();
  }
  if (based === undefined) return { kind: 'integer', value: BigInt(plain(head)) };
  const base = Number(plain(head));
  let value = 0n;
  for (const character of plain(based)) {
    const digit = Number.parseInt(character, 36);
    if (base < 2 || base > 36 || digit >= base) malformed();
    value = value * BigInt(base) + BigInt(digit);
  }
  return { kind: 'integer', value };
}
