import { isPlainAtom } from '../project/names.ts';

export function erlangString(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

export function erlangAtom(name: string): string {
  return isPlainAtom(name) ? name : `'${name.replace(/['\\]/g, '\\$&')}'`;
}

/** Escapes only what would be markup, so that plain prose stays plain in the source. */
export function markdownText(text: string): string {
  const paired = (mark: string): boolean => text.indexOf(mark) !== text.lastIndexOf(mark);
  return text
    .replace(/[\\`*[\]<]|&(?=#?\w+;)|(?<![A-Za-z\d])_|_(?![A-Za-z\d])/g, '\\$&')
    .replace(/[~$]/g, (mark) => (paired(mark) ? `\\${mark}` : mark))
    .replace(/^[#>+=|-]/, '\\$&')
    .replace(/^(\d+)([.)])/, '$1\\$2');
}

/** A value on one line of a unit file, where % begins a specifier. */
export function systemdText(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: an existing .app may hold any
  return text.replace(/[\x00-\x20]+/g, ' ').replaceAll('%', '%%');
}

/** A value on one line of debian/control, where `${` begins a variable and `${}` is a dollar. */
export function controlText(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: an existing .app may hold any
  const line = text.replace(/[\x00-\x20]+/g, ' ').trim();
  return line.replace(/\$(?=\{)/g, '$&{}');
}

export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** One word of a recipe in a Makefile. */
export function makeWord(text: string): string {
  return shellWord(text).replaceAll('$', '$$$$');
}
