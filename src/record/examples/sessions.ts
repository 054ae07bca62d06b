import { Refusal } from '../../errors.ts';
import { erlangString } from '../../render/escape.ts';
import { scanForms } from '../../terms/tokens.ts';
import { type Line, withoutMargin } from './blocks.ts';
import { isStringLiteral, stringValue } from './module-docs.ts';

/** `1> `, or `(shop@host)1> ` on a node. */
export const PROMPT = /^(\s*)(?:\([^\s()]+@[^\s()]+\))?(\d{1,9})>(?!>)\s?/;

/** Without a number, only a line that looks like Erlang is told from a quotation or a command. */
export const BARE_PROMPT = /^(\s*)(?:\([^\s()]+@[^\s()]+\))?()> (?=.*(\w\(|\.\s*$))/;

/** No expression in a manual is longer, and each further line is scanned with all before it. */
const MOST_LINES = 200;

export interface Expression {
  /** The prompt's number, or 0 if it has none. */
  prompt: number;
  code: string;
  result: string;
}

function formsOf(text: string): ReturnType<typeof scanForms> {
  try {
    return scanForms(`${text}\n`, 'an example');
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}

/** OTP 25 and 26 have no triple quotes and no sigils, so these become strings that any OTP reads. */
function withPlainStrings(text: string): string {
  const tokens = formsOf(`${text}\n.`).flat();
  const newer = tokens.filter((token) => token.kind === 'literal' && isStringLiteral(text, token));
  return newer.reduceRight((now, token) => {
    const string = erlangString(stringValue(text, token)).replaceAll('\n', '\\n');
    const isBinary = /^~(?![sS])/.test(text.slice(token.start));
    const encoding = /[^\0-\x7f]/.test(string) ? '/utf8' : '';
    const plain = isBinary ? `<<${string}${encoding}>>` : string;
    return now.slice(0, token.start) + plain + now.slice(token.end);
  }, text);
}

/** How many of the lines the expression takes. One without a full stop ends with its indentation. */
function lengthOfCode(lines: string[]): number {
  for (let length = 1; length <= Math.min(lines.length, MOST_LINES); length++) {
    if (formsOf(lines.slice(0, length).join('\n')).length > 0) return length;
  }
  const outdented = lines.findIndex((line, at) => at > 0 && !/^\s/.test(line));
  return outdented < 0 ? lines.length : outdented;
}

/** Reads the expression at the first line, which has a prompt. Gives how many lines it took too. */
export function readExpression(
  lines: Line[],
  prompt: RegExp,
  beginsExample: (text: string) => boolean,
): [Expression, number] {
  const [head = '', margin = '', number = ''] = prompt.exec(lines[0]?.text ?? '') ?? [];
  const own: string[] = [];
  for (const { text } of lines) {
    // Up to OTP 25 the shell repeats its prompt on each line of an expression, and later shows dots.
    const repeats = text.startsWith(head) && isOpen(own);
    if (!repeats && beginsExample(text)) break;
    own.push(repeats ? text.slice(head.length) : withoutMargin(text, margin));
  }
  const undotted = own.map((line) => line.replace(/^ *\.\. /, ' '));
  const length = lengthOfCode(undotted);
  const expression = {
    prompt: Number(number),
    code: withPlainStrings(undotted.slice(0, length).join('\n')).trim(),
    result: withPlainStrings(own.slice(length).join('\n')).trim(),
  };
  return [expression, own.length];
}

/** Whether the lines so far hold no whole expression. */
function isOpen(lines: string[]): boolean {
  const ends = (_: string, at: number): boolean =>
    formsOf(lines.slice(0, at + 1).join('\n')).length > 0;
  return lines.length < MOST_LINES && !lines.some(ends);
}
