import { entriesOf } from '../existing/folders.ts';
import { readSurrounding, readSurroundings } from '../existing/surroundings.ts';
import type { Tree } from '../existing/tree.ts';

/** A function that the folder's own scripts or README have erl run. */
export interface RunLine {
  module: string;
  name: string;
  hasArguments: boolean;
  /** As FILE:LINE. */
  place: string;
}

const RUN_FLAG = /\s-(?:s|run)\s+([a-z]\w*)(?:\s+([a-z]\w*)(\s+[^\s+`&|;<>#-])?)?/g;

export function readRunLines(tree: Tree): RunLine[] {
  const readmes = entriesOf(tree.root)
    .filter(({ name }) => /^readme/i.test(name))
    .flatMap(({ name }) => readSurrounding(tree, name, true));
  return [...readSurroundings(tree), ...readmes].flatMap(({ path, lines }) =>
    lines
      .filter(({ text }) => /\b(erl|ERL)\b/.test(text))
      .flatMap(({ number, text }) =>
        [...text.matchAll(RUN_FLAG)].map(([, module = '', name = 'start', more]) => ({
          ...{ module, name, hasArguments: more !== undefined },
          place: `${path}:${number}`,
        })),
      ),
  );
}
