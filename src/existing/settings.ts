import { Refusal } from '../errors.ts';
import { basename } from '../paths.ts';
import type { Shell } from '../project/project.ts';
import { parseTerms } from '../terms/parse.ts';
import { atomsIn, itemsOf, keyOf, lookup, textOf, textsOf, wordOf } from '../terms/term.ts';
import type { RebarConfig } from './profiles.ts';
import { goalsOf } from './relx.ts';
import { isInside, type Tree, tidy } from './tree.ts';
import type { Workspace } from './workspace.ts';

export interface Tests {
  /** The files of settings that the build tool applies before any suite runs. */
  appliedConfig: string[];
  /** Whether it applies some before EUnit too. */
  appliesToUnits: boolean;
  /** The files of settings that are meant for tests, where it applies none. */
  intendedConfig: string[];
  /** The usual name of such a file that the project has, or else one that is free. */
  usualConfig: string;
  /** Where Common Test looks for suites, if it is told. */
  suiteDir: string | undefined;
  /** Whether only listed suites run, and only listed EUnit tests. */
  listsSuites: boolean;
  listsUnits: boolean;
  /** The least coverage, if it is given on a command line, where `rebar3 cover` does not see it. */
  coverageFlag: number | undefined;
}

export interface OtpRange {
  /** The oldest major version that the project allows. */
  minimum: number | undefined;
  /** Patterns of versions that it rules out. */
  excluded: string[];
}

/** What follows NAME in the module that runs the tests which `eunit_tests` does not list. */
export const TEST_FINDER = '_other_tests';

const USUAL_TEST_CONFIGS = [
  'config/test.config',
  'config/test.sys.config',
  'config/sys.test.config',
  'config/test/sys.config',
  'test/sys.config',
  'test/test.config',
];

/** What the project's aliases and its Makefile pass to a flag of rebar3's. */
function flagValues({ rebar, makefile }: Workspace, task: string, flag: string): string[] {
  const inAliases = rebar
    .list('alias')
    .flatMap((alias) => itemsOf(itemsOf(alias)[1]))
    .filter((step) => keyOf(step) === task)
    .map((step) => ` ${textOf(itemsOf(step)[1])}`);
  const inMakefile = makefile?.find(new RegExp(`(?<=rebar.*\\b${task})\\s.*`, 'gi')) ?? [];
  const value = new RegExp(`\\s(?:${flag})[= ]\\s*([\\w./,-]+)`);
  return [...inAliases, ...inMakefile].flatMap((line) => value.exec(line)?.[1] ?? []);
}

/** The file that `rebar3 shell` reads under a profile. */
export function shellConfigOf(rebar: RebarConfig, profile = 'default'): string | undefined {
  const relx = rebar.list('relx', profile);
  const path = [
    lookup(rebar.list('shell', profile), 'config'),
    lookup(relx, 'sys_config_src'),
    lookup(relx, 'sys_config'),
  ]
    .map(textOf)
    .find(Boolean);
  return path && tidy(path);
}

/** The entries of a file of settings, or undefined if it is not a plain list. */
function entriesIn(tree: Tree, file: string): string[] | undefined {
  try {
    const [list, ...more] = parseTerms(tree.text(file) ?? '', file);
    return list?.kind === 'list' && more.length === 0
      ? list.items.map(({ kind }) => kind)
      : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

export function readTests(workspace: Workspace): Tests {
  const { rebar, makefile, tree } = workspace;
  const ct = rebar.list('ct_opts', 'test');
  const givenToErl = /-erl_args\s.*?-config\s+(\S+)/.exec(makefile?.variable('CT_OPTS') ?? '')?.[1];
  const inProfile = shellConfigOf(rebar, 'test');
  const forUnits = textsOf(lookup(rebar.list('eunit_opts', 'test'), 'sys_config'));
  // A file of Common Test's own has such names too, but another form.
  const usual = USUAL_TEST_CONFIGS.filter((file) => entriesIn(tree, file)).slice(0, 1);
  const free = USUAL_TEST_CONFIGS.filter((file) => !tree.has(file));
  const candidates = [
    flagValues(workspace, 'ct', '--sys_config')[0]?.split(',') ?? [],
    forUnits,
    inProfile && inProfile !== shellConfigOf(rebar) ? [inProfile] : [],
    textsOf(lookup(itemsOf(rebar.own('relx', 'test')), 'sys_config')),
    usual,
  ].map((files) => files.map(tidy).filter((file) => isInside(file) && tree.hasFile(file)));
  const units = rebar.list('eunit_tests', 'test');
  const floor = flagValues(workspace, 'cover', '--min_coverage|-m').find((n) => /^\d+$/.test(n));
  return {
    appliedConfig: [...textsOf(lookup(ct, 'sys_config')), ...(givenToErl ? [givenToErl] : [])],
    appliesToUnits: forUnits.length > 0,
    intendedConfig: candidates.find((files) => files.length > 0) ?? [],
    usualConfig: usual[0] ?? free[0] ?? 'config/for_tests.config',
    suiteDir: textsOf(lookup(ct, 'dir')).map(tidy).find(isInside),
    listsSuites:
      ['suite', 'spec'].some((key) => lookup(ct, key)) ||
      makefile?.variable('CT_SUITES') !== undefined,
    listsUnits:
      units.length > 0 && !units.flatMap(atomsIn).some((one) => one.endsWith(TEST_FINDER)),
    coverageFlag: floor === undefined ? undefined : Number(floor),
  };
}

/** Whether `erl -config` reads a file as rebar3 does, which takes any name and fills in a .src. */
function erlReads(tree: Tree, config: string): boolean {
  if (!config.endsWith('.config')) return false;
  return basename(config) === 'sys.config' || !entriesIn(tree, config)?.includes('string');
}

export function readShell({ rebar, tree }: Workspace, name: string): Shell {
  const shell = rebar.list('shell');
  // The start script fills in the .src form of this one for make shell.
  const isThere = (file: string): boolean =>
    tree.hasFile(file) ||
    (file === 'config/sys.config' && tree.hasFile(`${file}.src`) && tree.has('libexec'));
  const usual = isThere('config/sys.config') ? 'config/sys.config' : undefined;
  const named = shellConfigOf(rebar);
  const config = named ?? (rebar.get('shell') ? undefined : usual);
  const release = rebar.list('relx').find((entry) => keyOf(entry) === 'release');
  const listed = lookup(shell, 'apps') ?? itemsOf(release).find(({ kind }) => kind === 'list');
  const node = rebar.list('dist_node');
  return {
    config,
    configIsMissing: config !== undefined && !isThere(config),
    applications: listed ? goalsOf(listed) : [{ name, starts: true }],
    nodeFlags: ['name', 'sname', 'setcookie'].flatMap((key) => {
      const value = wordOf(lookup(node, key));
      return value ? [`-${key}`, value] : [];
    }),
    needsRebar3:
      shell.some((entry) => ['script_file', 'env_file'].includes(keyOf(entry) ?? '')) ||
      (config !== undefined && !erlReads(tree, config)) ||
      /\bshell\b/.test(tree.text('rebar.config.script') ?? ''),
  };
}

/** The plain compiler options of any profile and any task: code of ours has to suit them all. */
export function readCompilerOptions(workspace: Workspace, appDir: string): string[] {
  const { rebar, tree } = workspace;
  const keys = ['erl_opts', 'eunit_compile_opts', 'ct_compile_opts', 'overrides'];
  const inTerms = [rebar, workspace.ownConfig(appDir)]
    .flatMap((config) => keys.flatMap((key) => config.everywhere(key)))
    .flatMap(atomsIn);
  // What a program may add is taken to be there, which at worst costs a few specs.
  const inPrograms = ['Makefile', 'Emakefile', 'rebar.config.script']
    .flatMap((file) => [file, appDir + file])
    .flatMap((file) => tree.text(file)?.match(/\bwarn_\w+/g) ?? []);
  return [...new Set([...inTerms, ...inPrograms])];
}

export function minimumOtpOf(configs: RebarConfig[]): number | undefined {
  const minimums = configs
    .flatMap((config) => [config.get('minimum_otp_vsn'), config.get('minimum_otp_vsn', 'test')])
    .flatMap((term) => /\d+/.exec(textOf(term) ?? '')?.[0] ?? [])
    .map(Number);
  return minimums.length > 0 ? Math.max(...minimums) : undefined;
}

export function readOtpRange(workspace: Workspace): OtpRange {
  const configs = [workspace.rebar, ...workspace.appDirs().map((dir) => workspace.ownConfig(dir))];
  return {
    minimum: minimumOtpOf(configs),
    excluded: configs.flatMap((config) => textsOf(config.get('blacklisted_otp_vsns'))),
  };
}
