/** A line of prose or of code, with its number in the file that it came from. */
export interface Line {
  number: number;
  text: string;
}

/** A fenced block of code, or else a paragraph, which has no language. */
export interface Block {
  language: string | undefined;
  lines: Line[];
}

const FENCE = /^([\s>]*)(`{3,}|~{3,})\s*([^\s`]*)[^`]*$/;

export function linesOf(text: string, first = 1): Line[] {
  return text.split(/\r\n?|\n/).map((line, at) => ({ number: first + at, text: line }));
}

/** Reads Markdown, and plain text as Markdown that has no fence. */
export function blocksOf(lines: Line[]): Block[] {
  const blocks: Block[] = [];
  let fence: { margin: string; marks: string } | undefined;
  const begin = (language?: string): void => {
    blocks.push({ language, lines: [] });
  };
  begin();
  for (const { number, text } of lines) {
    const [, margin = '', marks, language = ''] = FENCE.exec(text) ?? [];
    if (!fence && marks) {
      fence = { margin, marks };
      begin(language.toLowerCase());
    } else if (fence && marks?.startsWith(fence.marks) && !language) {
      fence = undefined;
      begin();
    } else if (!fence && text.trim() === '') {
      begin();
    } else {
      blocks.at(-1)?.lines.push({ number, text: withoutMargin(text, fence?.margin ?? '') });
    }
  }
  return blocks.filter((block) => block.lines.length > 0);
}

/** A fence in a list or a quotation has that margin on each of its lines. */
export function withoutMargin(text: string, margin: string): string {
  if (text.startsWith(margin)) return text.slice(margin.length);
  return text.trim() === margin.trim() ? '' : text;
}
