import { parseArgs } from 'node:util';
import { PIECES } from '../catalogue/catalogue.ts';
import { nearest, oneOf, quote, UsageError } from '../errors.ts';
import { type Command, type Flags, OPTION_LIST } from '../options/options.ts';
import { isOwnTemplate } from './commands/own-template.ts';
import { swallowedFlags } from './npm.ts';

export interface Invocation {
  command: Command;
  operands: string[];
  flags: Flags;
  /** Each --var, as KEY=VALUE. */
  variables: string[];
  /** Each --from. */
  exampleFiles: string[];
}

const MOST_OPERANDS: Record<Command, number> = { create: 1, add: 2, list: 0, update: 0 };

/** These were names for a folder before they were pieces, and still are. */
const FOLDER_NAMES = ['app', 'docker', 'format', 'proper', 'startctl', 'suite'];

export function meansPiece(word: string): boolean {
  return Object.hasOwn(PIECES, word) && !FOLDER_NAMES.includes(word);
}

export function addHint(piece: string): UsageError {
  return new UsageError(
    `"${piece}" is a piece. To add it to this project, run:  create-erlang-app add ${piece}\n` +
      `For a new project of that name, give its folder as ./${piece}`,
  );
}

/** npm and yarn take away the two dashes before our options, and pnpm and bun pass them on. */
function withoutDashes(args: string[], env: NodeJS.ProcessEnv): string[] {
  const at = /^(pnpm|bun|deno)\//.test(env.npm_config_user_agent ?? '') ? args.indexOf('--') : -1;
  return args.filter((_arg, index) => index !== at);
}

export function parseArguments(given: string[], env: NodeJS.ProcessEnv): Invocation {
  const args = withoutDashes(given, env);
  const { tokens, positionals } = parseArgs({
    args,
    options: Object.fromEntries(
      OPTION_LIST.map(([name, { value, short }]) => [
        name,
        { type: value ? 'string' : 'boolean', ...(short && { short }) } as const,
      ]),
    ),
    strict: false,
    tokens: true,
  });
  const [first] = positionals;
  const options = tokens.filter((token) => token.kind === 'option');
  const word = first === 'add' || first === 'list' ? first : undefined;
  const command = word ?? (options.some(({ name }) => name === 'update') ? 'update' : 'create');
  const operands = positionals.slice(word ? 1 : 0);
  const known = new Map(OPTION_LIST.filter(([, option]) => option.commands.includes(command)));

  const typed: Record<string, string | true> = {};
  for (const { name, rawName, value, inlineValue } of options) {
    const option = known.get(name as keyof Flags);
    if (!option) {
      const scope = word ?? (command === 'create' ? 'a new project' : '--update');
      throw new UsageError(
        `Unknown option ${quote(rawName)} for ${scope}. ` +
          `Did you mean --${nearest(name, [...known.keys()])}?\nSee all of them with:  --help`,
      );
    }
    if (!option.value && value !== undefined) {
      throw new UsageError(
        `--${name} takes no value, but got ${quote(value)}.\nGive it as:  --${name}`,
      );
    }
    if (option.value && (value === undefined || (!inlineValue && value.startsWith('--')))) {
      throw new UsageError(`--${name} needs a value.\nGive it as:  --${name}=${option.value}`);
    }
    // Lists add up. Of other flags the last wins, as with --git and --no-git.
    const earlier = option.value === 'LIST' ? typed[name] : undefined;
    typed[name] = earlier ? `${earlier},${value}` : (value ?? true);
    if (name === 'git') delete typed['no-git'];
  }

  const flags: Flags = { ...swallowedFlags(command, args, typed, env), ...typed };
  for (const [name, { choices }] of known) {
    const value = flags[name];
    if (!choices || typeof value !== 'string') continue;
    if (name !== 'template' || !isOwnTemplate(value)) oneOf(`--${name}`, value, choices);
  }
  const extra = operands[MOST_OPERANDS[command]];
  if (extra !== undefined && !flags.help) {
    if (meansPiece(extra) && command === 'create') throw addHint(extra);
    if (command === 'update') {
      throw new UsageError(
        `--update takes no folder, but got ${quote(extra)}.\nRun it inside the project.`,
      );
    }
    throw new UsageError(
      `Unexpected argument ${quote(extra)}.\nQuote a name that has spaces. With npm create, put ` +
        'options after two dashes:  npm create erlang-app DIR -- --description TEXT',
    );
  }
  // A value may hold commas, so these are no LIST. npm puts an empty line between those it took.
  const valuesOf = (repeated: 'var' | 'from'): string[] =>
    repeated in typed || flags[repeated] === undefined
      ? options.filter(({ name }) => name === repeated).map(({ value }) => value ?? '')
      : (env[`npm_config_${repeated}`]?.split('\n\n') ?? []);
  return { command, operands, flags, variables: valuesOf('var'), exampleFiles: valuesOf('from') };
}
