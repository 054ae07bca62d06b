export const MAX_COLUMNS = 100;

/** What erlfmt puts between a key and its string: a space, or a new line where `line` is too long. */
export function gapIn(line: string): string {
  const indent = /^ */.exec(line)?.[0];
  return [...line].length > MAX_COLUMNS ? `\n${indent}    ` : ' ';
}
