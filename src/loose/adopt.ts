import { Refusal, UsageError } from '../errors.ts';
import type { Build, StartMode } from '../project/choices.ts';
import { shellWord } from '../render/escape.ts';
import { type Adoption, type Entry, entryText } from './adoption.ts';
import { few, type LooseCode } from './code.ts';
import { entriesIn, entryNamed, hidesMain, isDriver } from './entries.ts';
import { adoptionNotes, findings, terminalWarnings, untestable } from './findings.ts';
import { type Needs, needsOf } from './needs.ts';
import { compileProblems, fileNamesIn } from './obstacles.ts';
import { readsTerminal } from './reach.ts';

export const NOTHING = 'none';

/** The entry as `--run` takes it. */
export function runValue(entry: Entry): string {
  return entry.kind === 'function' && entry.name !== 'main'
    ? `${entry.module}:${entry.name}`
    : entryText(entry);
}

/** The candidates that suit the start mode, if one was given. */
export function candidatesFor(code: LooseCode, start: string | undefined): Entry[][] {
  const groups = entriesIn(code);
  const ofKind = (wanted: Entry['kind']): Entry[][] =>
    groups.filter(([one]) => one?.kind === wanted);
  if (start === 'escript')
    return [...new Set([...ofKind('application'), ...ofKind('main'), ...groups])];
  const others = groups.filter(([one]) => one?.kind !== 'main');
  return start === undefined || start === 'shell' || others.length === 0 ? groups : others;
}

export function chooseEntry(
  code: LooseCode,
  { run, start }: { run?: string; start?: string },
): Entry | undefined {
  const { appFile } = code;
  if (appFile?.module && !code.modules.has(appFile.module)) {
    throw new Refusal(
      `${appFile.path} starts the module ${appFile.module}, whose source is not here.\n` +
        'Bring it here, or correct the mod entry.',
    );
  }
  if (run === undefined) {
    const [first = []] = candidatesFor(code, start).filter(
      ([one]) => one?.kind === 'application' || !isDriver(code, one?.module ?? ''),
    );
    // Started by us, it would wait for a keyboard that it does not have.
    const likely = first.filter(
      (one) => (start ?? 'shell') !== 'shell' || !readsTerminal(code, one),
    );
    if (likely.length <= 1) return likely[0];
    throw new UsageError(
      `There are several things to start here: ${few(likely.map(entryText))}.\n` +
        `Name one, or ${NOTHING}:  --run ${shellWord(runValue(likely[0] as Entry))}`,
    );
  }
  const wantsMain = start === undefined || start === 'escript';
  const entry = run === NOTHING ? undefined : entryNamed(code, run, wantsMain);
  if (!appFile?.module || entry?.kind === 'main') return entry;
  if (entry?.module === appFile.module && entry.name === 'start') {
    return { ...entry, kind: 'application' };
  }
  throw new Refusal(
    `Cannot take --run ${shellWord(run)}: ${appFile.path} says that ${appFile.module} starts ` +
      'the application.\nLeave out --run, or take the mod entry out of that file.',
  );
}

/** The start modes that work for what has no application around it, the default first. */
export function modesWithoutProcesses(entry: Entry | undefined): StartMode[] | undefined {
  return entry ? (entry.kind === 'main' ? ['escript', 'shell'] : undefined) : ['shell'];
}

export function refuseStart(entry: Entry | undefined, start: string): never {
  throw new Refusal(
    entry
      ? `Cannot have --start ${start}: ${entryText(entry)} takes a command line, so it runs as ` +
          'an escript.\nUse --start escript, or name a function without arguments:  --run MOD:FUN'
      : `Cannot have --start ${start}: there is nothing to start, such as an application module, ` +
          'a supervisor, start/0 or main/1.\nName a function:  --run MOD:FUN',
  );
}

/** What the folder's own application file would have to gain, in words. */
function additionsTo({ appFile }: LooseCode, entry: Entry | undefined, apps: string[]): string[] {
  if (!appFile) return [];
  const needsMod = entry && entry.kind !== 'main' && !appFile.module;
  return [
    ...appFile.lacks.map((key) => `the key ${key}`),
    ...(needsMod ? ['the key mod'] : []),
    ...apps.filter((app) => !appFile.listed.includes(app)),
  ];
}

function beyondRebar3(code: LooseCode, additions: string[]): string | undefined {
  const path = code.appFile?.path ?? '';
  if (path.startsWith('ebin/') && additions.length > 0) {
    return `${path} lacks ${additions.join(', ')}, and rebar3 reads that file before any other`;
  }
  const isAstray = path.endsWith('.src') && !path.startsWith('src/');
  return isAstray ? `${path} lies outside src/` : code.beyondRebar3;
}

function chooseBuild(typed: Build | undefined, obstacle: string | undefined): Build {
  if (!obstacle) return typed ?? 'rebar3';
  if (typed !== 'rebar3') return 'otp';
  throw new Refusal(
    `Cannot build this with rebar3: ${obstacle}.\nChange that, or use:  --build otp`,
  );
}

function configOf({ tree }: LooseCode): Map<string, string> {
  return new Map(
    ['sys.config', 'vm.args'].flatMap((name) => {
      const path = [`config/${name}`, name].find((file) => tree.hasFile(file));
      return path ? [[name, path] as const] : [];
    }),
  );
}

export interface Choices {
  name: string;
  entry: Entry | undefined;
  build: Build | undefined;
  /** The applications that were asked for, optional or not. */
  asked: string[];
}

/** How a project is made of loose files, and what its code needs beyond what was asked for. */
export function adopt(code: LooseCode, choices: Choices): [Adoption, Build, Needs] {
  const { name, entry, asked } = choices;
  const { appFile, tree } = code;
  const found = needsOf(code);
  const isNew = (app: string): boolean => !asked.includes(app) && !appFile?.listed.includes(app);
  const needs = {
    ...found,
    started: found.started.filter(isNew),
    selfStarted: found.selfStarted.filter(isNew),
  };
  const additions = additionsTo(code, entry, [...asked, ...needs.started, ...needs.selfStarted]);
  if (appFile?.path === `src/${name}.app.src` && additions.length > 0) {
    throw new Refusal(
      `${appFile.path} lacks ${additions.join(', ')}, and --template existing changes none of your files.\n` +
        'Add that there, or give this project its parts one by one:  create-erlang-app add daemon',
    );
  }
  const obstacle = beyondRebar3(code, additions);
  const build = chooseBuild(choices.build, obstacle);
  const emakefile = code.emakeOptions && tree.text('Emakefile');
  const adoption: Adoption = {
    modules: new Map([...code.modules].map(([module, { file }]) => [module, file])),
    sourceDirs: code.sourceDirs,
    entry,
    untestable: untestable(code, entry, found),
    hasMain: code.modules.get(`${name}_cli`)?.exports.has('main/1') ?? false,
    exportsAll: entry?.kind === 'main' && hidesMain(code, code.modules.get(entry.module)),
    appFile,
    additions,
    emakeOptions: code.emakeOptions?.map(({ start, end }) => emakefile?.slice(start, end) ?? ''),
    hasEbin: tree.has('ebin') || /\bebin\b/.test(emakefile ?? ''),
    config: configOf(code),
    fileNames: fileNamesIn(code),
    warnings: [...compileProblems(code, asked), ...terminalWarnings(code, entry)],
    findings: findings(code, entry, found),
    notes: [
      ...(obstacle && !choices.build ? [`It is built with --build otp, since ${obstacle}.`] : []),
      ...adoptionNotes(code, entry, asked.length > 0 ? [] : found.strangers, build),
    ],
  };
  return [adoption, build, needs];
}
