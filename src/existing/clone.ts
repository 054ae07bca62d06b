import { statSync } from 'node:fs';
import { join } from '../paths.ts';
import type { Clone } from '../project/project.ts';
import { readTextFile } from '../terms/file.ts';
import { entriesOf } from './folders.ts';
import { Tree } from './tree.ts';

const MAX_LICENSE_BYTES = 200_000;

/** The first that matches counts. */
const LICENSES: [string, RegExp][] = [
  ['Apache-2.0', /^\s*Apache License\s+Version 2\.0/],
  ['MPL-2.0', /^\s*(Copyright .*\s+)?Mozilla Public License,?\s+Version 2\.0/i],
  ['MIT', /^\s*(The )?MIT Licen[sc]e/],
  ['ISC', /^\s*ISC Licen[sc]e/],
  ['BSD-3-Clause', /^\s*BSD 3-Clause/],
  ['BSD-2-Clause', /^\s*BSD 2-Clause/],
  ['Unlicense', /^\s*This is free and unencumbered software/],
];

function encodingOf(path: string): Clone['gitignore'] {
  return readTextFile(path, '.gitignore').flaw?.includes('UTF-16') ? 'UTF-16' : 'plain';
}

export function readClone(root: string): Clone {
  const tree = new Tree(root);
  const names = entriesOf(root).map(({ name }) => name);
  const find = (pattern: RegExp): string | undefined =>
    names.find((name) => pattern.test(name) && tree.hasFile(name));
  const file = find(/^((UN)?LICEN[SC]E|COPYING)(\.(md|txt|rst))?$/i);
  const text = file && statSync(join(root, file)).size <= MAX_LICENSE_BYTES ? tree.text(file) : '';
  const id =
    /^Licensed under ([\w.+-]+)\. Its text is at /m.exec(text ?? '')?.[1] ??
    LICENSES.find(([, pattern]) => pattern.test(text ?? ''))?.[0];
  return {
    readme: find(/^README(\.(md|markdown|txt|rst|adoc|org))?$/i),
    license: file === undefined ? undefined : { file, id },
    gitignore: find(/^\.gitignore$/) ? encodingOf(join(root, '.gitignore')) : undefined,
  };
}
