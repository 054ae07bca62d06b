import { readFileSync } from 'node:fs';
import { distance } from 'fastest-levenshtein';
import { UsageError } from '../errors.ts';
import { type Command, type Flags, OPTION_LIST } from '../options/options.ts';
import { join, resolve } from '../paths.ts';
import { shellWord } from '../render/escape.ts';

const PREFIX = 'npm_config_';

/** npm's own settings that are a slip away from an option of ours. */
const NPMS_OWN = ['auth', 'depth', 'init'];

const letters = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');

/** One wrong letter or two that changed places; two wrong in a long word; or a word cut short. */
function isSlipOf(typed: string, name: string): boolean {
  const sorted = (word: string): string => [...word].sort().join('');
  const allowed = name.length > 6 || sorted(typed) === sorted(name) ? 2 : 1;
  return distance(typed, name) <= allowed || (typed.length > 3 && name.startsWith(typed));
}

/** The flag that npm took, if it is no option of ours but looks like this one. */
function misspelling(name: string, env: NodeJS.ProcessEnv): string | undefined {
  return Object.keys(env)
    .filter((key) => key.startsWith(PREFIX))
    .map((key) => key.slice(PREFIX.length).replaceAll('_', '-'))
    .filter((key) => !NPMS_OWN.includes(key) && !OPTION_LIST.some(([known]) => known === key))
    .find((key) => {
      // Of --no-this, npm keeps only "this", with an empty value.
      const isNegated = env[PREFIX + key.replaceAll('-', '_')] === '';
      return isSlipOf(letters(isNegated ? `no${key}` : key), letters(name));
    });
}

/**
 * npm takes the flags before `--` for itself, and leaves only variables behind. `--force` and
 * `--yes` are not recovered: an .npmrc and `npx --yes` set the same variables, and are no consent.
 */
export function swallowedFlags(
  command: Command,
  args: string[],
  typed: Flags,
  env: NodeJS.ProcessEnv,
): Flags {
  const flags: Record<string, string | true> = {};
  if (env.npm_config_dry_run === 'true') flags['dry-run'] = true;
  if (env.npm_command !== 'init' && env.npm_command !== 'exec') return flags;
  if (env.npm_config_git === 'false' && !typed.git) flags['no-git'] = true;
  if (env.npm_config_plain === 'true' && command !== 'update') flags.plain = true;
  if (env.npm_config_record === 'true' && command === 'add') flags.record = true;

  const lost: string[] = [];
  const slips: string[] = [];
  for (const [name, option] of OPTION_LIST) {
    if (!option.commands.includes(command) || name in typed) continue;
    const value = option.value && env[PREFIX + name.replace('-', '_')];
    const slip = misspelling(name, env);
    if (slip) slips.push(`There is no option --${slip}. Did you mean --${name}?\n`);
    // "--template lib" leaves the value true, and "lib" among the arguments.
    if (value === 'true' || slip) {
      lost.push(`--${name}${option.value ? ` ${strayValue(args, option) ?? option.value}` : ''}`);
    } else if (value) flags[name] = value.replaceAll('\n\n', ',');
  }
  if (lost.length === 0) return flags;

  const taken = lost.map((flag) => flag.split(' ')[1]);
  const operands = args.filter((arg) => !arg.startsWith('-') && !taken.includes(arg));
  const head = operands.slice(0, command === 'add' ? 2 : 1).map(shellWord);
  const recovered = Object.entries(flags).map(([name, value]) =>
    value === true ? `--${name}` : `--${name} ${shellWord(value)}`,
  );
  const names = lost.map((flag) => flag.split(' ')[0]).join(' and ');
  throw new UsageError(
    `${slips.join('')}npm took ${slips.length > 0 ? 'that' : names} for itself. ` +
      'Put options after two dashes:\n' +
      `  npm create erlang-app ${[...head, '--', ...lost, ...recovered].join(' ')}`,
  );
}

function strayValue(
  args: string[],
  { choices }: { choices?: readonly string[] },
): string | undefined {
  return args.findLast((arg) => choices?.includes(arg));
}

const OWN_COMMAND = /(?<=: {2}|^ +)create-erlang-app(?= |$)/gm;

/** The tarball, folder or repository that a runner was given in place of our name, if it was. */
function sourceOf(script: string): string | undefined {
  const [folder = ''] = script.split(/[\\/]node_modules[\\/]/);
  try {
    const { dependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const source: string = dependencies['create-erlang-app'];
    const [, path] = /^(?:file|link):(.*)/.exec(source) ?? [];
    if (path) return `file:${resolve(folder, path)}`;
    return source.includes(':') ? source : undefined;
  } catch {
    return undefined;
  }
}

interface Runner {
  /** Whether it fetched us for this run, where a script of a package.json has us on its PATH. */
  hasFetched(env: NodeJS.ProcessEnv): boolean;
  byName: string;
  /** What goes before a tarball, folder or repository, if it can run one. */
  bySource?: string;
}

const isOutsideScripts = (env: NodeJS.ProcessEnv): boolean => env.npm_lifecycle_event === undefined;
const isExec = (env: NodeJS.ProcessEnv): boolean => env.npm_command === 'exec';

const RUNNERS: Record<string, Runner> = {
  npm: { hasFetched: isExec, byName: 'npx create-erlang-app', bySource: 'npx ' },
  pnpm: { hasFetched: isOutsideScripts, byName: 'pnpm create erlang-app', bySource: 'pnpm dlx ' },
  yarn: { hasFetched: isOutsideScripts, byName: 'yarn create erlang-app', bySource: 'yarn dlx ' },
  bun: {
    hasFetched: isExec,
    byName: 'bun create erlang-app',
    bySource: 'bun x create-erlang-app@',
  },
  deno: { hasFetched: () => true, byName: 'deno run -A npm:create-erlang-app' },
};

/** What a person types to run us again. After npm create or npx, the command is not on the PATH. */
export function ownCommand(env = process.env, script = process.argv[1] ?? ''): string {
  if (env.npm_command === 'init') return 'npm create erlang-app --';
  const runner = RUNNERS[env.npm_config_user_agent?.replace(/\/.*/, '') ?? ''];
  if (!runner?.hasFetched(env)) return 'create-erlang-app';
  // By name, the runner would fetch whatever the registry has, and not what ran now.
  const source = runner.bySource && sourceOf(script);
  return source ? runner.bySource + shellWord(source) : runner.byName;
}

/** Has each command of ours in a message begin as this run did. */
export function asTyped(message: string): string {
  return message.replace(OWN_COMMAND, () => ownCommand());
}
