import type { Block, Line } from './blocks.ts';
import { type HttpRequest, readCurl } from './curl.ts';
import { BARE_PROMPT, type Expression, PROMPT, readExpression } from './sessions.ts';
import { shellWords } from './shell-words.ts';

export type Example = { line: number; text: string } & (
  | ({ kind: 'expression' } & Expression)
  | { kind: 'module'; name: string; source: string[] }
  | { kind: 'request'; request: HttpRequest }
  | { kind: 'other'; reason: string }
);

const SHELL_LANGUAGES = ['sh', 'bash', 'zsh', 'shell'];
const DOLLAR = /^\s*\$ +(?=\S)/;
const CURL = /^\s*(?:> )?(?=curl\s)/;
const ANY_COMMAND = /^\s*(?=[^\s#])/;

/** No command in a manual is longer, and each further line is split with all before it. */
const MOST_LINES = 200;

/** A command goes on after a backslash, and within quotes. */
function readCommand(lines: Line[], lead: RegExp): [string, number] {
  const [first = '', ...rest] = lines.slice(0, MOST_LINES).map(({ text }) => text);
  const own = [first.replace(lead, '')];
  const isOpen = (): boolean => {
    const split = shellWords(own.join('\n'));
    return 'problem' in split && split.problem === 'unclosed';
  };
  for (const line of rest) {
    if (!own.at(-1)?.endsWith('\\') && !isOpen()) break;
    own.push(line.replace(/^> /, ''));
  }
  return isOpen() ? [own[0] ?? '', 1] : [own.join('\n'), own.length];
}

function commandExample(line: number, text: string): Example {
  const request = readCurl(text);
  return typeof request === 'string'
    ? { line, text, kind: 'other', reason: request }
    : { line, text, kind: 'request', request };
}

/** A block that holds a whole module, which later sessions may call. */
function moduleIn({ language, lines }: Block): Example | undefined {
  const first = lines.find(({ text }) => !/^\s*(%|$)/.test(text));
  const [, name] = /^\s*-module\(\s*([a-z]\w{0,200})\s*\)/.exec(first?.text ?? '') ?? [];
  const hasSession = lines.some(({ text }) => PROMPT.test(text));
  if (language === undefined || !first || !name || hasSession) return undefined;
  const source = lines.map(({ text }) => text);
  return { line: first.number, text: source.join('\n').trim(), kind: 'module', name, source };
}

/** The examples of one block, in their order. */
export function examplesIn(block: Block): Example[] {
  const module = moduleIn(block);
  if (module) return [module];
  const { language } = block;
  // A web page or a word processor leaves spaces that do not break.
  const lines = block.lines.map(({ number, text }) => ({
    number,
    text: text.replace(/^[^"']*/, (head) => head.replaceAll('\u00a0', ' ')).trimEnd(),
  }));
  const has = (pattern: RegExp): boolean => lines.some(({ text }) => pattern.test(text));
  const prompt = language === undefined || has(PROMPT) ? PROMPT : BARE_PROMPT;
  const isScript = SHELL_LANGUAGES.includes(language ?? '') && !has(DOLLAR) && !has(prompt);
  const leads = [DOLLAR, CURL, ...(isScript ? [ANY_COMMAND] : [])];
  const beginsExample = (text: string): boolean => [prompt, ...leads].some((one) => one.test(text));

  const examples: Example[] = [];
  for (let at = 0; at < lines.length; ) {
    const { number: line, text } = lines[at] as Line;
    const lead = leads.find((pattern) => pattern.test(text));
    if (lead) {
      const [command, length] = readCommand(lines.slice(at), lead);
      examples.push(commandExample(line, command));
      at += length;
    } else if (prompt.test(text)) {
      const [expression, length] = readExpression(lines.slice(at), prompt, beginsExample);
      if (expression.code)
        examples.push({ line, text: expression.code, kind: 'expression', ...expression });
      at += length;
    } else {
      at++;
    }
  }
  return examples;
}
