import { quote, Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { erlangString } from '../../render/escape.ts';
import { type Output, textFile } from '../../render/files.ts';
import { render, type View } from '../../render/handlebars.ts';
import { keepingLf } from '../base/attributes.ts';
import type { Piece } from '../piece.ts';
import { BUILD_COMMANDS } from './commands.ts';

const OUR_SCRIPTS = /^(analyse|binary|compile|escriptize|release|test)\.escript$/;

function scriptFile(folder: string, script: string, view: View): Output {
  if (!/^\w[\w.+-]{0,63}$/.test(script)) {
    throw new Refusal(
      `Cannot name the script ${quote(script)}: a name has up to 64 letters, digits and _ . + -, ` +
        'begins with none of the last three, and has no folder.\n' +
        'Choose another, such as:  create-erlang-app add escript report',
    );
  }
  // It is its owner's from the start, and so gets no mark.
  return textFile(folder + script, render('build/script/SCRIPT', { script, ...view }));
}

/** Where the build leaves its beams, as patterns from the script's folder. */
function ebins({ layout, otherBuildDir = '_build' }: ExistingProject): string[] {
  if (layout === 'erlang.mk' || layout === 'bare') return ['../{apps,deps}/*/ebin', '../ebin'];
  return [`${otherBuildDir.startsWith('/') ? '' : '../'}${otherBuildDir}/default/*/*/ebin`];
}

function buildCommand({ layout, makeTargets }: ExistingProject): string {
  return makeTargets?.includes('all') ? 'make' : BUILD_COMMANDS[layout];
}

/** What `add escript SCRIPT` writes. */
export const script: Piece = {
  summary: 'one executable source file, which needs no build',
  alone: (name) => ({
    outputs: [scriptFile('', name, { app: false })],
    nextStep: `Try it:  ./${name} --help`,
  }),
  changes: (project, { argument }) => {
    if (OUR_SCRIPTS.test(argument)) {
      throw new Refusal(
        `Cannot name the script ${quote(argument)}: the build has a file of that name in scripts/.\n` +
          'Choose another, or leave out the .escript.',
      );
    }
    const view = {
      app: project.name,
      ebins: ebins(project).map(erlangString).join(', '),
      build: buildCommand(project),
    };
    return [scriptFile('scripts/', argument, view), keepingLf(`scripts/${argument}`)];
  },
  nextStep: (project, { argument }) =>
    `Try it:  ${buildCommand(project)} && scripts/${argument} --version`,
};
