import type { ExistingProject } from '../../existing/model.ts';
import type { ConfigFile } from '../../existing/relx.ts';
import type { Layout, Project } from '../../project/project.ts';
import { type Change, type Output, renderFolder, unlessPresent } from '../../render/files.ts';
import { BUILD_COMMANDS } from '../build/commands.ts';
import type { Piece, StandardPiece } from '../piece.ts';
import { viewOf } from '../view.ts';

// The first match of an application wins. lib/*-*/ebin is where a release keeps its applications.
const UNDER_BUILD = '_build/default/checkouts/*/ebin _build/default/lib/*/ebin lib/*-*/ebin';
const IN_PLACE = 'ebin apps/*/ebin lib/*/ebin deps/*/ebin _build/default/lib/*/ebin';

const CODE_PATHS: Record<Layout, string> = {
  rebar3: UNDER_BUILD,
  otp: UNDER_BUILD,
  'erlang.mk': IN_PLACE,
  bare: IN_PLACE,
};

function files(project: Project): Output[] {
  return renderFolder('run/daemon', {
    ...viewOf(project),
    codePath: CODE_PATHS[project.layout],
    buildCommand: BUILD_COMMANDS[project.layout],
  });
}

export function config(project: Project): Output[] {
  return renderFolder('run/config', viewOf(project));
}

/** The project's own configuration is kept, and linked into config/ if it lies elsewhere. */
function changes(project: ExistingProject): Change[] {
  return [...config(project), ...files(project)].map((output) => {
    const [, file] = /^config\/(.*)/.exec(output.path) ?? [];
    if (!file) return output;
    const local = project.localConfig[file as ConfigFile];
    const own = local?.startsWith(output.path) ? undefined : local;
    return own
      ? { path: output.path, linkTo: `../${own}`, existing: 'keep' }
      : unlessPresent(output);
  });
}

export function daemonIfMissing(project: ExistingProject): Piece[] {
  return project.has.daemon ? [] : [daemon];
}

export const daemon: StandardPiece = {
  summary: 'bin/NAME, which starts, stops and calls the application',
  files,
  changes,
  advice: ({ name, layout }) =>
    `Try it:  ${layout === 'bare' ? '' : `${BUILD_COMMANDS[layout]} && `}bin/${name} start`,
};
