import { version } from '#built';
import { add } from './cli/add.ts';
import { parseArguments } from './cli/arguments.ts';
import { create } from './cli/create.ts';
import { helpText, listText } from './cli/help.ts';
import { print } from './cli/terminal.ts';
import { EXIT, errorCode, Refusal } from './errors.ts';

async function run(): Promise<void> {
  const invocation = parseArguments(process.argv.slice(2), process.env);
  if (invocation.flags.help) print(helpText());
  else if (invocation.flags.version) print(version);
  else if (invocation.command === 'list') print(listText());
  else if (invocation.command === 'add') await add(invocation);
  else await create(invocation);
}

run().catch((error: unknown) => {
  // Anything but a refusal or a word from the system is a fault of ours, and its trace is wanted.
  if (!(error instanceof Refusal) && !errorCode(error)) throw error;
  print((error as Error).message, 2);
  process.exit(error instanceof Refusal ? error.exitCode : EXIT.refused);
});
