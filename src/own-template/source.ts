import { existsSync, readFileSync, statSync } from 'node:fs';
import { errorCode, systemReason } from '../errors.ts';
import { entriesOf } from '../existing/folders.ts';
import { isAbsolute, join, realPath, relative } from '../paths.ts';
import { MAX_TEMPLATE_BYTES } from './limits.ts';

/** A folder or a commit that holds templates. Paths count from its top. */
export interface Source {
  /** How a message names a path. */
  label(path: string): string;
  /** The paths of its .template files. */
  templates(): string[];
  /** A file's bytes, undefined if it is missing, or the reason why it is not read. */
  read(path: string): Buffer | string | undefined;
}

export const LEADS_OUT = "a link leads it out of the template's folder";
export const TOO_LARGE = 'it has over 10 MB, which is the limit';
export const NO_FILE = 'it is not a regular file';

const SEARCH_DEPTH = 4;
const SKIPPED = /^(\.|_build$|node_modules$)/;

export function isTemplateFile(path: string): boolean {
  return path.endsWith('.template') && !path.split('/').some((name) => SKIPPED.test(name));
}

/** The .template files below a folder. People link theirs into rebar3's, so links are followed. */
export function templatesUnder(root: string, folder = '', depth = 0): string[] {
  return entriesOf(join(root, folder)).flatMap((entry) => {
    const path = folder + entry.name;
    if (SKIPPED.test(entry.name)) return [];
    if (isTemplateFile(path) && !entry.isDirectory()) return [path];
    return entry.isFile() || depth === SEARCH_DEPTH
      ? []
      : templatesUnder(root, `${path}/`, depth + 1);
  });
}

export function folderSource(root: string, shown = root): Source {
  const read = (path: string): Buffer | string | undefined => {
    if (!existsSync(join(root, path))) return undefined;
    const real = realPath(join(root, path));
    const fromRoot = relative(realPath(root), real);
    if (fromRoot.split('/')[0] === '..' || isAbsolute(fromRoot)) return LEADS_OUT;
    const stats = statSync(real);
    if (!stats.isFile()) return NO_FILE;
    return stats.size > MAX_TEMPLATE_BYTES ? TOO_LARGE : readFileSync(real);
  };
  return {
    label: (path) => `${shown.replace(/\/$/, '')}/${path}`,
    templates: () => {
      const atTop = templatesUnder(root, '', SEARCH_DEPTH);
      return atTop.length > 0 ? atTop : templatesUnder(root);
    },
    read: (path) => {
      try {
        return read(path);
      } catch (error) {
        if (!errorCode(error)) throw error;
        return systemReason(error);
      }
    },
  };
}
