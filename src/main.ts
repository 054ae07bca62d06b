import { version } from '#built';
import { parseArguments } from './cli/arguments.ts';
import { create } from './cli/commands/create.ts';
import { createFromOwn } from './cli/commands/create-own.ts';
import { isOwnTemplate, ownTemplatesText } from './cli/commands/own-template.ts';
import { noteOnTheWord } from './cli/commands/update-word.ts';
import { helpText, listText } from './cli/reports/help.ts';
import { print } from './cli/terminal.ts';
import { EXIT, errorCode, Refusal, UsageError } from './errors.ts';

/** Most runs make a new project, so `add` and `--update` are loaded only when they are asked for. */
async function run(): Promise<void> {
  const invocation = parseArguments(process.argv.slice(2), process.env);
  const { command, flags } = invocation;
  if (flags.help) print(helpText());
  else if (flags.version) print(version);
  else if (command === 'list') print([listText(), ownTemplatesText() ?? []].flat().join('\n\n'));
  else if (command === 'add') {
    const { add } = await import('./cli/commands/add.ts');
    await add(invocation);
  } else if (command === 'update') {
    const { update } = await import('./cli/commands/update.ts');
    await update(invocation);
  } else if (isOwnTemplate(flags.template)) await createFromOwn(invocation);
  else if (flags.var !== undefined) {
    throw new UsageError(
      '--var is for a template of yours, and the built-in ones have no variables.\n' +
        'Leave it out, or name yours:  --template ./FOLDER',
    );
  } else {
    noteOnTheWord(invocation);
    await create(invocation);
  }
}

run().catch((error: unknown) => {
  // Anything but a refusal or a word from the system is a fault of ours, and its trace is wanted.
  if (!(error instanceof Refusal) && !errorCode(error)) throw error;
  print((error as Error).message, 2);
  process.exit(error instanceof Refusal ? error.exitCode : EXIT.refused);
});
