import { readCharacter, readDelimited, readSigil, readString } from './literals.ts';
import { BARE_ATOM, FULL_STOP, KEYWORDS } from './parse.ts';
import { Scanner } from './scanner.ts';
import type { Span } from './term.ts';

/** A word of Erlang source. A reserved word is a symbol, and `text` is an atom's or string's value. */
export interface Token extends Span {
  kind: 'atom' | 'variable' | 'string' | 'literal' | 'symbol';
  text: string;
}

const VARIABLE = /[A-Z_À-ÖØ-Þ][\w@À-ÖØ-öø-ÿ]*/y;
const NUMBER = /\d[\d_]*(?:#\w+|\.\d[\d_]*(?:[eE][+-]?\d+)?)?/y;
const SYMBOL = /->|=>|:=|::|<<|>>|\|\||=[:/]=|[=/>]=|=<|<[-=]|\?=|\.\.\.?|./suy;
const TRIPLE_QUOTES = /(?="{3,}[ \t\r]*\n)/y;

function readWord(scanner: Scanner, first: string): [Token['kind'], string] {
  if (first === "'") return ['atom', readDelimited(scanner)];
  if (first === '"' && !scanner.match(TRIPLE_QUOTES)) return ['string', readDelimited(scanner)];
  const readLiteral = { '"': readString, '~': readSigil, $: readCharacter }[first];
  if (readLiteral) return ['literal', readLiteral(scanner).kind];
  const atom = scanner.match(BARE_ATOM)?.[0];
  if (atom) return [KEYWORDS.has(atom) ? 'symbol' : 'atom', atom];
  const variable = scanner.match(VARIABLE)?.[0];
  if (variable) return ['variable', variable];
  const number = scanner.match(NUMBER)?.[0];
  return number ? ['literal', number] : ['symbol', scanner.match(SYMBOL)?.[0] ?? ''];
}

/** The tokens of each form of a source file, without the full stops. `file` names it in errors. */
export function scanForms(text: string, file: string): Token[][] {
  const scanner = new Scanner(text.includes('\n') ? text : text.replaceAll('\r', '\n'), file);
  const forms: Token[][] = [];
  let form: Token[] = [];
  for (let first = scanner.peek(); first !== undefined; first = scanner.peek()) {
    if (first === '.' && scanner.match(FULL_STOP)) {
      forms.push(form);
      form = [];
    } else {
      const start = scanner.at;
      const [kind, word] = readWord(scanner, first);
      form.push({ kind, text: word, start, end: scanner.at });
    }
  }
  if (form[0]) scanner.fail('what begins here has no full stop at its end', form[0].start);
  return forms;
}

export function isSymbol(token: Token | undefined, text: string): boolean {
  return token?.kind === 'symbol' && token.text === text;
}

export function atomOf(token: Token | undefined): string | undefined {
  return token?.kind === 'atom' ? token.text : undefined;
}

const OPENERS = new Set(['(', '[', '{', '<<', 'begin', 'case', 'if', 'receive', 'try']);
const CLOSERS = new Set([')', ']', '}', '>>', 'end']);
const BEFORE_OPERANDS = new Set([...OPENERS, '#', '?', 'fun', 'catch', 'not']);

/** No head of a clause is longer, and a search without an end would be slow on funs within funs. */
const LONGEST_HEAD = 1000;

/** After `fun`, parentheses with no arrow or guard behind them are a type, which has no `end`. */
function beginsClause(tokens: Token[], open: number): boolean {
  if (!isSymbol(tokens[open], '(')) return false;
  for (let at = open, depth = 0; at < open + LONGEST_HEAD; at++) {
    depth += Number(isSymbol(tokens[at], '(')) - Number(isSymbol(tokens[at], ')'));
    if (depth === 0) return isSymbol(tokens[at + 1], '->') || isSymbol(tokens[at + 1], 'when');
  }
  return true;
}

/** 1 for a token that opens a bracket or a block, and -1 for one that closes it. */
function nesting(tokens: Token[], at: number): number {
  const [token, next] = [tokens[at] as Token, tokens[at + 1]];
  if (token.kind === 'atom') {
    // Where the word is no keyword yet, it is an atom, which no operand can follow.
    const opens = token.text === 'maybe' && token.end - token.start === 5 && next;
    return Number(!!opens && (next.kind !== 'symbol' || BEFORE_OPERANDS.has(next.text)));
  }
  if (token.kind !== 'symbol') return 0;
  if (token.text !== 'fun')
    return Number(OPENERS.has(token.text)) - Number(CLOSERS.has(token.text));
  return Number(beginsClause(tokens, at + (next?.kind === 'variable' ? 2 : 1)));
}

/** The place of the token that closes the one at `open`, or the length if none does. */
export function closerOf(tokens: Token[], open: number): number {
  let depth = 0;
  for (let at = open; at < tokens.length; at++) {
    depth += nesting(tokens, at);
    if (depth <= 0) return at;
  }
  return tokens.length;
}

/** The parts between the separators that lie outside of every bracket and block. */
export function split(tokens: Token[], separator: string): Token[][] {
  const parts: Token[][] = [];
  let from = 0;
  for (let at = 0; at < tokens.length; at = closerOf(tokens, at) + 1) {
    if (!isSymbol(tokens[at], separator)) continue;
    parts.push(tokens.slice(from, at));
    from = at + 1;
  }
  return tokens.length === 0 ? [] : [...parts, tokens.slice(from)];
}

/** What the bracket at `open` holds, as the parts between its commas. */
export function itemsAt(tokens: Token[], open: number): Token[][] {
  return split(tokens.slice(open + 1, closerOf(tokens, open)), ',');
}

/** The items of an expression that is one pair of these brackets, and nothing else. */
export function itemsIn(tokens: Token[] | undefined, opener: string): Token[][] | undefined {
  const isWhole =
    tokens && isSymbol(tokens[0], opener) && closerOf(tokens, 0) === tokens.length - 1;
  return isWhole ? itemsAt(tokens, 0) : undefined;
}

/** The name of an attribute, such as `export`. */
export function attributeOf(form: Token[]): string | undefined {
  return isSymbol(form[0], '-') ? form[1]?.text : undefined;
}

/** The arguments of an attribute, whose parentheses may be left out. */
export function argumentsOf(form: Token[]): Token[][] {
  return isSymbol(form[2], '(') ? itemsAt(form, 2) : split(form.slice(2), ',');
}
