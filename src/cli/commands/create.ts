import { existsSync } from 'node:fs';
import {
  newProjectActions,
  newProjectChanges,
  newProjectNotes,
} from '../../catalogue/new-project.ts';
import { gitInit, gitUser, insideRepository } from '../../disk/git.ts';
import { Refusal, UsageError } from '../../errors.ts';
import { applicationLocator } from '../../existing/application.ts';
import { readClone } from '../../existing/clone.ts';
import { isErlangProject } from '../../existing/find.ts';
import { makefileBefore } from '../../existing/makefile.ts';
import type { ChosenProject } from '../../loose/adoption.ts';
import { holdsLooseCode, type LooseCode, readLooseCode } from '../../loose/code.ts';
import { nameClashes } from '../../loose/obstacles.ts';
import { newProject } from '../../options/new-project.ts';
import type { Flags } from '../../options/options.ts';
import { basename, currentFolder, join, resolve } from '../../paths.ts';
import { GIT_ATTRIBUTES } from '../../pieces/base/attributes.ts';
import { those } from '../../pieces/piece.ts';
import { layoutNote } from '../../pieces/quality/format.ts';
import { assemble } from '../../render/files.ts';
import { readTextFile } from '../../terms/file.ts';
import { addHint, type Invocation, meansPiece } from '../arguments.ts';
import { askTemplate, DEFAULT_NAME, interview } from '../prompts/interview.ts';
import { nextStepsText } from '../reports/next-steps.ts';
import { actionsText, notesText } from '../reports/notes.ts';
import { stepsText } from '../reports/steps.ts';
import { canAsk, paint, print, table } from '../terminal.ts';
import { createFromOwn } from './create-own.ts';
import { deliver } from './deliver.ts';
import { isOwnTemplate } from './own-template.ts';

const TAKE_OVER = 'create-erlang-app . --template existing';

function checkMakefile(root: string): void {
  const first = makefileBefore(root);
  if (!first) return;
  throw new Refusal(
    `make reads ${first}, and would never look at the Makefile, so nothing was written.\n` +
      'Move it away, or go on and type make -f Makefile from now on:  --force',
  );
}

export async function create(invocation: Invocation): Promise<void> {
  const { operands, flags: given } = invocation;
  const asks = !given.yes && canAsk();
  const isLoose = given.template === undefined && holdsLooseCode(resolve(operands[0] ?? ''));
  // The template says whether a missing DIR is a new folder or this one, so it is asked first.
  if (asks && isLoose && given.run === undefined) given.template = await askTemplate(given, true);
  if (isOwnTemplate(given.template)) return createFromOwn(invocation);
  const takesOver = given.template === 'existing' || given.run !== undefined;
  const typedFolder = operands[0] || (takesOver ? '.' : undefined);
  if (typedFolder === undefined && given.name === undefined && !canAsk()) {
    throw new UsageError(
      'The application needs a name, and there is no terminal to ask on.\n' +
        `Give one:  create-erlang-app my_app${isLoose ? `\nFor the .erl files here:  ${TAKE_OVER}` : ''}`,
    );
  }

  if (typedFolder && meansPiece(typedFolder) && isErlangProject(currentFolder())) {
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
  let code: LooseCode | undefined;
  const looseCode = (): LooseCode => {
    code ??= readLooseCode(resolve(typedFolder ?? '.'));
    return code;
  };
  const build = (answers: Flags): ChosenProject => {
    const folder = folderFor(answers);
    const root = resolve(folder);
    const name = typedFolder && given.name !== undefined ? given.name : folder && basename(root);
    const locate = applicationLocator(currentFolder(), root);
    return newProject(
      { ...answers, name, typedName: given.name },
      {
        root,
        year: new Date().getUTCFullYear(),
        gitUser: knownUser,
        locate,
        looseCode,
        clone: () => readClone(root),
      },
    );
  };
  const flags = asks
    ? await interview(
        { ...given, name: given.name ?? typedFolder },
        build,
        takesOver ? looseCode() : undefined,
      )
    : given;
  if (isOwnTemplate(flags.template)) {
    return createFromOwn({
      ...invocation,
      flags: { ...flags, name: typedFolder ? given.name : flags.name },
    });
  }

  const project = build(flags);
  const { root, adoption } = project;
  const outputs = assemble(newProjectChanges(project), (path) =>
    (project.clone || path === GIT_ATTRIBUTES) && existsSync(join(root, path))
      ? readTextFile(join(root, path), path)
      : undefined,
  );
  if (!flags.force) checkMakefile(root);
  const ignoresCode =
    isLoose && !asks && !takesOver && typedFolder !== undefined && !isErlangProject(root);
  const notes = those(
    ...newProjectNotes(project),
    ignoresCode &&
      `This folder has .erl files, which the ${project.template} template does not start. To make a project of ` +
        `those, remove the files that this run made, and run in it:  ${TAKE_OVER}`,
  );
  const actions = [
    ...newProjectActions(project),
    ...those(layoutNote(project, outputs)),
    ...(adoption?.actions ?? []),
    ...nameClashes(
      project,
      outputs.map(({ path }) => path),
    ),
  ];
  const found = adoption && `${paint('bold', 'Found:')}\n${table(adoption.findings)}`;

  const steps = await deliver(root, outputs, flags, (disk) => {
    if (!flags['no-git'] && !insideRepository(root)) gitInit(root, disk);
  });
  const report = those(
    steps &&
      `Created the application ${paint('bold', project.name)} in ${root}\n${stepsText(steps)}`,
    found,
    notesText(notes),
    steps && nextStepsText(folderFor(flags), flags, project),
    actionsText(actions),
  );
  if (report.length > 0) print(report.join('\n\n'));
}
