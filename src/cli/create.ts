import { basename, resolve } from 'node:path';
import { gitInit, gitUser, insideRepository } from '../disk/git.ts';
import { UsageError } from '../errors.ts';
import { applicationLocator } from '../existing/application.ts';
import { isErlangProject } from '../existing/find.ts';
import { newProject } from '../options/new-project.ts';
import type { Flags } from '../options/options.ts';
import { PIECES } from '../pieces/catalogue.ts';
import { newProjectChanges } from '../pieces/new-project.ts';
import type { NewProject } from '../project/project.ts';
import { assemble } from '../render/files.ts';
import { addHint, type Invocation } from './arguments.ts';
import { deliver } from './deliver.ts';
import { DEFAULT_NAME, interview } from './interview.ts';
import { nextStepsText } from './next-steps.ts';
import { stepsText } from './report.ts';
import { canAsk, paint, print } from './terminal.ts';

export async function create({ operands, flags: given }: Invocation): Promise<void> {
  const typedFolder = operands[0] || undefined;
  if (typedFolder === undefined && given.name === undefined && !canAsk()) {
    throw new UsageError(
      'The application needs a name, and there is no terminal to ask on.\n' +
        'Give one:  npm create erlang-app my_app',
    );
  }

  if (typedFolder && Object.hasOwn(PIECES, typedFolder) && isErlangProject(process.cwd())) {
    throw addHint(typedFolder);
  }

  // The prompts build the project at each answer, and asking git may take a process.
  let user: { name: string | undefined } | undefined;
  const knownUser = (): string | undefined => {
    user ??= { name: gitUser() };
    return user.name;
  };
  // Where no folder was given, the name that is typed is the folder too.
  const folderFor = ({ name = DEFAULT_NAME }: Flags): string => typedFolder ?? name.trim();
  const build = (answers: Flags): NewProject => {
    const folder = folderFor(answers);
    const root = resolve(folder);
    const name = typedFolder && given.name !== undefined ? given.name : folder && basename(root);
    const locate = applicationLocator(process.cwd(), root);
    return newProject(
      { ...answers, name },
      { root, year: new Date().getUTCFullYear(), gitUser: knownUser, locate },
    );
  };
  const flags =
    given.yes || !canAsk()
      ? given
      : await interview({ ...given, name: given.name ?? typedFolder }, build);

  const project = build(flags);
  const outputs = assemble(newProjectChanges(project), () => undefined);
  const steps = await deliver(project.root, outputs, flags, (disk) => {
    if (!flags['no-git'] && !insideRepository(project.root)) gitInit(project.root, disk);
  });
  if (!steps) return;
  print(
    `Created the application ${paint('bold', project.name)} in ${project.root}\n` +
      `${stepsText(steps)}\n\n${nextStepsText(folderFor(flags), flags, project)}`,
  );
}
