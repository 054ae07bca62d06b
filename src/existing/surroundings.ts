import { statSync } from 'node:fs';
import { errorCode, Refusal } from '../errors.ts';
import { join } from '../paths.ts';
import { entriesOf } from './folders.ts';
import type { Tree } from './tree.ts';

export const MAX_SURROUNDING_BYTES = 100_000;
export const MAX_SURROUNDING_FILES = 200;
export const MAX_SURROUNDING_DEPTH = 4;

/** A file that builds or runs the project: an image's recipe, a unit, a script or a manifest. */
export interface Surrounding {
  path: string;
  /** Without comments. A line that is continued counts as one, with the number of its first. */
  lines: { number: number; text: string }[];
}

const DOCKERFILE = /(^|\/|\.)(Docker|Container)file(?!.*\.dockerignore$)([.-][^/]*)?$/i;
const BY_NAME =
  /\.(service|sh|bash|ya?ml|conf|ini|toml|mk|init|j2|in|tf|nomad|spec|dockerignore)$|(^|\/)(Makefile|Procfile|[Jj]ustfile)$/;
/** Code, and what a tool made or fetched. */
const PASSED_OVER =
  /^(_.*|\.(?!github$|circleci$).*|deps|node_modules|src|ebin|include|libexec|logs?)$/;

export function isDockerfile(path: string): boolean {
  return DOCKERFILE.test(path);
}

/** The nearest first, so that the limit leaves out the least likely. */
function candidates(root: string): string[] {
  const files: string[] = [];
  let folders = [''];
  for (let depth = 0; depth < MAX_SURROUNDING_DEPTH; depth++) {
    folders = folders.flatMap((folder) =>
      entriesOf(join(root, folder)).flatMap((entry) => {
        const path = folder + entry.name;
        if (entry.isDirectory()) return PASSED_OVER.test(entry.name) ? [] : `${path}/`;
        const mayBeScript = !entry.name.includes('.');
        if (entry.isFile() && (mayBeScript || isDockerfile(path) || BY_NAME.test(path)))
          files.push(path);
        return [];
      }),
    );
  }
  // Files that say what they are come before those that only may be scripts.
  const isNamed = (path: string): boolean => isDockerfile(path) || /\.(service|sh)$/.test(path);
  return [...files.filter(isNamed), ...files.filter((path) => !isNamed(path))];
}

function linesOf(text: string): Surrounding['lines'] {
  const lines: Surrounding['lines'] = [];
  let continues = false;
  for (const [at, line] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*#/.test(line)) continue;
    const words = line.trimEnd().replace(/\\$/, '').trim();
    const last = lines.at(-1);
    if (continues && last) last.text += ` ${words}`;
    else if (words) lines.push({ number: at + 1, text: words });
    continues = line.trimEnd().endsWith('\\');
  }
  return lines;
}

export function readSurrounding(tree: Tree, path: string, isAnyText = false): Surrounding[] {
  try {
    if (statSync(join(tree.root, path)).size > MAX_SURROUNDING_BYTES) return [];
    const text = tree.text(path) ?? '';
    const isKnown = isAnyText || isDockerfile(path) || BY_NAME.test(path) || /^#!.*sh\b/.test(text);
    return isKnown && !/^# (Written|.* Made) by create-erlang-app/m.test(text)
      ? [{ path, lines: linesOf(text) }]
      : [];
  } catch (error) {
    if (error instanceof Refusal || errorCode(error)) return [];
    throw error;
  }
}

/** They are only read. One that is ours, too large or no text is passed over. */
export function readSurroundings(tree: Tree): Surrounding[] {
  return candidates(tree.root)
    .slice(0, MAX_SURROUNDING_FILES)
    .flatMap((path) => readSurrounding(tree, path));
}
