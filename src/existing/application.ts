import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { quote, Refusal } from '../errors.ts';
import type { LocateApplication } from '../project/dependencies.ts';
import { readTextFile } from '../terms/file.ts';
import { parseTerms } from '../terms/parse.ts';
import { itemsOf, keyOf, type List, type Term } from '../terms/term.ts';
import { entriesOf, physicalPath } from './folders.ts';

/** The application file of a folder, below that folder. Source is preferred to compiled. */
export function applicationFileIn(folder: string): string | undefined {
  for (const [inner, suffix] of [
    ['src', '.app.src'],
    ['ebin', '.app'],
  ] as const) {
    const files = entriesOf(join(folder, inner))
      .map(({ name }) => `${inner}/${name}`)
      .filter((file) => file.endsWith(suffix) && !file.includes('/.'));
    if (files.length > 1) {
      throw new Refusal(
        `${folder} has several application files: ${files.join(', ')}.\n` +
          'An application has one. Remove the others, then run this again.',
      );
    }
    if (files[0]) return files[0];
  }
  return undefined;
}

/** Reads a file of terms, and adds to the warnings what may make Erlang read it otherwise. */
export function consult(root: string, file: string, warnings: string[]): Term[] {
  const { text, flaw } = readTextFile(join(root, file), file);
  if (flaw) warnings.push(`${file} ${flaw}. Erlang may refuse it: save it as plain UTF-8.`);
  if (existsSync(join(root, `${file}.script`))) {
    warnings.push(`${file}.script was not run, and may change what ${file} says.`);
  }
  return parseTerms(text, file);
}

export function asApplication(terms: Term[], file: string): { name: string; keys: List } {
  const [tag, name, keys] = itemsOf(terms[0]);
  if (keyOf(tag) === 'application' && name?.kind === 'atom' && keys?.kind === 'list') {
    return { name: name.name, keys };
  }
  throw new Refusal(
    `${file} does not describe an application.\n` +
      'It should hold one term:  {application, Name, [...]}.',
  );
}

/** A typed path counts from the current folder, or else from the project's. */
export function applicationLocator(cwd: string, root: string): LocateApplication {
  return (path) => {
    const folder = [resolve(cwd, path), resolve(root, path)].find(existsSync);
    if (!folder) return `there is no folder ${quote(resolve(cwd, path))}`;
    const file = applicationFileIn(folder);
    if (!file) return 'it holds no application';
    const label = join(folder, file);
    const { name } = asApplication(parseTerms(readTextFile(label, label).text, label), label);
    const fromRoot = relative(physicalPath(root), physicalPath(folder));
    if (/^(\.\.(\/|$))*$/.test(fromRoot)) return 'this project lies inside it';
    return { app: name, fromRoot };
  };
}
