import type { Project } from '../../project/project.ts';
import type { Change } from '../../render/files.ts';
import { MOVE_TO_REBAR3, type StandardPiece } from '../piece.ts';
import { buildStep } from '../rebar-config.ts';
import { daemonIfMissing } from '../run/daemon.ts';
import { viewOf } from '../view.ts';
import { targetAdvice } from './commands.ts';

function files(project: Project, version = '0.1.0'): Change[] {
  // Without sasl, every build of the release warns that it cannot be upgraded.
  const loaded = new Set([...project.optionalApps, 'sasl']);
  const releaseApps = [project.name, ...[...loaded].map((app) => `{${app}, load}`)].join(', ');
  return buildStep(project, 'build/release', { ...viewOf(project), releaseApps, version });
}

export const release: StandardPiece = {
  summary: 'the build of a tarball with the Erlang runtime and bin/NAME',
  misfits: { 'erlang.mk': 'erlang.mk has its own:  make bootstrap-rel', bare: MOVE_TO_REBAR3 },
  files,
  brings: daemonIfMissing,
  changes: (project) =>
    files(project, project.appVersion.kind === 'literal' ? project.appVersion.text : undefined),
  advice: (project) =>
    (project.has.release
      ? `Your release now holds our bin/${project.name} in place of relx's script. It starts ` +
        `${project.name} and what that needs, says start for daemon, and has no upgrade verbs.\n`
      : '') + targetAdvice(project, 'release', 'rebar3 as prod tar'),
};
