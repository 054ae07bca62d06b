import { asset } from '../assets.ts';
import { nearest, oneOf, quote, Refusal, UsageError } from '../errors.ts';
import { startModesOf, TEMPLATES, type TemplateName } from '../pieces/catalogue.ts';
import {
  type Build,
  namesOf,
  type Setting,
  START_MODES,
  type StartMode,
} from '../project/choices.ts';
import { checkDependencies, type LocateApplication, splitSpecs } from '../project/dependencies.ts';
import { checkName } from '../project/names.ts';
import type { NewProject } from '../project/project.ts';
import { type Flags, OPTIONS } from './options.ts';

export const MAX_TEXT_LENGTH = 500;

/** All that a new project takes from the world outside its options. */
export interface Surroundings {
  root: string;
  year: number;
  gitUser(): string | undefined;
  locate: LocateApplication;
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

export function newProject(flags: Flags & { name: string }, around: Surroundings): NewProject {
  const name = checkName(flags.name);
  const template = oneOf(
    'template',
    flags.template ?? OPTIONS.template.fallback,
    namesOf(TEMPLATES),
  );
  const start = checkStart(template, flags.start);
  const build: Build = oneOf('build', flags.build ?? OPTIONS.build.fallback, OPTIONS.build.choices);
  const supervised = !TEMPLATES[template].onlyStart;

  const required = splitSpecs(flags.deps ?? '');
  const optional = splitSpecs(flags['optional-deps'] ?? '');
  const all = checkDependencies([...required, ...optional], { name, build, locate: around.locate });
  const dependencies = all.slice(0, required.length);
  const optionalDependencies = all.slice(required.length);
  const optionalApps = optionalDependencies.map(({ app }) => app);
  if (!supervised && optionalApps.length > 0) {
    throw new Refusal(
      `The ${template} template has no sys.config that could start ${optionalApps.join(', ')}.\n` +
        'Use --deps in place of --optional-deps.',
    );
  }
  for (const app of TEMPLATES[template].needs?.(dependencies) ?? []) {
    if (!dependencies.some((one) => one.app === app))
      dependencies.push({ kind: 'otp', app, spec: app });
  }
  const needed = ['kernel', 'stdlib', ...dependencies.map(({ app }) => app)];
  const clash = optionalApps.find((app) => needed.includes(app));
  if (clash) {
    throw new Refusal(
      `${clash} cannot be optional: the ${template} template needs it.\n` +
        'Take it out of --optional-deps.',
    );
  }

  const license = checkLicense(flags.license ?? OPTIONS.license.fallback);
  const author = checkText('author', flags.author) ?? (license && around.gitUser());
  const daemon = start === 'daemon' || start === 'foreground' || start === 'release';
  return {
    root: around.root,
    name,
    version: '0.1.0',
    description: checkText('description', flags.description) ?? TEMPLATES[template].description,
    layout: build,
    appDir: '',
    sourceDir: 'src/',
    supervised,
    optionalApps,
    settings: [...TEMPLATES[template].settings, ...optionalSetting(optionalApps)],
    compilerOptions: [],
    shell: () => ({
      config: supervised ? 'config/sys.config' : undefined,
      configIsMissing: false,
      applications: [{ name, starts: true }],
      nodeFlags: [],
      needsRebar3: false,
    }),
    has: {
      config: supervised,
      daemon,
      escript: template !== 'lib',
      release: daemon,
      systemd: start === 'release',
      xrefChecks: true,
    },
    template,
    start,
    dependencies,
    optionalDependencies,
    author: author && !textProblem(author) ? author : `the ${name} authors`,
    license,
    year: around.year,
  };
}
