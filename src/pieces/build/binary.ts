import { compact } from '../../compact.ts';
import { Refusal } from '../../errors.ts';
import { BINARY_BUILDER, type EscriptBuild } from '../../existing/escript.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { makeWord, shellWord } from '../../render/escape.ts';
import { type Change, renderFolder } from '../../render/files.ts';
import { render, type View } from '../../render/handlebars.ts';
import { appendLine } from '../../terms/insert.ts';
import { keepingLf } from '../base/attributes.ts';
import { oldOtpWarnings } from '../common/otp-versions.ts';
import { MOVE_TO_REBAR3, type StandardPiece } from '../piece.ts';
import { hasOurMakefile } from './commands.ts';
import { escript } from './escript.ts';

type Word = (text: string) => string;

function packCommand(from: string, name: string): string {
  return `escript ${BINARY_BUILDER} ${from} _build/binary/${name}`;
}

/** The target of a Makefile of ours, for the escript that its own target builds. */
export const OUR_BINARY: View = {
  build: false,
  pack: packCommand('_build/default/bin/$(APP)', '$(APP)'),
};

/** That which the project builds, or which the piece escript is about to give it. */
function escriptOf({ escript: built, name }: ExistingProject): EscriptBuild {
  return built ?? { name, path: `_build/default/bin/${name}`, profile: undefined };
}

/** From clean, since rebar3 goes by file times. Without `build`, `make escript` comes first. */
export function binaryCommands(project: ExistingProject, rebar3: string, word: Word) {
  const { name, path, profile } = escriptOf(project);
  const as = profile ? ` as ${word(profile)}` : '';
  return {
    build: project.layout === 'rebar3' && `${rebar3}${as} do clean, escriptize`,
    pack: packCommand(word(path), word(name)),
  };
}

export function binaryView(project: ExistingProject): View {
  const { path, profile } = escriptOf(project);
  if (path === `_build/default/bin/${project.name}`) return OUR_BINARY;
  const theirs = binaryCommands(project, '$(REBAR3)', makeWord);
  return profile ? theirs : { ...theirs, build: false };
}

function makefileText({ tree }: ExistingProject): string {
  return tree.text('Makefile') ?? '';
}

function isTaken(project: ExistingProject): boolean {
  const text = makefileText(project);
  return /^binary *:/m.test(text) && !text.includes(BINARY_BUILDER);
}

/** A Makefile of ours is renewed. One of theirs gets the target at its end, where it is not the first. */
function appendsTarget(project: ExistingProject): boolean {
  const { layout, makeTargets } = project;
  const isOurs = hasOurMakefile(project);
  const hasFirst = makeTargets && (makeTargets.length > 0 || layout === 'erlang.mk');
  return !!hasFirst && !isOurs && !isTaken(project) && !makeTargets.includes('binary');
}

function withTarget(project: ExistingProject, text: string): string {
  const variable = /^(REBAR3?) *[?:]?=/m.exec(text)?.[1];
  const view = {
    binary: binaryCommands(project, variable ? `$(${variable})` : 'rebar3', makeWord),
  };
  return appendLine(text, `\n${render('partials/make-binary', view).trimEnd()}`);
}

function files(): Change[] {
  return [...renderFolder('build/binary', {}), keepingLf(BINARY_BUILDER)];
}

function changes(project: ExistingProject): Change[] {
  if (project.layout === 'erlang.mk' && !project.escript) {
    throw new Refusal(
      `A binary is made of an escript, and ${project.name} has none.\n` +
        `Export main/1 from ${project.name}.erl, then run this again.`,
    );
  }
  const edit = (text: string): string => withTarget(project, text);
  return [
    ...(project.has.binary ? [] : files()),
    ...(appendsTarget(project) ? [{ path: 'Makefile', edit }] : []),
  ];
}

function nextStep(project: ExistingProject): string {
  const hasTarget = project.makeTargets?.includes('binary') && !isTaken(project);
  const { build, pack } = binaryCommands(project, 'rebar3', shellWord);
  const steps = `${build || 'make escript'} && ${pack}`;
  return `Try it:  ${hasTarget || appendsTarget(project) ? 'make binary' : steps}`;
}

export const binary: StandardPiece = {
  summary: 'the build of one executable file that runs where no Erlang is installed',
  misfits: { bare: MOVE_TO_REBAR3 },
  targets: { binary: true, escript: true, lacksEscript: false },
  brings: (project) => (project.escript || project.layout === 'erlang.mk' ? [] : [escript]),
  files,
  changes,
  notes: (project) =>
    compact(isTaken(project) && 'Your Makefile has its own "binary", so it is left as it is.'),
  warnings: oldOtpWarnings,
  nextStep,
};
