import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { NewProject } from '../../project/project.ts';
import { erlangString } from '../../render/escape.ts';
import type { Change, Edit, Output } from '../../render/files.ts';
import { render } from '../../render/handlebars.ts';
import { MAX_COLUMNS } from '../../render/layout.ts';
import { appendLine } from '../../terms/insert.ts';
import { makefile } from '../build/makefile.ts';
import { mergeSettings } from '../common/rebar-config.ts';
import { MOVE_TO_REBAR3, type Piece, type StandardPiece } from '../piece.ts';

const CODE = '*.{erl,hrl,app.src}';

/** erlfmt by itself looks into no folder below src/, and into no further application. */
function settings(otherFolders: string[], isConfigured: boolean): Edit {
  const patterns = [
    `{src,include,test}/**/${CODE}`,
    `{apps,lib}/*/{src,include,test}/**/${CODE}`,
    ...otherFolders.map((folder) => `${folder}${CODE}`),
    'rebar.config',
  ];
  const files = isConfigured ? [] : patterns.map(erlangString);
  return mergeSettings('quality/format', { files });
}

function isUsual(folder: string): boolean {
  return /^((apps|lib)\/[^/]+\/)?src\//.test(folder);
}

function takenTargets({ makeTargets = [] }: ExistingProject): string[] {
  return makeTargets.filter((target) => target === 'format' || target === 'layout');
}

function isTheirs(project: ExistingProject): boolean {
  return !project.has.format && takenTargets(project).length > 0;
}

export function withFormatTargets(makefileText: string): string {
  if (/^(format|layout) *:/m.test(makefileText)) return makefileText;
  const checksLayout = /^check *:(?![:=])/m.test(makefileText);
  const blocks = compact(
    !/^REBAR3 *[?:]?=/m.test(makefileText) && 'REBAR3 ?= rebar3',
    render('partials/make-format', { checksLayout }).trimEnd(),
  );
  return appendLine(makefileText, `\n${blocks.join('\n\n')}`);
}

function changes(project: ExistingProject): Change[] {
  const { sourceDir, configuresErlfmt } = project;
  return [
    settings(isUsual(sourceDir) ? [] : [sourceDir], configuresErlfmt),
    ...(takenTargets(project).length > 0 ? [] : [{ path: 'Makefile', edit: withFormatTargets }]),
  ];
}

const makefileWithFormat: Piece = {
  ...makefile,
  changes: (project, request) =>
    makefile.changes({ ...project, has: { ...project.has, format: true } }, request),
};

/** The templates leave room for a name of 18 characters. */
export function layoutNote({ has, looseDirs }: NewProject, outputs: Output[]): string | false {
  const isTooLong = (line: string): boolean =>
    [...line].length > MAX_COLUMNS && !/^ *["%]/.test(line);
  const overflows = (output: Output): boolean =>
    /^(src|test)\/|^rebar\.config$/.test(output.path) &&
    'content' in output &&
    `${output.content}`.split('\n').some(isTooLong);
  return (
    has.format &&
    (looseDirs !== undefined || outputs.some(overflows)) &&
    'Some lines may not be as erlfmt wants them. Before the first make check, run:  make format'
  );
}

export const format: StandardPiece<NewProject> = {
  summary: 'erlfmt, as make format and as a part of make check',
  misfits: {
    otp: 'erlfmt is a plugin of rebar3, so it needs --build rebar3. Or run its own escript.',
    'erlang.mk': 'erlfmt is a plugin of rebar3. Run its own escript from a target of yours.',
    bare: MOVE_TO_REBAR3,
  },
  files: ({ looseDirs }) => {
    const folders = (looseDirs ?? []).map((dir) => (dir === '.' ? '' : `${dir}/`));
    return [
      settings(
        folders.filter((folder) => !isUsual(folder)),
        false,
      ),
    ];
  },
  brings: ({ makeTargets }) => (makeTargets ? [] : [makefileWithFormat]),
  targets: { format: true },
  changes,
  notes: (project) =>
    compact(
      isTheirs(project) &&
        `Your Makefile has its own "${takenTargets(project)[0]}", so it is left as it is.`,
    ),
  nextStep: (project) =>
    'Commit your work, then lay it out with:  ' +
    (isTheirs(project) ? 'rebar3 as format fmt --write' : 'make format'),
};
