import { FULL_ONLY_PIECES, PIECES, type PieceName } from '../../catalogue/catalogue.ts';
import { compact } from '../../compact.ts';
import { oneOf, quote, Refusal, UsageError } from '../../errors.ts';
import { applicationLocator } from '../../existing/application.ts';
import { findWorkspace, workspaceAround } from '../../existing/find.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { appDirWith } from '../../existing/modules.ts';
import { readProject } from '../../existing/read.ts';
import { nodeCount } from '../../options/nodes.ts';
import type { Flags } from '../../options/options.ts';
import { currentFolder } from '../../paths.ts';
import type { Piece, Standalone } from '../../pieces/piece.ts';
import { plainDaemon } from '../../pieces/plain/daemon.ts';
import { namesOf } from '../../project/choices.ts';
import { shellWord } from '../../render/escape.ts';
import { assembleIn, type Change } from '../../render/files.ts';
import type { Invocation } from '../arguments.ts';
import { chooseAppDir, chooseRelease } from '../prompts/choose.ts';
import { askChoice, askText } from '../prompts/prompts.ts';
import { piecesText } from '../reports/help.ts';
import { forApplication, fromHere, notesText, warningsText } from '../reports/notes.ts';
import { npmForceHint, stepsText } from '../reports/steps.ts';
import { canAsk, paint, print } from '../terminal.ts';
import { alongside } from './alongside.ts';
import { deliver } from './deliver.ts';

export function checkFit(name: PieceName, { layout }: ExistingProject): void {
  const instead = PIECES[name].misfits?.[layout];
  if (!instead) return;
  const kind = layout === 'bare' ? 'has no build tool that we know' : `is built with ${layout}`;
  throw new Refusal(`The piece "${name}" does not fit this project, which ${kind}.\n${instead}`);
}

/** Refuses a piece that would bring the full project's files into a plain one. */
function checkStaysPlain(name: PieceName, pieces: Piece[], project: ExistingProject): void {
  const isFullOnly = (piece: Piece): boolean =>
    FULL_ONLY_PIECES.some((one) => PIECES[one] === piece) &&
    // Where there is no Makefile yet, this piece writes the plain one.
    (piece !== PIECES.makefile || project.makeTargets !== undefined);
  if (!project.isPlain || !pieces.some(isFullOnly)) return;
  throw new Refusal(
    `The piece "${name}" needs the full project's scripts, and this is a plain project.\n` +
      'To turn it into the full one, first run:  create-erlang-app add startctl',
  );
}

function askPiece({ layout, isPlain }: ExistingProject): Promise<PieceName> {
  const fitsKind = (name: PieceName): boolean =>
    isPlain ? !FULL_ONLY_PIECES.includes(name) : !PIECES[name].leavesPlain;
  const fitting = namesOf(PIECES).filter(
    (name) => !PIECES[name].misfits?.[layout] && fitsKind(name),
  );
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
  if (wanted && !wanted.isOptional && argument === undefined && !asks) {
    throw new UsageError(
      `"add ${name}" needs a ${wanted.label}.\n` +
        `Give one:  create-erlang-app add ${name} ${wanted.example}`,
    );
  }
}

function checkOptions(name: PieceName, flags: Flags): void {
  for (const option of ['under', 'optional', 'nodes', 'plain'] as const) {
    const takes = (piece: PieceName): boolean => PIECES[piece].takes?.includes(option) ?? false;
    if (flags[option] === undefined || takes(name)) continue;
    throw new UsageError(
      `"add ${name}" takes no --${option}.\nThat is for: ${namesOf(PIECES).filter(takes).join(', ')}`,
    );
  }
}

/** --record and --from are two ways to write tests, and only one of them takes a module. */
function checkTestOptions(
  name: PieceName | undefined,
  module: string | undefined,
  flags: Flags,
): void {
  if (!flags.record && flags.from === undefined) return;
  const usage = flags.record ? '--record' : `--from ${shellWord(flags.from || 'FILE')}`;
  if (name !== 'tests') {
    throw new UsageError(
      `Only "add tests" takes ${usage}.\nGive it as:  create-erlang-app add tests ${usage}`,
    );
  }
  if (flags.record && flags.from !== undefined) {
    throw new UsageError(
      '--record and --from do not go together.\nRun add tests twice, once with each.',
    );
  }
  if (flags.from !== undefined && module !== undefined) {
    throw new UsageError(
      `"add tests --from" takes no module, but got ${quote(module)}.\n` +
        `Put --from before each file:  create-erlang-app add tests ${usage} --from FILE`,
    );
  }
}

/** Refuses if anything would be lost, or with --force says what is. */
export function acceptedLosses(
  name: PieceName,
  pieces: Piece[],
  project: ExistingProject,
  force: true | undefined,
): string[] {
  const losses = [...new Set(pieces.flatMap((piece) => piece.losses?.(project) ?? []))];
  if (losses.length === 0) return [];
  const list = losses.map((loss) => `\n  - ${loss}`).join('');
  if (force) return [`As --force says, this was accepted:${list}`];
  throw new Refusal(
    `Cannot add ${name} and keep all that this project relies on, so nothing was written:${list}\n` +
      `Change these first, or accept them:  --force${npmForceHint()}`,
  );
}

async function addAlone({ outputs, nextStep }: Standalone, flags: Flags): Promise<void> {
  const steps = await deliver(currentFolder(), outputs, flags);
  if (!steps) return;
  const isSame = steps.every(({ action }) => action === 'same');
  print(
    isSame
      ? 'Nothing to change: this is here already.'
      : `Added to ${currentFolder()}\n${stepsText(steps)}\n\n${nextStep}`,
  );
}

export async function add({
  operands: [typedPiece, typedArgument],
  flags,
  exampleFiles,
}: Invocation): Promise<void> {
  const asks = !flags.yes && canAsk();
  if (typedPiece === undefined && !asks) {
    print(piecesText());
    throw new UsageError('Name the piece to add, such as:  create-erlang-app add daemon');
  }
  const named = typedPiece === undefined ? undefined : oneOf('piece', typedPiece, namesOf(PIECES));
  if (named) checkArgument(named, typedArgument, asks);
  if (named) checkOptions(named, flags);
  checkTestOptions(named, typedArgument, flags);

  const { under, optional } = flags;
  const nodes = nodeCount(flags.nodes);

  const standIn = named && typedArgument !== undefined ? PIECES[named].withArgument : undefined;
  if (standIn?.alone && !workspaceAround(currentFolder())) {
    return addAlone(standIn.alone(typedArgument ?? ''), flags);
  }

  const workspace = findWorkspace(currentFolder());
  const { root } = workspace;
  const module = named && PIECES[named].subject?.({ argument: typedArgument ?? '', under });
  const holder = module && flags.app === undefined ? appDirWith(workspace, module) : undefined;
  const project = readProject(
    workspace,
    holder ?? (await chooseAppDir(workspace, flags.app, asks)),
  );
  const warn = (): void => {
    for (const warning of project.tree.warnings) print(`Note: ${warning}`, 2);
    project.tree.warnings.clear();
  };
  warn();

  if (flags.record) {
    const { addRecorded } = await import('./add-recorded.ts');
    return addRecorded(project, typedArgument, flags);
  }
  if (flags.from !== undefined) {
    const { addExamples } = await import('./add-examples.ts');
    return addExamples(project, exampleFiles, flags);
  }

  const name = named ?? (await askPiece(project));
  if (!standIn) checkFit(name, project);
  checkOptions(name, flags);
  const piece = standIn ?? (flags.plain ? plainDaemon : PIECES[name]);
  const pieces = [...(piece.brings?.(project) ?? []), piece];
  checkStaysPlain(name, pieces, project);
  if (flags.release !== undefined || pieces.some(({ needsRelease }) => needsRelease)) {
    project.release = await chooseRelease(project, flags.release, asks);
  }
  const losses = acceptedLosses(name, pieces, project, flags.force);

  const along = alongside(workspace, project, pieces, flags.force);
  project.makeTargets = along.makeTargets;

  const locate = applicationLocator(currentFolder(), root);
  const changesFor = (argument: string): Change[] =>
    pieces.flatMap((one) => one.changes(project, { argument, locate, under, optional, nodes }));
  const question = piece.argument?.isOptional ? undefined : piece.argument?.question;
  const argument = typedArgument ?? (question ? await askText(question, '', changesFor) : '');
  const request = { argument, locate, under, optional, nodes };
  const about = (texts: string[]): string[] =>
    workspace.applications().size > 1 ? texts.map((text) => forApplication(text, project)) : texts;
  const notes = notesText(
    about([
      ...losses,
      ...along.notes,
      ...pieces.flatMap((one) => one.notes?.(project, request) ?? []),
    ]),
  );
  const warnings = warningsText(
    about([...along.warnings, ...pieces.flatMap((one) => one.warnings?.(project, request) ?? [])]),
  );
  const outputs = assembleIn(root, along.around(changesFor(argument)));

  warn();

  const steps = await deliver(root, outputs, flags);
  const subject = paint('bold', project.name);
  const say = (...parts: string[]): void => {
    if (parts.some(Boolean)) print(compact(...parts).join('\n\n'));
  };
  if (!steps) {
    say(notes, warnings);
  } else if (steps.every(({ action }) => action === 'same' || action === 'keep')) {
    say(`Nothing to change: ${subject} has this already.`, warnings);
  } else {
    const [nextStep = ''] = about([fromHere(piece.nextStep(project, request), root)]);
    say(`Added ${name} to ${subject} in ${root}\n${stepsText(steps)}`, notes, nextStep, warnings);
  }
}
