import type { Edit } from '../../render/files.ts';
import { STARTCTL } from '../../render/mark.ts';
import { appendLine } from '../../terms/insert.ts';

export const GIT_ATTRIBUTES = '.gitattributes';

/** Git for Windows checks files out with CRLF, which neither sh nor make takes. */
export function keepingLf(...patterns: string[]): Edit {
  const lines = patterns.map(
    (pattern) => `/${pattern} text eol=lf${pattern === STARTCTL ? ' linguist-generated' : ''}`,
  );
  const edit = (text: string): string => {
    const present = text.split(/\r\n?|\n/).map((line) => line.trim().replace(/\s+/g, ' '));
    return lines.filter((line) => !present.includes(line)).reduce(appendLine, text);
  };
  return { path: GIT_ATTRIBUTES, edit };
}
