import type { Change, Edit } from '../../render/files.ts';
import { markOf, STARTCTL } from '../../render/mark.ts';
import { appendLine } from '../../terms/insert.ts';

export const GIT_ATTRIBUTES = '.gitattributes';

function withLines(lines: string[]): Edit {
  const edit = (text: string): string => {
    const present = text.split(/\r\n?|\n/).map((line) => line.trim().replace(/\s+/g, ' '));
    return lines.filter((line) => !present.includes(line)).reduce(appendLine, text);
  };
  return { path: GIT_ATTRIBUTES, edit };
}

/** Git for Windows checks files out with CRLF, which neither sh nor make takes. */
export function keepingLf(...patterns: string[]): Edit {
  return withLines(
    patterns.map(
      (pattern) => `/${pattern} text eol=lf${pattern === STARTCTL ? ' linguist-generated' : ''}`,
    ),
  );
}

/** Marks our scripts among these changes as generated, so that a forge folds them in a review. */
export function markingScripts(changes: Change[]): Edit[] {
  const paths = changes
    .filter(
      (one) => 'content' in one && one.path.startsWith('scripts/') && markOf(`${one.content}`),
    )
    .map(({ path }) => path);
  const lines = [...new Set(paths)].sort().map((path) => `/${path} linguist-generated`);
  return lines.length > 0 ? [withLines(lines)] : [];
}
