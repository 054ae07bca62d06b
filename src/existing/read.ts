import { quote, Refusal } from '../errors.ts';
import { dirname, join } from '../paths.ts';
import { isPlainAtom } from '../project/names.ts';
import { isPlainFile } from '../project/plain-file.ts';
import { itemsOf, keyOf, lookup, textOf } from '../terms/term.ts';
import { BINARY_BUILDER, ESCRIPT_SETTINGS, readEscript } from './escript.ts';
import { entriesOf, findFile } from './folders.ts';
import { localConfig } from './local-config.ts';
import type { ExistingProject } from './model.ts';
import { moduleFiles, readSource } from './modules.ts';
import {
  minimumOtpOf,
  readCompilerOptions,
  readOtpRange,
  readShell,
  readTests,
} from './settings.ts';
import { readSurroundings } from './surroundings.ts';
import { type Tree, tidy } from './tree.ts';
import type { Workspace } from './workspace.ts';

function scriptOf(tree: Tree, name: string): ExistingProject['script'] {
  if (!tree.has(`bin/${name}`)) return undefined;
  const text = tree.text(`bin/${name}`);
  if (text && /^startctl=.*libexec\/startctl/m.test(text)) return 'current';
  if (text && isPlainFile(text)) return 'plain';
  if (!text?.includes(`${name.toUpperCase()}_STATE_DIR`)) return 'theirs';
  return text.includes('libexec') ? 'second' : 'first';
}

function pluginsOf({ rebar }: Workspace): string[] {
  return ['plugins', 'project_plugins']
    .flatMap((key) => rebar.everywhere(key))
    .flatMap(itemsOf)
    .flatMap((plugin) => keyOf(plugin) ?? []);
}

function hasFormatProfile({ rebar }: Workspace): boolean {
  const profile = lookup(itemsOf(rebar.get('profiles')), 'format');
  return itemsOf(lookup(itemsOf(profile), 'plugins')).some((plugin) => keyOf(plugin) === 'erlfmt');
}

function upgradeParts(workspace: Workspace): string[] {
  const folders = workspace
    .appDirs()
    .flatMap((appDir) => [...workspace.sourceDirs(appDir), 'ebin'].map((dir) => appDir + dir));
  const files = ['.', 'rel', 'config', ...folders]
    .flatMap((dir) => entriesOf(join(workspace.root, dir)).map(({ name }) => join(dir, name)))
    .filter((file) => /(^|\/)relup$/.test(file));
  return [...new Set([...files, ...pluginsOf(workspace).filter((one) => /appup|relup/.test(one))])];
}

function findModule(workspace: Workspace, module: string): string | undefined {
  const { root } = workspace;
  return [...new Set(['', ...workspace.appDirs()])]
    .flatMap((appDir) => [
      moduleFiles(workspace, appDir).get(module),
      findFile(root, `${appDir}test`, `${module}.erl`),
      findFile(root, `${appDir}ebin`, `${module}.beam`),
    ])
    .find(Boolean);
}

function appsDirOf({ appPatterns }: Workspace): string | undefined {
  return appPatterns
    .map(tidy)
    .find((pattern) => /^[^*?{[]+\/\*$/.test(pattern))
    ?.slice(0, -2);
}

function startedBy(workspace: Workspace, name: string): Set<string> {
  return workspace.startedBy({ applications: [{ name, starts: true }] });
}

function startedAppFiles(workspace: Workspace, name: string): string[] {
  const started = startedBy(workspace, name);
  return [...workspace.applications()]
    .filter(([app]) => started.has(app))
    .flatMap(([, appDir]) => workspace.appFileIn(appDir) ?? []);
}

function usesCowboy(workspace: Workspace): boolean {
  const lists = ['', ...workspace.appDirs()].flatMap((appDir) => [
    ...['rebar.config', 'rebar.lock', 'Makefile'].map((file) => appDir + file),
    ...[workspace.appFileIn(appDir) ?? []].flat(),
  ]);
  return lists.some((file) => /^[^%#\n]*cowboy/m.test(workspace.tree.text(file) ?? ''));
}

export function readProject(workspace: Workspace, appDir: string): ExistingProject {
  const { root, tree, rebar, relx } = workspace;
  const { version, needs: _needs, ...application } = workspace.application(appDir);
  const { name } = application;
  if (!isPlainAtom(name)) {
    throw new Refusal(
      `Cannot add to the application ${quote(name)}: modules and variables are named after it, ` +
        'so it must be an atom that needs no quotes.\nRename it, as my_app for my-app.',
    );
  }

  const appFile = workspace.appFileIn(appDir);
  const sourceDirs = workspace.sourceDirs(appDir).map((dir) => tidy(appDir + dir));
  const sourceDir = sourceDirs.find((dir) => dir === dirname(appFile ?? '')) ?? sourceDirs[0];
  const layout = workspace.layoutFor(appFile);
  const releases = workspace.releases();
  const script = scriptOf(tree, name);
  const hasEscript = textOf(rebar.get('escript_emu_args'))?.includes(`${name}_cli`) ?? false;
  const buildDir = tidy(textOf(rebar.get('base_dir')) ?? '_build');

  return {
    ...application,
    root,
    tree,
    layout,
    appDir,
    sourceDir: sourceDir === '.' ? '' : `${sourceDir}/`,
    appVersion: version,
    isBuiltInPlace:
      !tree.has(buildDir) &&
      entriesOf(join(root, appDir, 'ebin')).some((entry) => entry.name.endsWith('.beam')),
    otherBuildDir: buildDir === '_build' ? undefined : buildDir,
    script,
    isPlain: script === 'plain' || isPlainFile(tree.text('Makefile') ?? ''),
    settings: [],
    compilerOptions: readCompilerOptions(workspace, appDir),
    shell: () => readShell(workspace, name),
    wrapsMain: /^ +\S+:main\(Args\)\.$/m.test(tree.text(`${appDir}src/${name}_cli.erl`) ?? ''),
    has: {
      binary: tree.text(BINARY_BUILDER)?.includes('create-erlang-app') ?? false,
      config: tree.has('config/sys.config'),
      daemon: script !== undefined && script !== 'theirs',
      escript: hasEscript || tree.has('scripts/escriptize.escript'),
      format: hasFormatProfile(workspace),
      ioServer: tree.has(`${sourceDir}/${name}_cli_stdio.erl`),
      release: releases.length > 0 || tree.has('scripts/release.escript'),
      systemd: tree.has(`config/${name}.service`),
      xrefChecks: rebar.get('xref_checks') !== undefined,
    },

    relx,
    releases,
    release: undefined,
    releaseScript: ['rebar.config.script', 'relx.config.script'].find((file) =>
      /\b(relx|release|overlay)\b/.test(tree.text(file)?.replace(/%.*/g, '') ?? ''),
    ),
    starts: (release) => workspace.startedBy(release).has(name),
    upgradeParts: () => upgradeParts(workspace),
    configPlugins: pluginsOf(workspace).filter((plugin) => /cuttle/.test(plugin)),

    localConfig: {
      'sys.config': localConfig(workspace, 'sys.config'),
      'vm.args': localConfig(workspace, 'vm.args'),
    },
    surroundings: () => readSurroundings(tree),
    tests: () => readTests(workspace),
    minimumOtp: minimumOtpOf([rebar]),
    otpRange: () => readOtpRange(workspace),

    escript: readEscript(workspace, name, {
      layout,
      mainFile: `${sourceDir}/${name}.erl`,
      buildDir,
    }),
    escriptSettings: ESCRIPT_SETTINGS.filter((key) => !hasEscript && rebar.everywhere(key)[0]),
    configuresErlfmt: rebar.everywhere('erlfmt').length > 0,
    makeTargets: workspace.makefile?.targets(),
    makeTestFlags: () =>
      (workspace.makefile?.find(/\b(eunit|ct)[ \t]+-[^,;&|\r\n]*/g) ?? [])
        .map((command) => command.replace(/\s+(-v|--verbose|-c|--cover)(?=\s|$)/g, '').trim())
        .filter((command) => command.includes(' ')),
    findModule: (module) => findModule(workspace, module),
    source: (module) => readSource(workspace, appDir, module),
    moduleNames: () => [...moduleFiles(workspace, appDir).keys()],
    dependencies: rebar
      .everywhere('deps')
      .flatMap(itemsOf)
      .flatMap((dep) => keyOf(dep) ?? []),
    startedApplications: () => startedBy(workspace, name),
    startedAppFiles: () => startedAppFiles(workspace, name),
    usesCowboy: () => usesCowboy(workspace),
    appPatterns: workspace.appPatterns,
    appModule: application.appModule,
    applications: () => workspace.applications(),
    appsDir: appsDirOf(workspace),
  };
}
