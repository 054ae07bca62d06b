import { distance } from 'fastest-levenshtein';
import { UsageError } from '../errors.ts';
import { type Command, type Flags, OPTION_LIST } from '../options/options.ts';
import { shellWord } from '../render/escape.ts';

const PREFIX = 'npm_config_';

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

  const lost: string[] = [];
  const variables = Object.keys(env).filter((key) => key.startsWith(PREFIX));
  for (const [name, option] of OPTION_LIST) {
    if (!option.value || !option.commands.includes(command) || name in typed) continue;
    const variable = PREFIX + name.replace('-', '_');
    const value = env[variable];
    const misspelt =
      name.length > 7 && variables.some((key) => [1, 2].includes(distance(key, variable)));
    // "--template lib" leaves the value true, and "lib" among the arguments.
    if (value === 'true' || misspelt)
      lost.push(`--${name} ${strayValue(args, option) ?? option.value}`);
    else if (value) flags[name] = value.replaceAll('\n\n', ',');
  }
  if (lost.length === 0) return flags;

  const taken = lost.map((flag) => flag.split(' ')[1]);
  const operands = args.filter((arg) => !arg.startsWith('-') && !taken.includes(arg));
  const head = operands.slice(0, command === 'add' ? 2 : 1).map(shellWord);
  const recovered = Object.entries(flags).map(([name, value]) =>
    value === true ? `--${name}` : `--${name} ${shellWord(value)}`,
  );
  throw new UsageError(
    `npm took ${lost.map((flag) => flag.split(' ')[0]).join(' and ')} for itself. ` +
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
