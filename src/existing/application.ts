import { existsSync } from 'node:fs';
import { quote, Refusal } from '../errors.ts';
import { basename, join, relative, resolve } from '../paths.ts';
import type { LocateApplication } from '../project/dependencies.ts';
import { isPlainAtom } from '../project/names.ts';
import { parseTerms } from '../terms/parse.ts';
import { itemsOf, keyOf, type List, lookup, type Term, textOf } from '../terms/term.ts';
import { entriesOf, physicalPath } from './folders.ts';
import { Makefile } from './makefile.ts';
import { Tree } from './tree.ts';
import { type Version, versionOf } from './version.ts';

export interface Application {
  name: string;
  version: Version;
  description: string;
  supervised: boolean;
  /** The module under `mod`, where that can be told. */
  appModule?: string | undefined;
  /** The applications that start before it. */
  needs: string[];
  optionalApps: string[];
  /** The file of plain terms that says all this, below the root. */
  appFile: string | undefined;
}

/** The application file of a folder, below that folder. Source is preferred to compiled. */
export function applicationFileIn(folder: string, sourceDirs = ['src']): string | undefined {
  const named = (inner: string): string[] =>
    entriesOf(join(folder, inner))
      .filter(({ name }) => !name.startsWith('.'))
      .map(({ name }) => join(inner, name));
  const sources = sourceDirs.flatMap(named);
  for (const suffix of ['.app.src', '.app.src.script', '.app']) {
    const files = (suffix === '.app' ? named('ebin') : sources).filter((f) => f.endsWith(suffix));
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

export function nameOfFile(appFile: string): string {
  return basename(appFile).replace(/\.app(\.src(\.script)?)?$/, '');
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

function fromTerms(terms: Term[], appFile: string): Application {
  const { name, keys } = asApplication(terms, appFile);
  const names = (key: string): string[] =>
    itemsOf(lookup(keys.items, key)).flatMap((app) => keyOf(app) ?? []);
  return {
    name,
    version: versionOf(lookup(keys.items, 'vsn')),
    description: textOf(lookup(keys.items, 'description')) ?? '',
    supervised: lookup(keys.items, 'mod')?.kind === 'tuple',
    appModule: keyOf(lookup(keys.items, 'mod')),
    needs: names('applications'),
    optionalApps: names('optional_applications').filter(isPlainAtom),
    appFile,
  };
}

/** A script that is one plain term is its own value. Of any other, only the name is certain. */
function fromScript(tree: Tree, script: string): Application {
  const text = tree.text(script) ?? '';
  try {
    const terms = parseTerms(text, script);
    if (terms.length === 1) return fromTerms(terms, script);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  const name = nameOfFile(script);
  const supervised = /^[^%\n]*\{\s*mod\s*,/m.test(text);
  tree.warnings.add(
    `${script} was not run, so its version and dependencies are not known. Its text has ` +
      `${supervised ? 'a' : 'no'} mod entry, so ${name} is taken to have ` +
      `${supervised ? '' : 'no '}processes.`,
  );
  const unknown = { description: '', needs: [], optionalApps: [], appFile: undefined };
  return { ...unknown, name, supervised, version: { kind: 'unknown' } };
}

export function readApplication(tree: Tree, file: string): Application {
  return file.endsWith('.script') ? fromScript(tree, file) : fromTerms(tree.consult(file), file);
}

/** erlang.mk writes the application file from these variables, so before a build there is none. */
export function applicationFromMakefile(tree: Tree, appDir: string): Application | undefined {
  const makefile = new Makefile(tree.text(`${appDir}Makefile`) ?? '');
  const name = makefile.variable('PROJECT');
  if (!name) return undefined;
  const text = makefile.variable('PROJECT_VERSION');
  return {
    name,
    version: text && !text.includes('$') ? { kind: 'literal', text } : { kind: 'unknown' },
    description: makefile.variable('PROJECT_DESCRIPTION') ?? '',
    supervised:
      Boolean(makefile.variable('PROJECT_MOD')) || tree.has(`${appDir}src/${name}_app.erl`),
    needs: ['DEPS', 'LOCAL_DEPS'].flatMap((key) => makefile.variable(key)?.split(/\s+/) ?? []),
    optionalApps: [],
    appFile: undefined,
  };
}

/** A typed path counts from the current folder, or else from the project's. */
export function applicationLocator(cwd: string, root: string): LocateApplication {
  return (path) => {
    const folder = [resolve(cwd, path), resolve(root, path)].find(existsSync);
    if (!folder) return `there is no folder ${quote(resolve(cwd, path))}`;
    const file = applicationFileIn(folder);
    if (!file) return 'it holds no application';
    const { name } = readApplication(new Tree(''), join(folder, file));
    const fromRoot = relative(physicalPath(root), physicalPath(folder));
    if (/^(\.\.(\/|$))*$/.test(fromRoot)) return 'this project lies inside it';
    return { app: name, fromRoot };
  };
}
