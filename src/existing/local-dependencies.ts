import { join } from '../paths.ts';
import { itemsOf, keyOf, lookup, type Term, textOf } from '../terms/term.ts';
import { entriesOf } from './folders.ts';
import { isInside, type Tree, tidy } from './tree.ts';

function checkouts(tree: Tree): string[] {
  return entriesOf(join(tree.root, '_checkouts'))
    .map(({ name }) => name)
    .filter((name) => !name.startsWith('.'));
}

/** The dependencies that _checkouts has as links to something outside the project. */
export function linkedFromOutside(tree: Tree): string[] {
  return checkouts(tree).filter((name) => {
    const path = `_checkouts/${name}`;
    return !tree.has(path) || !isInside(tree.followed(path));
  });
}

function hasLocalSource(dependency: Term): boolean {
  return itemsOf(dependency).some((source) => {
    const place = textOf(itemsOf(source)[1]) ?? '';
    return place.startsWith('file://') || !isInside(tidy(place));
  });
}

/** The dependencies that come from this machine, and that git does not hold. */
export function missingFromClone(tree: Tree): string[] {
  const isIgnored = /^(\*\*)?\/?_checkouts(\/\*{0,2})?\s*$/m.test(tree.text('.gitignore') ?? '');
  const inCheckouts = isIgnored ? checkouts(tree) : linkedFromOutside(tree);
  const copied = checkouts(tree).filter((name) => !inCheckouts.includes(name));
  const listed = itemsOf(lookup(tree.consult('rebar.config'), 'deps'))
    .filter(hasLocalSource)
    .flatMap((dependency) => keyOf(dependency) ?? [])
    .filter((name) => !copied.includes(name));
  return [...new Set([...inCheckouts, ...listed])];
}
