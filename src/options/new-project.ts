import { asset } from '../assets.ts';
import { startModesOf, TEMPLATES, type TemplateName } from '../catalogue/catalogue.ts';
import { nearest, oneOf, quote, Refusal, UsageError } from '../errors.ts';
import { adopt, chooseEntry, modesWithoutProcesses, refuseStart } from '../loose/adopt.ts';
import type { ChosenProject } from '../loose/adoption.ts';
import type { LooseCode } from '../loose/code.ts';
import {
  type Build,
  namesOf,
  type Setting,
  START_MODES,
  type StartMode,
} from '../project/choices.ts';
import { checkDependencies, type LocateApplication, splitSpecs } from '../project/dependencies.ts';
import { checkName, checkOwnName, isPlainAtom } from '../project/names.ts';
import type { Clone, Dependency } from '../project/project.ts';
import { type Flags, OPTIONS } from './options.ts';
import { checkPlain } from './plain.ts';
import { checkFits, piecesIn } from './with.ts';

export const MAX_TEXT_LENGTH = 500;

/** All that a new project takes from the world outside its options. */
export interface Surroundings {
  root: string;
  year: number;
  gitUser(): string | undefined;
  locate: LocateApplication;
  clone(): Clone;
  /** The Erlang that is in the folder already. */
  looseCode(): LooseCode;
}

function textProblem(text: string): string | undefined {
  const { length } = [...text];
  if (length > MAX_TEXT_LENGTH)
    return `has ${length} characters, and the limit is ${MAX_TEXT_LENGTH}`;
  // biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the purpose
  if (/[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]/.test(text)) {
    return 'holds a line break or a control character';
  }
  return undefined;
}

function checkText(flag: string, text: string | undefined): string | undefined {
  const problem = text && textProblem(text);
  if (!problem) return text?.trim() || undefined;
  throw new Refusal(`--${flag} ${quote(text)} ${problem}.\nGive it as one short line of text.`);
}

function checkLicense(typed: string): string | undefined {
  if (typed === 'none') return undefined;
  if (typed === OPTIONS.license.fallback) return typed;
  const ids = asset('license-ids')?.split(' ') ?? [];
  const id = ids.find((known) => known.toLowerCase() === typed.toLowerCase());
  if (id) return id;
  throw new UsageError(
    `Unknown licence ${quote(typed)}. Did you mean "${nearest(typed, [...ids, 'none'])}"?\n` +
      'Give an id from https://spdx.org/licenses/, or none.',
  );
}

function checkStart(template: TemplateName, typed: string | undefined): StartMode {
  const modes = startModesOf(template);
  const start = oneOf('start mode', typed ?? modes[0], namesOf(START_MODES));
  if (modes.includes(start)) return start;
  throw new Refusal(
    `The ${template} template has no processes, so it cannot have --start ${start}.\n` +
      `Use --template ${template} --start ${modes[0]}, or --start ${start} with one of: ` +
      namesOf(TEMPLATES)
        .filter((other) => startModesOf(other).includes(start))
        .join(', '),
  );
}

function optionalSetting(apps: string[]): Setting[] {
  const comment = `Which of the optional applications to start: ${apps.join(', ')}.`;
  return apps.length > 0 ? [{ key: 'start_optional', value: '[]', comment }] : [];
}

function chooseTemplate({ template, run }: Flags): TemplateName {
  const fallback = run === undefined ? OPTIONS.template.fallback : 'existing';
  const chosen = oneOf('template', template ?? fallback, namesOf(TEMPLATES));
  if (run === undefined || chosen === 'existing') return chosen;
  throw new UsageError(
    `--run names a function of yours, and the ${chosen} template has its own.\n` +
      'Leave it out, or use:  --template existing',
  );
}

/** An application file that is there already has the name, which the code may rely on. */
function chooseName({ name, typedName }: Names, code: LooseCode | undefined): string {
  const own = code?.appFile;
  if (!own) return checkName(name);
  if (typedName === undefined || typedName === own.name) return checkOwnName(own.name, own.path);
  throw new Refusal(
    `Cannot name the application ${quote(typedName)}: ${own.path} calls it ${own.name}.\n` +
      'Leave out --name.',
  );
}

function otpDependency(app: string): Dependency {
  return { kind: 'otp', app, spec: app };
}

/** `name` is what the name is derived from, and `typedName` the value of --name, if it was given. */
interface Names {
  name: string;
  typedName?: string | undefined;
}

export function newProject(flags: Flags & Names, around: Surroundings): ChosenProject {
  const template = chooseTemplate(flags);
  checkPlain(template, flags);
  const isPlain = flags.plain ?? false;
  const code = template === 'existing' ? around.looseCode() : undefined;
  const name = chooseName(flags, code);
  const entry = code && chooseEntry(code, flags);
  const plainModes = code && modesWithoutProcesses(entry);
  const start = checkStart(template, flags.start ?? plainModes?.[0]);
  if (plainModes && !plainModes.includes(start)) refuseStart(entry, start);
  const typedBuild =
    flags.build === undefined ? undefined : oneOf('build', flags.build, OPTIONS.build.choices);
  const supervised = !TEMPLATES[template].onlyStart && !plainModes;

  const required = splitSpecs(flags.deps ?? '');
  const optional = splitSpecs(flags['optional-deps'] ?? '');
  const checked = (build: Build): Dependency[] =>
    checkDependencies([...required, ...optional], { name, build, locate: around.locate });
  const asked = (): string[] => checked('rebar3').map(({ app }) => app);
  const [adoption, build = typedBuild ?? OPTIONS.build.fallback, needs] = code
    ? adopt(code, { name, entry, build: typedBuild, asked: asked() })
    : [];
  const all = checked(build);
  const dependencies = all.slice(0, required.length);
  const optionalDependencies = all.slice(required.length);
  const optionalApps = optionalDependencies.map(({ app }) => app);
  if (!supervised && optionalApps.length > 0) {
    throw new Refusal(
      `The ${template} template has no sys.config that could start ${optionalApps.join(', ')}.\n` +
        'Use --deps in place of --optional-deps.',
    );
  }
  for (const app of needs?.started ?? TEMPLATES[template].needs?.(dependencies) ?? []) {
    if (!dependencies.some((one) => one.app === app)) dependencies.push(otpDependency(app));
  }
  const needed = ['kernel', 'stdlib', ...dependencies.map(({ app }) => app)];
  const clash = optionalApps.find((app) => needed.includes(app));
  if (clash) {
    throw new Refusal(
      `${clash} cannot be optional: the ${template} template needs it.\n` +
        'Take it out of --optional-deps.',
    );
  }

  const clone = flags.force ? undefined : around.clone();
  // A licence that is there already is the project's, whether or not we know which one it is.
  // Code that exists gets none that nobody chose.
  const license =
    clone?.license && flags.license === undefined
      ? clone.license.id
      : checkLicense(flags.license ?? (code ? 'none' : OPTIONS.license.fallback));
  const author = checkText('author', flags.author) ?? (license && around.gitUser());
  const pieces = piecesIn(flags.with);
  checkFits(pieces, build);
  const asks = (...names: string[]): boolean => pieces.some((piece) => names.includes(piece));
  // The package of a service has its release and its unit, and that of a tool its runtime.
  const packsService = asks('deb') && supervised;
  const packsTool = asks('deb') && !supervised;
  const daemon =
    (isPlain && supervised) ||
    packsService ||
    ['daemon', 'foreground', 'release'].includes(start) ||
    asks('daemon', 'release', 'systemd', 'docker');
  return {
    root: around.root,
    name,
    version: code?.appFile?.version ?? '0.1.0',
    description: checkText('description', flags.description) ?? TEMPLATES[template].description,
    layout: build,
    isPlain,
    appDir: '',
    sourceDir: 'src/',
    supervised,
    optionalApps: [...optionalApps, ...(needs?.selfStarted ?? [])],
    settings: [...TEMPLATES[template].settings, ...optionalSetting(optionalApps)],
    compilerOptions: adoption?.emakeOptions?.filter(isPlainAtom) ?? [],
    wrapsMain: entry?.kind === 'main',
    shell: () => ({
      config: supervised || daemon ? 'config/sys.config' : undefined,
      configIsMissing: false,
      applications: [{ name, starts: true }],
      nodeFlags: [],
      needsRebar3: false,
    }),
    has: {
      config: supervised || daemon,
      daemon,
      binary: start === 'escript' || asks('binary') || packsTool,
      escript:
        asks('escript', 'binary') ||
        packsTool ||
        (template !== 'lib' && (!code || entry !== undefined)),
      format: asks('format'),
      // A main/1 of the user's may read its input, however the project starts.
      ioServer: start === 'escript' || asks('escript') || !supervised || !!adoption?.hasMain,
      release: daemon,
      systemd: start === 'release' || asks('systemd') || packsService,
      xrefChecks: true,
    },
    template,
    start,
    pieces,
    dependencies,
    optionalDependencies,
    author: author && !textProblem(author) ? author : `the ${name} authors`,
    license,
    year: around.year,
    adoption,
    looseDirs: adoption?.sourceDirs,
    clone,
  };
}
