import { join } from '../paths.ts';
import { entriesOf } from './folders.ts';
import { tidy } from './tree.ts';

const TOKEN = /\*\*\/|\/\*\*$|\*+|\?|\{[^{}]*\}|\[[^\]]+\]|./gs;
const MAGIC = /[*?{[]/;

/** A regular expression that matches this text. */
export function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

function expression(pattern: string): string {
  return pattern.replace(TOKEN, (token) => {
    if (token === '**/') return '(?:.*/)?';
    if (token === '/**') return '/.*';
    if (token.startsWith('*')) return token === '*' ? '[^/]*' : '.*';
    if (token === '?') return '[^/]';
    if (token.length === 1) return literal(token);
    const inner = token.slice(1, -1);
    if (token.startsWith('{')) return `(?:${inner.split(',').map(expression).join('|')})`;
    const member = (part: string): string =>
      part.length === 3 && part.charAt(0) <= part.charAt(2)
        ? literal(part)
        : literal(part).replaceAll('-', '\\-');
    return `[${inner.replace(/.-.|./gs, member)}]`;
  });
}

/** Whether `filelib:wildcard/1` would give this path, if it existed. */
export function matches(pattern: string, path: string): boolean {
  return new RegExp(`^${expression(tidy(pattern))}$`, 's').test(path);
}

/** A folder and all below it, but for links and what a build tool or git made. */
function withFoldersBelow(root: string, folder: string): string[] {
  const inner = entriesOf(join(root, folder))
    .filter((entry) => entry.isDirectory() && !/^(_build|\.git|node_modules)$/.test(entry.name))
    .flatMap(({ name }) => withFoldersBelow(root, join(folder, name)));
  return [folder, ...inner];
}

/** The paths below a root that a pattern stands for. Its plain parts are not looked up. */
export function expand(root: string, pattern: string): string[] {
  const step = (paths: string[], part: string): string[] =>
    paths.flatMap((path) => {
      if (part === '**') return withFoldersBelow(root, path);
      if (!MAGIC.test(part)) return [join(path, part)];
      const names = entriesOf(join(root, path)).map(({ name }) => name);
      return names.filter((name) => matches(part, name)).map((name) => join(path, name));
    });
  return tidy(pattern).split('/').reduce(step, ['.']);
}
