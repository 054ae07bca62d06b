import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { oneOf, quote, Refusal, UsageError } from '../errors.ts';
import { applicationLocator } from '../existing/application.ts';
import { appDirOf, applicationsOf, type Found, findProject } from '../existing/find.ts';
import { readProject } from '../existing/read.ts';
import { PIECES, type PieceName } from '../pieces/catalogue.ts';
import { namesOf } from '../project/choices.ts';
import type { ExistingProject } from '../project/project.ts';
import { assemble, type Change } from '../render/files.ts';
import { readTextFile } from '../terms/file.ts';
import type { Invocation } from './arguments.ts';
import { deliver } from './deliver.ts';
import { piecesText } from './help.ts';
import { askChoice, askText } from './prompts.ts';
import { stepsText } from './report.ts';
import { canAsk, paint, print } from './terminal.ts';

function checkFit(name: PieceName, { layout }: ExistingProject): void {
  const instead = PIECES[name].misfits?.[layout];
  if (!instead) return;
  const kind = layout === 'bare' ? 'has no build tool that we know' : `is built with ${layout}`;
  throw new Refusal(`The piece "${name}" does not fit this project, which ${kind}.\n${instead}`);
}

async function chooseAppDir(found: Found, app: string | undefined, asks: boolean): Promise<string> {
  if (app !== undefined) return appDirOf(found.root, app);
  if (found.nearestAppDir !== undefined) return found.nearestAppDir;
  const applications = applicationsOf(found.root);
  const names = [...applications.keys()];
  if (names.length <= 1) return [...applications.values()][0] ?? '';
  if (asks) return applications.get(await askChoice('Application', [...applications])) ?? '';
  throw new UsageError(
    `This project has several applications: ${names.join(', ')}.\n` +
      `Run this in the folder of one, or name it:  --app ${names[0]}`,
  );
}

function askPiece({ layout }: ExistingProject): Promise<PieceName> {
  const fitting = namesOf(PIECES).filter((name) => !PIECES[name].misfits?.[layout]);
  return askChoice(
    'Piece to add',
    fitting.map((name) => [name, PIECES[name].summary]),
  );
}

function checkArgument(name: PieceName, argument: string | undefined, asks: boolean): void {
  const wanted = PIECES[name].argument;
  if (!wanted && argument !== undefined) {
    throw new UsageError(
      `"add ${name}" takes no argument, but got ${quote(argument)}.\n` +
        'Add one piece at a time. To choose an application, use:  --app NAME',
    );
  }
  if (wanted && argument === undefined && !asks) {
    throw new UsageError(
      `"add ${name}" needs a ${wanted.label}.\n` +
        `Give one:  create-erlang-app add ${name} ${wanted.example}`,
    );
  }
}

export async function add({
  operands: [typedPiece, typedArgument],
  flags,
}: Invocation): Promise<void> {
  const asks = !flags.yes && canAsk();
  if (typedPiece === undefined && !asks) {
    print(piecesText());
    throw new UsageError('Name the piece to add, such as:  create-erlang-app add daemon');
  }
  const named = typedPiece === undefined ? undefined : oneOf('piece', typedPiece, namesOf(PIECES));
  if (named) checkArgument(named, typedArgument, asks);

  const found = findProject(process.cwd());
  const { root } = found;
  const project = readProject(root, await chooseAppDir(found, flags.app, asks));
  for (const warning of project.warnings) print(`Note: ${warning}`, 2);

  const name = named ?? (await askPiece(project));
  checkFit(name, project);
  const piece = PIECES[name];
  const changesFor = (argument: string): Change[] =>
    piece.changes(project, { argument, locate: applicationLocator(process.cwd(), root) });
  const argument =
    typedArgument ?? (piece.argument ? await askText(piece.argument.question, '', changesFor) : '');

  const outputs = assemble(changesFor(argument), (path) =>
    existsSync(join(root, path)) ? readTextFile(join(root, path), path) : undefined,
  );
  const steps = await deliver(root, outputs, flags);
  if (!steps) return;
  const subject = paint('bold', project.name);
  if (steps.every(({ action }) => action === 'same' || action === 'keep')) {
    print(`Nothing to change: ${subject} has this already.`);
    return;
  }
  const advice = piece.advice(project, argument);
  print(`Added ${name} to ${subject} in ${root}\n${stepsText(steps)}${advice && `\n\n${advice}`}`);
}
