import { readCharacter, readDelimited, readNumber, readSigil, readString } from './literals.ts';
import { Scanner } from './scanner.ts';
import { RESERVED_WORDS, type Segment, type Term, type Value } from './term.ts';

export const MAX_DEPTH = 1000;

export const BARE_ATOM = /[a-zß-öø-ÿ][\w@À-ÖØ-öø-ÿ]*/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are Erlang's white space
export const FULL_STOP = /\.(?![^\x00-\x20\x80-\xa0%])/y;
// OTP 25 reads "maybe" and "else" as atoms.
export const KEYWORDS = new Set(
  RESERVED_WORDS.filter((word) => word !== 'maybe' && word !== 'else'),
);

/** The model and the edits each read the same file, so a large one is parsed only once. */
const LARGE = 100_000;
let lastLarge: { text: string; terms: Term[] } | undefined;

/** Reads what `file:consult/1` reads. `file` names the text in errors. Nobody changes a term. */
export function parseTerms(text: string, file: string): Term[] {
  if (text.length < LARGE) return readTerms(text, file);
  if (lastLarge?.text !== text) lastLarge = { text, terms: readTerms(text, file) };
  return [...lastLarge.terms];
}

function readTerms(text: string, file: string): Term[] {
  // Where CR alone ends lines, it has to end comments too. The offsets stay the same.
  const scanner = new Scanner(text.includes('\n') ? text : text.replaceAll('\r', '\n'), file);
  const terms: Term[] = [];
  while (scanner.peek() !== undefined) {
    terms.push(readTerm(scanner, 0));
    scanner.peek();
    if (!scanner.match(FULL_STOP)) scanner.unexpected('a full stop and then a space or line end');
  }
  return terms;
}

function readTerm(scanner: Scanner, depth: number): Term {
  const first = scanner.peek() ?? '';
  const start = scanner.at;
  if (depth >= MAX_DEPTH && '{[#<(+-'.includes(first)) {
    scanner.fail(`terms are nested over ${MAX_DEPTH} levels deep`);
  }
  const term = readValue(scanner, first, () => readTerm(scanner, depth + 1)) as Term;
  term.start = start;
  term.end = scanner.at;
  return term;
}

function readValue(scanner: Scanner, first: string, inner: () => Term): Value {
  if (first >= '0' && first <= '9') return readNumber(scanner);
  if (first === '"') return readString(scanner);
  if (first === '~') return readSigil(scanner);
  if (first === '$') return readCharacter(scanner);
  if (scanner.accept('{')) return { kind: 'tuple', items: readSequence(scanner, '}', inner) };
  if (scanner.accept('[')) return readList(scanner, inner);
  if (scanner.accept('<<')) {
    const segments = readSequence(scanner, '>>', () => readSegment(scanner, inner));
    return { kind: 'binary', segments };
  }
  if (scanner.accept('#')) return readMap(scanner, inner);
  if (scanner.accept('(')) {
    const term = inner();
    scanner.expect(')');
    return term;
  }
  if (first === '-' || first === '+') return readSigned(scanner, inner);
  if (scanner.match(/fun(?![\w@À-ÿ])/y)) return readFun(scanner, inner);
  return { kind: 'atom', name: readAtom(scanner, 'a term') };
}

function readSequence<T>(scanner: Scanner, closer: string, readItem: () => T): T[] {
  const items: T[] = [];
  if (scanner.accept(closer)) return items;
  do items.push(readItem());
  while (scanner.accept(','));
  scanner.expect(closer, `"," or "${closer}"`);
  return items;
}

function readList(scanner: Scanner, inner: () => Term): Value {
  let tail: Term | undefined;
  const items = readSequence(scanner, ']', () => {
    const item = inner();
    if (scanner.accept('|')) {
      tail = inner();
      if (scanner.peek() !== ']') scanner.unexpected('"]"');
    }
    return item;
  });
  return { kind: 'list', items, tail };
}

function readMap(scanner: Scanner, inner: () => Term): Value {
  scanner.expect('{');
  const entries = readSequence(scanner, '}', (): [Term, Term] => {
    const key = inner();
    scanner.expect('=>');
    return [key, inner()];
  });
  return { kind: 'map', entries };
}

function readSegment(scanner: Scanner, inner: () => Term): Segment {
  const value = inner();
  const size = scanner.accept(':') ? inner() : undefined;
  const specifiers: string[] = [];
  if (scanner.accept('/')) {
    do {
      const name = readAtom(scanner, 'a type, such as utf8');
      specifiers.push(scanner.accept(':') ? `${name}:${readInteger(scanner, inner)}` : name);
    } while (scanner.accept('-'));
  }
  return { value, size, specifiers };
}

function readSigned(scanner: Scanner, inner: () => Term): Value {
  const negative = scanner.text[scanner.at++] === '-';
  const term = inner();
  if (term.kind === 'integer') return { ...term, value: negative ? -term.value : term.value };
  if (term.kind === 'float') return { ...term, value: negative ? -term.value : term.value };
  return scanner.fail('expected a number after the sign', term.start);
}

function readFun(scanner: Scanner, inner: () => Term): Value {
  const module = readAtom(scanner, 'Module:Function/Arity');
  scanner.expect(':');
  const name = readAtom(scanner, 'the name of a function');
  scanner.expect('/');
  return { kind: 'fun', module, name, arity: readInteger(scanner, inner) };
}

function readInteger(scanner: Scanner, inner: () => Term): bigint {
  const term = inner();
  return term.kind === 'integer' ? term.value : scanner.fail('expected an integer', term.start);
}

function readAtom(scanner: Scanner, wanted: string): string {
  if (scanner.peek() === "'") return readDelimited(scanner);
  const start = scanner.at;
  const [name] = scanner.match(BARE_ATOM) ?? scanner.unexpected(wanted);
  if (KEYWORDS.has(name)) scanner.fail(`${name} is a reserved word, so write '${name}'`, start);
  return name;
}
