import { parseTerms } from '../../terms/parse.ts';
import { textOf } from '../../terms/term.ts';
import { attributeOf, scanForms, type Token } from '../../terms/tokens.ts';
import { type Line, linesOf } from './blocks.ts';

const FENCE = '```';
const ENTITIES: Record<string, string> = { '&lt;': '<', '&gt;': '>', '&amp;': '&' };

/** Gives the line of each offset, when asked in rising order. */
function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let at = 0;
  return (offset) => {
    for (; at < offset; at++) if (text[at] === '\n') line++;
    return line;
  };
}

/** EDoc closes code with ''', and lets its fences share a line with the code. */
function asMarkdown({ number, text }: Line): Line[] {
  const comment = /%+ ?(.*)/.exec(text)?.[1] ?? '';
  const plain = comment.replace(/&(lt|gt|amp);/g, (entity) => ENTITIES[entity] ?? entity);
  return plain
    .split(/(```[a-z]*$|```|'''|<\/?pre>)/)
    .map((part, at) => (at % 2 === 1 && !part.startsWith(FENCE) ? FENCE : part))
    .filter((part, _, parts) => parts.length === 1 || part.trim() !== '')
    .map((part) => ({ number, text: part }));
}

export function isStringLiteral(source: string, { start }: Token): boolean {
  return source[start] === '"' || source[start] === '~';
}

export function stringValue(source: string, { start, end }: Token): string {
  return textOf(parseTerms(`${source.slice(start, end)}.`, 'a string')[0]) ?? '';
}

/** The comments of a module and the text of its -doc attributes, each as a passage of Markdown. */
export function passagesOf(text: string, file: string): Line[][] {
  const source = text.replace(/\r\n?/g, '\n').replace(/^#!/, '%!');
  const lineAt = lineCounter(source);
  const passages: Line[][] = [];
  let end = 0;
  const readComments = (upTo: number): void => {
    const gap = source.slice(end, upTo);
    if (gap.includes('%')) passages.push(linesOf(gap, lineAt(end)).flatMap(asMarkdown));
  };
  for (const form of scanForms(source, file)) {
    const isDoc = /^(module)?doc$/.test(attributeOf(form) ?? '');
    for (const token of form) {
      readComments(token.start);
      end = token.end;
      if (!isDoc || !isStringLiteral(source, token)) continue;
      const beginsBelow = /^(~\w?)?"""/.test(source.slice(token.start, token.end));
      passages.push(linesOf(stringValue(source, token), lineAt(token.start) + Number(beginsBelow)));
    }
  }
  readComments(source.length);
  return passages;
}
