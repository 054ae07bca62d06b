import { existsSync } from 'node:fs';
import {
  newProjectChanges,
  newProjectNotes,
  newProjectWarnings,
} from '../../catalogue/new-project.ts';
import { compact } from '../../compact.ts';
import { gitInit, gitUser, insideRepository } from '../../disk/git.ts';
import type { Step } from '../../disk/plan.ts';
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
import { layoutNote } from '../../pieces/quality/format.ts';
import { assemble, type Output } from '../../render/files.ts';
import { readTextFile } from '../../terms/file.ts';
import { addHint, type Invocation, meansPiece } from '../arguments.ts';
import { askTemplate, DEFAULT_NAME, interview } from '../prompts/interview.ts';
import { nextStepsText } from '../reports/next-steps.ts';
import { notesText, warningsText } from '../reports/notes.ts';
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

/** What the command line says about where the project goes, and what is there. */
interface Target {
  /** DIR, if one was given or implied. */
  folder: string | undefined;
  /** Whether the folder holds .erl files of no project, and no template was named. */
  isLoose: boolean;
  /** Whether the project is to be made of those files. */
  takesOver: boolean;
}

function checkTarget({ folder, isLoose }: Target, given: Flags): void {
  if (folder === undefined && given.name === undefined && !canAsk()) {
    throw new UsageError(
      'The application needs a name, and there is no terminal to ask on.\n' +
        `Give one:  create-erlang-app my_app${isLoose ? `\nFor the .erl files here:  ${TAKE_OVER}` : ''}`,
    );
  }
  if (folder && meansPiece(folder) && isErlangProject(currentFolder())) throw addHint(folder);
}

/** Where no folder was given, the name that is typed is the folder too. */
function folderFor(target: Target, { name = DEFAULT_NAME }: Flags): string {
  return target.folder ?? name.trim();
}

function once<T>(compute: () => T): () => T {
  let known: { value: T } | undefined;
  return () => {
    known ??= { value: compute() };
    return known.value;
  };
}

interface Builder {
  build(answers: Flags): ChosenProject;
  looseCode(): LooseCode;
}

/** The prompts build the project at each answer, so git and the loose files are read only once. */
function builderFor(target: Target, given: Flags): Builder {
  const knownUser = once(gitUser);
  const looseCode = once(() => readLooseCode(resolve(target.folder ?? '.')));
  const build = (answers: Flags): ChosenProject => {
    const folder = folderFor(target, answers);
    const root = resolve(folder);
    const name = target.folder && given.name !== undefined ? given.name : folder && basename(root);
    return newProject(
      { ...answers, name, typedName: given.name },
      {
        root,
        year: new Date().getUTCFullYear(),
        gitUser: knownUser,
        locate: applicationLocator(currentFolder(), root),
        looseCode,
        clone: () => readClone(root),
      },
    );
  };
  return { build, looseCode };
}

function askTheRest(target: Target, given: Flags, { build, looseCode }: Builder): Promise<Flags> {
  const known = { ...given, name: given.name ?? target.folder };
  return interview(known, build, target.takesOver ? looseCode() : undefined);
}

/** The project's files. Those that a fresh clone has already are extended. */
function filesOf(project: ChosenProject): Output[] {
  const { root, clone } = project;
  return assemble(newProjectChanges(project), (path) =>
    (clone || path === GIT_ATTRIBUTES) && existsSync(join(root, path))
      ? readTextFile(join(root, path), path)
      : undefined,
  );
}

function notesOn(project: ChosenProject, target: Target, asked: boolean): string[] {
  const { folder, isLoose, takesOver } = target;
  const ignoresCode =
    isLoose && !asked && !takesOver && folder !== undefined && !isErlangProject(project.root);
  return compact(
    ...newProjectNotes(project),
    ignoresCode &&
      `This folder has .erl files, which the ${project.template} template does not start. To make a project of ` +
        `those, remove the files that this run made, and run in it:  ${TAKE_OVER}`,
  );
}

function warningsOn(project: ChosenProject, outputs: Output[]): string[] {
  const paths = outputs.map(({ path }) => path);
  return [
    ...newProjectWarnings(project),
    ...compact(layoutNote(project, outputs)),
    ...(project.adoption?.warnings ?? []),
    ...nameClashes(project, paths),
  ];
}

function write(root: string, outputs: Output[], flags: Flags): Promise<Step[] | undefined> {
  return deliver(root, outputs, flags, (disk) => {
    if (!flags['no-git'] && !insideRepository(root)) gitInit(root, disk);
  });
}

interface Outcome {
  /** None after a dry run. */
  steps: Step[] | undefined;
  notes: string[];
  warnings: string[];
}

function report(project: ChosenProject, folder: string, flags: Flags, outcome: Outcome): void {
  const { name, root, adoption } = project;
  const { steps, notes, warnings } = outcome;
  const parts = compact(
    steps && `Created the application ${paint('bold', name)} in ${root}\n${stepsText(steps)}`,
    adoption && `${paint('bold', 'Found:')}\n${table(adoption.findings)}`,
    notesText(notes),
    steps && nextStepsText(folder, flags, project),
    warningsText(warnings),
  );
  if (parts.length > 0) print(parts.join('\n\n'));
}

export async function create(invocation: Invocation): Promise<void> {
  const { operands, flags: given } = invocation;
  const asks = !given.yes && canAsk();
  const isLoose = given.template === undefined && holdsLooseCode(resolve(operands[0] ?? ''));
  // The template says whether a missing DIR is a new folder or this one, so it is asked first.
  if (asks && isLoose && given.run === undefined) given.template = await askTemplate(given, true);
  if (isOwnTemplate(given.template)) return createFromOwn(invocation);

  const takesOver = given.template === 'existing' || given.run !== undefined;
  const target = { folder: operands[0] || (takesOver ? '.' : undefined), isLoose, takesOver };
  checkTarget(target, given);

  const builder = builderFor(target, given);
  const flags = asks ? await askTheRest(target, given, builder) : given;
  if (isOwnTemplate(flags.template)) {
    const name = target.folder ? given.name : flags.name;
    return createFromOwn({ ...invocation, flags: { ...flags, name } });
  }

  const project = builder.build(flags);
  const outputs = filesOf(project);
  if (!flags.force) checkMakefile(project.root);
  const notes = notesOn(project, target, asks);
  const warnings = warningsOn(project, outputs);
  const steps = await write(project.root, outputs, flags);
  report(project, folderFor(target, flags), flags, { steps, notes, warnings });
}
