import { gitGlobalSetting, gitInit, insideRepository } from '../../disk/git.ts';
import { nearest, quote, Refusal, UsageError } from '../../errors.ts';
import { isErlangProject } from '../../existing/find.ts';
import { type Flags, OPTIONS } from '../../options/options.ts';
import { piecesIn } from '../../options/with.ts';
import type { Description } from '../../own-template/description.ts';
import { globalVariables } from '../../own-template/installed.ts';
import { type Result, templateOutputs } from '../../own-template/outputs.ts';
import { fromUtf8, printed } from '../../own-template/values.ts';
import { variablesFor } from '../../own-template/variables.ts';
import { basename, currentFolder, resolve } from '../../paths.ts';
import { checkName } from '../../project/names.ts';
import type { Invocation } from '../arguments.ts';
import { askText } from '../prompts/prompts.ts';
import { notesText } from '../reports/notes.ts';
import { stepsText } from '../reports/steps.ts';
import { canAsk, paint, print } from '../terminal.ts';
import { deliver } from './deliver.ts';
import { BUILT_IN_ONLY, printable, withTemplate } from './own-template.ts';
import { withPieces } from './with-pieces.ts';

/** The variables that an option of ours stands for, the first that a template declares. */
const VARIABLES_OF = {
  description: ['desc', 'description'],
  author: ['author_name'],
  license: ['license', 'licence'],
} as const;

function parseVariables(typed: string[]): Map<string, string> {
  return new Map(
    typed.map((pair) => {
      const [, key, value = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
      if (key) return [key, value];
      throw new UsageError(
        `--var ${quote(pair)} names no variable and value.\nGive it as:  --var KEY=VALUE`,
      );
    }),
  );
}

function checkFlags(flags: Flags): void {
  const flag = BUILT_IN_ONLY.find((name) => name in flags);
  if (!flag) return;
  throw new UsageError(
    `--${flag} is for the built-in templates: one of yours decides that for itself.\n` +
      'Leave it out. In the new project, add takes pieces and dependencies:  create-erlang-app add',
  );
}

async function chooseName(
  folder: string | undefined,
  typed: string | undefined,
  asks: boolean,
): Promise<string> {
  const name = typed ?? (folder && basename(resolve(folder)));
  if (name !== undefined) return name;
  if (asks) return askText(OPTIONS.name.question, 'my_app', checkName);
  throw new UsageError(
    'The project needs a name.\nGive one:  create-erlang-app my_app --template ./FOLDER',
  );
}

function takeOptions(flags: Flags, { variables }: Description, given: Map<string, string>): void {
  const known = ['author_name', ...variables.map(({ name }) => name)];
  for (const [flag, names] of Object.entries(VARIABLES_OF)) {
    const value = flags[flag as keyof typeof VARIABLES_OF];
    if (value === undefined) continue;
    const name = names.find((one) => known.includes(one));
    if (!name) {
      throw new UsageError(
        `This template has no variable ${names[0]} for --${flag} to set.\n` +
          `Leave it out, or set one of ${printable(known.join(', '))} with:  --var KEY=VALUE`,
      );
    }
    if (!given.has(name)) given.set(name, value);
  }
}

async function askVariables({ variables }: Description, given: Map<string, string>): Promise<void> {
  for (const { name, value, help } of variables) {
    const bytes = printed(value);
    if (given.has(name) || bytes === undefined) continue;
    const initial = printable(fromUtf8(bytes));
    const answer = await askText(printable(help ? `${name} (${help})` : name), initial, () => {});
    // The default may be an atom such as false, and its text would count as true.
    if (answer !== initial) given.set(name, answer);
  }
}

function filled(template: Description, given: Map<string, string>, root: string): Result {
  const around = { now: new Date(), globals: globalVariables(), gitSetting: gitGlobalSetting };
  const { names, lookUp } = variablesFor(given, template.variables, around);
  const result = templateOutputs(template, lookUp, root === currentFolder());
  const unknown = [...given.keys()].find(
    (key) => !names.includes(key) && !result.mentioned.has(key),
  );
  if (unknown === undefined) return result;
  throw new Refusal(
    `Unknown variable ${quote(unknown)}. Did you mean ${quote(nearest(unknown, names))}?\n` +
      `This template has: ${printable(names.join(', '))}`,
  );
}

function folderNamed(name: string): string {
  if (/^(?!\.\.?$)[^/\\\p{Cc}]+$/u.test(name)) return name;
  throw new Refusal(
    `The name ${quote(name)} cannot be a folder's too.\nGive the folder first:  create-erlang-app DIR ...`,
  );
}

/** Makes a project from a template in rebar3's format. */
export async function createFromOwn({ operands, flags, variables }: Invocation): Promise<void> {
  checkFlags(flags);
  const asks = !flags.yes && canAsk();
  const pieces = piecesIn(flags.with);
  const given = parseVariables(variables);
  const typedFolder = operands[0] || undefined;
  // --var name is taken as it is, as rebar3 takes it.
  const typedName = given.get('name') ?? (await chooseName(typedFolder, flags.name, asks));
  if (!given.has('name')) given.set('name', checkName(typedName));
  const root = resolve(typedFolder ?? folderNamed(typedName.trim()));

  const made = await withTemplate(flags.template ?? '', asks, async (template) => {
    takeOptions(flags, template, given);
    // Any fault shows before the first question.
    const withDefaults = filled(template, given, root);
    if (!asks) return withDefaults;
    await askVariables(template, given);
    return filled(template, given, root);
  });

  const app = given.get('name') ?? '';
  const grown =
    pieces.length > 0
      ? await withPieces(root, made.outputs, pieces, { app, force: flags.force })
      : { outputs: made.outputs, notes: [] };
  const { message } = made;
  const notes = [...made.notes, ...grown.notes];

  const steps = await deliver(root, grown.outputs, flags, (disk) => {
    if (!flags['no-git'] && !insideRepository(root)) gitInit(root, disk);
  });
  const said = notesText(notes.map(printable));
  const paragraphs = steps
    ? [
        `Created ${paint('bold', printable(app))} in ${root}\n${stepsText(steps)}`,
        said,
        message && printable(message).trim(),
        isErlangProject(root) &&
          'For a start script, tests and more, run in there:  create-erlang-app add',
      ]
    : [said];
  if (paragraphs.some(Boolean)) print(paragraphs.filter(Boolean).join('\n\n'));
}
