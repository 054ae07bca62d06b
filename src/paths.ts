// node:path, with forward slashes on Windows too. The model compares its paths with those in
// rebar.config, and writes them into Makefiles and scripts. Windows itself takes either slash.
import { realpathSync } from 'node:fs';
import * as native from 'node:path';

export { basename, delimiter, extname, isAbsolute, parse, posix } from 'node:path';

function slashed(path: string): string {
  return native.sep === '/' ? path : path.replaceAll(native.sep, '/');
}

export const dirname = (path: string): string => slashed(native.dirname(path));
export const normalize = (path: string): string => slashed(native.normalize(path));
export const join = (...parts: string[]): string => slashed(native.join(...parts));
export const resolve = (...parts: string[]): string => slashed(native.resolve(...parts));
export const relative = (from: string, to: string): string => slashed(native.relative(from, to));
export const realPath = (path: string): string => slashed(realpathSync.native(path));
export const currentFolder = (): string => slashed(process.cwd());
