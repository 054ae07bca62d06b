import { basename, dirname } from 'node:path';
import { itemsOf, keyOf, type Term, wordOf } from '../terms/term.ts';
import { sourcesIn } from './source/files.ts';
import { type Tree, tidy } from './tree.ts';
import { expand } from './wildcard.ts';

export interface EmakeEntry {
  files: string[];
  /** Without outdir, since our builds choose that. */
  options: Term[];
}

function patternsOf(modules: Term | undefined): string[] {
  const one = wordOf(modules);
  return one === undefined ? itemsOf(modules).flatMap(patternsOf) : [one];
}

/** What an Emakefile compiles, but for the tests. Of two entries for a file, the first counts. */
export function readEmakefile(tree: Tree): EmakeEntry[] {
  const seen = new Set<string>();
  const isNew = (file: string): boolean =>
    seen.size < seen.add(file).size && tree.hasFile(file) && !/^(test\/|(.*\/)?\.[^./])/.test(file);
  const entries = tree.consult('Emakefile').map((term) => {
    const [modules, options] = term.kind === 'tuple' ? term.items : [term];
    const files = patternsOf(modules)
      .flatMap((pattern) =>
        expand(tree.root, `${dirname(pattern)}/${basename(pattern, '.erl')}.erl`),
      )
      .map(tidy)
      .filter(isNew);
    return { files, options: itemsOf(options).filter((option) => keyOf(option) !== 'outdir') };
  });
  const [first] = entries.filter(({ files }) => files.length > 0);
  // Where it says nothing of src/, the build adds that folder, since generated modules go there.
  const namesSrc = entries.some(({ files }) => files.some((file) => dirname(file) === 'src'));
  const rest = namesSrc ? [] : sourcesIn(tree.root, 'src', false).filter(isNew);
  return [...entries, { files: rest, options: first?.options ?? [] }].filter(
    ({ files }) => files.length > 0,
  );
}
