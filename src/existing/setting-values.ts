import { Refusal } from '../errors.ts';
import { dirname, join } from '../paths.ts';
import { parseTerms } from '../terms/parse.ts';
import { itemsOf, keyOf, lookup, type Term, textOf } from '../terms/term.ts';
import type { Tree } from './tree.ts';

export interface SettingValue {
  app: string;
  key: string;
  value: Term;
}

/** The terms of a file, with its variables at their defaults. None if Erlang alone can read it. */
function termsIn(tree: Tree, file: string): Term[] {
  const text = (tree.text(file) ?? '').replace(
    /\$\{\w+(?::-([^{}]*)|:\?[^{}]*)?\}/g,
    (_all, fallback = 'unset') => fallback,
  );
  try {
    return parseTerms(text, file);
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}

function valuesIn(app: Term | undefined, list: Term | undefined): SettingValue[] {
  return itemsOf(list).flatMap((setting) => {
    const [key, value] = itemsOf(setting);
    return value ? { app: keyOf(app) ?? '', key: keyOf(key) ?? '', value } : [];
  });
}

function defaultsIn(tree: Tree, appFile: string): SettingValue[] {
  const [, name, keys] = itemsOf(termsIn(tree, appFile)[0]);
  return valuesIn(name, lookup(itemsOf(keys), 'env'));
}

function configuredIn(tree: Tree, file: string, seen: Set<string>): SettingValue[] {
  if (seen.has(file)) return [];
  seen.add(file);
  return itemsOf(termsIn(tree, file)[0]).flatMap((entry) => {
    const name = textOf(entry);
    if (name === undefined) return valuesIn(itemsOf(entry)[0], itemsOf(entry)[1]);
    const included = [join(dirname(file), name), name]
      .flatMap((path) => [path, `${path}.config`])
      .find((path) => tree.hasFile(path));
    return included ? configuredIn(tree, included, seen) : [];
  });
}

/** The value that each setting ends up with, given application files and then files of settings. */
export function settingValues(tree: Tree, appFiles: string[], files: string[]): SettingValue[] {
  const all = [
    ...appFiles.flatMap((file) => defaultsIn(tree, file)),
    ...files.flatMap((file) => configuredIn(tree, file, new Set())),
  ];
  return [...new Map(all.map((one) => [`${one.app} ${one.key}`, one])).values()];
}

/** Every string in a term, at any depth. */
export function stringsIn(term: Term): string[] {
  const text = textOf(term);
  if (text !== undefined) return [text];
  return (term.kind === 'map' ? term.entries.flat() : itemsOf(term)).flatMap(stringsIn);
}
