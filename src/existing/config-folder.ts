import type { ConfigFile } from './relx.ts';
import type { Tree } from './tree.ts';

/** The form of a file that the start script reads in config/, where the .src wins. */
export function inConfigFolder(tree: Tree, file: ConfigFile): string | undefined {
  return [`config/${file}.src`, `config/${file}`].find((path) => tree.has(path));
}
