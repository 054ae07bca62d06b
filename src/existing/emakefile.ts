import { basename, dirname } from '../paths.ts';
import { itemsOf, keyOf, type Term, wordOf } from '../terms/term.ts';
import { GRAMMAR, sourcesIn } from './source/files.ts';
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

function filesOf(tree: Tree, modules: Term | undefined, extension: string): string[] {
  return patternsOf(modules)
    .flatMap((pattern) =>
      expand(tree.root, `${dirname(pattern)}/${basename(pattern, '.erl')}.${extension}`),
    )
    .map(tidy);
}

function partsOf(entry: Term): (Term | undefined)[] {
  return entry.kind === 'tuple' ? entry.items : [entry];
}

/** The grammars that our build takes for modules that an Emakefile names. */
export function emakeGrammars(tree: Tree): string[] {
  const all = (extension: string): string[] =>
    tree.consult('Emakefile').flatMap((entry) => filesOf(tree, partsOf(entry)[0], extension));
  const namesSrc = all('{erl,xrl,yrl}').some((file) => dirname(file) === 'src');
  return [...all('{xrl,yrl}'), ...(namesSrc ? [] : sourcesIn(tree.root, 'src', false, GRAMMAR))];
}

/** What an Emakefile compiles, but for the tests. Of two entries for a file, the first counts. */
export function readEmakefile(tree: Tree): EmakeEntry[] {
  const seen = new Set<string>();
  const isNew = (file: string): boolean =>
    seen.size < seen.add(file).size && tree.hasFile(file) && !/^(test\/|(.*\/)?\.[^./])/.test(file);
  const entries = tree.consult('Emakefile').map((term) => {
    const [modules, options] = partsOf(term);
    const files = filesOf(tree, modules, 'erl').filter(isNew);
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
