import { quote, Refusal } from '../errors.ts';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are Erlang's white space
const BLANK = /[\x00-\x20\x80-\xa0]+|%[^\n]*/y;

/** A position in the text of a file, and the errors that point at it. */
export class Scanner {
  at = 0;

  constructor(
    readonly text: string,
    private readonly file: string,
  ) {}

  /** Consumes a sticky pattern at the current position. */
  match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text);
    if (found) this.at = pattern.lastIndex;
    return found;
  }

  /** Skips white space and comments, and gives the character after them. */
  peek(): string | undefined {
    const next = this.text[this.at];
    // Most tokens follow no blank, and this is much cheaper than the regular expression.
    if (next !== undefined && next > ' ' && next < '\x80' && next !== '%') return next;
    while (this.match(BLANK));
    return this.text[this.at];
  }

  accept(token: string): boolean {
    this.peek();
    if (!this.text.startsWith(token, this.at)) return false;
    this.at += token.length;
    return true;
  }

  expect(token: string, wanted = `"${token}"`): void {
    if (!this.accept(token)) this.unexpected(wanted);
  }

  unexpected(wanted: string): never {
    const [found] = /^\w+|^./su.exec(this.text.slice(this.at, this.at + 30)) ?? [];
    this.fail(`expected ${wanted}, but found ${found ? quote(found) : 'the end of the file'}`);
  }

  fail(problem: string, at = this.at): never {
    const lines = this.text.slice(0, at).split('\n');
    const column = [...(lines.at(-1) ?? '')].length + 1;
    throw new Refusal(
      `${this.file}:${lines.length}:${column}: ${problem}.\nCorrect the file, then run this again.`,
    );
  }
}
