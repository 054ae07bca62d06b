import { existsSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { quote, Refusal } from '../errors.ts';
import { isPlainAtom } from '../project/names.ts';
import type { ExistingProject, Layout } from '../project/project.ts';
import { readTextFile } from '../terms/file.ts';
import { itemsOf, keyOf, lookup, type Term, textOf } from '../terms/term.ts';
import { applicationFileIn, asApplication, consult } from './application.ts';
import { candidateAppDirs } from './find.ts';
import { findFile } from './folders.ts';

type Identity = Pick<
  ExistingProject,
  'name' | 'version' | 'description' | 'supervised' | 'optionalApps'
>;

/** A view of the project's files, by their paths below the root. */
class Tree {
  constructor(readonly root: string) {}

  has(file: string): boolean {
    return existsSync(join(this.root, file));
  }

  text(file: string): string | undefined {
    return this.has(file) ? readTextFile(join(this.root, file), file).text : undefined;
  }
}

function layoutOf(tree: Tree, appFile: string | undefined, makefile: string): Layout {
  // erlang.mk can write a rebar.config for its users, so it is asked about first.
  if (tree.has('erlang.mk') || /^include .*erlang\.mk/m.test(makefile)) return 'erlang.mk';
  if (tree.has('rebar.config')) return 'rebar3';
  if (tree.has('Emakefile') && tree.has('scripts/compile.escript')) return 'otp';
  const builtInPlace = tree.has(appFile?.replace(/src\/(.*)\.src$/, 'ebin/$1') ?? 'ebin');
  return builtInPlace || tree.has('Emakefile') ? 'bare' : 'rebar3';
}

function identityFromTerms(terms: Term[], appFile: string): Identity {
  const { name, keys } = asApplication(terms, appFile);
  const version = textOf(lookup(keys.items, 'vsn')) ?? '';
  return {
    name,
    // A version that the build works out, such as "git", is not known here.
    version: /^\d[\w.+-]*$/.test(version) ? version : '0.1.0',
    description: textOf(lookup(keys.items, 'description')) ?? '',
    supervised: lookup(keys.items, 'mod')?.kind === 'tuple',
    optionalApps: itemsOf(lookup(keys.items, 'optional_applications'))
      .map((app) => keyOf(app) ?? '')
      .filter(isPlainAtom),
  };
}

/** erlang.mk writes the application file from these variables, so before a build there is none. */
function identityFromMakefile(tree: Tree, appDir: string): Identity {
  const makefile = tree.text(`${appDir}Makefile`) ?? '';
  const variable = (name: string): string | undefined =>
    new RegExp(`^${name}[ \\t]*[:?]?=([^#\\r\\n]*)`, 'm').exec(makefile)?.[1]?.trim();
  const name = variable('PROJECT');
  if (!name) {
    throw new Refusal(
      `There is no application in ${tree.root}: no src/NAME.app.src or ebin/NAME.app, there or ` +
        'in a folder of apps/ or lib/.\nAdd the application file, then run this again.',
    );
  }
  return {
    name,
    version: variable('PROJECT_VERSION') ?? '0.1.0',
    description: variable('PROJECT_DESCRIPTION') ?? '',
    supervised: Boolean(variable('PROJECT_MOD')) || tree.has(`${appDir}src/${name}_app.erl`),
    optionalApps: [],
  };
}

function findConfig(tree: Tree, rebar: Term[], warnings: string[]): Record<string, string> {
  const relx = itemsOf(lookup(rebar, 'relx'));
  const shellConfig = textOf(lookup(itemsOf(lookup(rebar, 'shell')), 'config'));
  const named = {
    'sys.config': [textOf(lookup(relx, 'sys_config')), shellConfig],
    'vm.args': [textOf(lookup(relx, 'vm_args'))],
  };
  const elsewhere: Record<string, string> = {};
  for (const [file, paths] of Object.entries(named)) {
    if (tree.has(`config/${file}`)) continue;
    const path = [...paths, `rel/${file}`, file].find(
      (other) => other && !/^(\/|\.\.)/.test(normalize(other)) && tree.has(other),
    );
    if (path) elsewhere[file] = normalize(path);
    else if (tree.has(`config/${file}.src`)) {
      warnings.push(`config/${file}.src is a template of relx's: the start script reads ${file}.`);
    }
  }
  return elsewhere;
}

export function readProject(root: string, appDir: string): ExistingProject {
  const tree = new Tree(root);
  const warnings: string[] = [];
  const fileInApp = applicationFileIn(join(root, appDir));
  const appFile = fileInApp && appDir + fileInApp;
  const identity = appFile
    ? identityFromTerms(consult(root, appFile, warnings), appFile)
    : identityFromMakefile(tree, appDir);
  const { name } = identity;
  if (!isPlainAtom(name)) {
    throw new Refusal(
      `Cannot add to the application ${quote(name)}: modules and variables are named after it, ` +
        'so it must be an atom that needs no quotes.\nRename it, as my_app for my-app.',
    );
  }

  const makefile = tree.text('Makefile');
  const layout = layoutOf(tree, appFile, makefile ?? '');
  const hasRebarConfig = layout === 'rebar3' && tree.has('rebar.config');
  const rebar = hasRebarConfig ? consult(root, 'rebar.config', warnings) : [];
  const releaseName = keyOf(lookup(itemsOf(lookup(rebar, 'relx')), 'release'));
  const escriptFlags = textOf(lookup(rebar, 'escript_emu_args')) ?? '';
  const configElsewhere = findConfig(tree, rebar, warnings);

  return {
    ...identity,
    root,
    layout,
    appDir,
    appFile,
    settings: [],
    releaseName: releaseName && isPlainAtom(releaseName) ? releaseName : name,
    has: {
      config: tree.has('config/sys.config'),
      daemon: tree.text(`bin/${name}`)?.includes(`${name.toUpperCase()}_STATE_DIR`) ?? false,
      escript: escriptFlags.includes(`${name}_cli`) || tree.has('scripts/escriptize.escript'),
      release: releaseName !== undefined || tree.has('scripts/release.escript'),
      systemd: tree.has(`config/${name}.service`),
      xrefChecks: lookup(rebar, 'xref_checks') !== undefined,
    },
    buildsEscript: escriptFlags !== '' || lookup(rebar, 'escript_main_app') !== undefined,
    configElsewhere,
    makeTargets:
      makefile?.match(/^[\w-]+(?=:(?!=))/gm) ?? (makefile === undefined ? undefined : []),
    warnings,
    findModule: (module) =>
      candidateAppDirs(root)
        .flatMap((folder) => [
          findFile(root, `${folder}src`, `${module}.erl`),
          findFile(root, `${folder}test`, `${module}.erl`),
          findFile(root, `${folder}ebin`, `${module}.beam`),
        ])
        .find(Boolean),
  };
}
