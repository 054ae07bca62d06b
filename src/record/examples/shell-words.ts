/** A command as `sh` would split it, up to its first pipe or redirection. Nothing is expanded. */
export type Words = { words: string[] } | { problem: 'unclosed' | 'expands' | 'several' };

const PART = /(\s+)|'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)|(\d?>|\|(?!\|))|([;&|<()])|([^'"\\])/sy;

/** An unescaped `$` or backquote, where `$` is more than a sign of money at a word's end. */
const EXPANSION = /(?<!\\)(?:\\\\)*(?:`|\$[\w({@*#?$!'-])/;

export function shellWords(command: string): Words {
  const words: string[] = [];
  let word: string | undefined;
  let expands = false;
  PART.lastIndex = 0;
  while (PART.lastIndex < command.length) {
    const at = PART.lastIndex;
    const part = PART.exec(command);
    if (!part) return { problem: 'unclosed' };
    const [, blank, single, double, escaped, redirection, operator, plain] = part;
    if (redirection || (plain === '#' && word === undefined)) break;
    if (operator) return { problem: 'several' };
    expands ||= EXPANSION.test(
      double ?? (plain && /[$`]/.test(plain) ? command.slice(at, at + 2) : ''),
    );
    if (blank) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if (escaped !== '\n') {
      const quoted = double?.replace(/\\\n|\\([$`"\\])/g, '$1');
      word = (word ?? '') + (single ?? quoted ?? escaped ?? plain);
    }
  }
  if (expands) return { problem: 'expands' };
  return { words: word === undefined ? words : [...words, word] };
}
