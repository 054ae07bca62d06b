import { type Dirent, existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, realPath } from '../paths.ts';

/** What a folder holds, sorted; nothing if it is missing or cannot be read. */
export function entriesOf(folder: string): Dirent[] {
  if (!existsSync(folder)) return [];
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return [];
  }
}

/** A folder and those above it, the nearest first. */
export function ancestorsOf(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestorsOf(parent)];
}

/** Where a path leads once symlinks are followed, even if its last parts do not exist yet. */
export function physicalPath(path: string): string {
  if (existsSync(path)) return realPath(path);
  return join(physicalPath(dirname(path)), basename(path));
}

/** The first file of this name below a folder, without following symlinks. */
export function findFile(root: string, folder: string, name: string): string | undefined {
  for (const entry of entriesOf(join(root, folder))) {
    const path = `${folder}/${entry.name}`;
    if (entry.name === name) return path;
    const found = entry.isDirectory() ? findFile(root, path, name) : undefined;
    if (found) return found;
  }
  return undefined;
}
