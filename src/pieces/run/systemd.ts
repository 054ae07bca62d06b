import { compact } from '../../compact.ts';
import { placesOf } from '../../existing/shipped.ts';
import type { Project } from '../../project/project.ts';
import { type Output, renderFolder } from '../../render/files.ts';
import { viewOf } from '../common/view.ts';
import type { StandardPiece } from '../piece.ts';
import { daemonIfMissing } from './daemon.ts';

function files(project: Project): Output[] {
  // systemd takes user names of up to 31 characters.
  return renderFolder('run/systemd', { ...viewOf(project), systemUser: project.name.slice(0, 31) });
}

export const systemd: StandardPiece = {
  summary: 'a hardened unit that runs bin/NAME',
  files,
  brings: daemonIfMissing,
  changes: files,
  warnings: ({ name, layout, releases }) =>
    compact(
      layout === 'rebar3' &&
        releases.length > 0 &&
        releases.every((release) => placesOf(release, `bin/${name}`).length === 0) &&
        "The unit cannot run relx's script. For your release, first:  create-erlang-app add release",
    ),
  nextStep: ({ name, has, makeTargets, tree }) =>
    // An install of their own knows nothing of this unit.
    has.release && makeTargets?.includes('install') && /^APP := /m.test(tree.text('Makefile') ?? '')
      ? `Install it with:  sudo make install && sudo systemctl enable --now ${name}`
      : `Put the built project outside /home, link its bin/${name} into /usr/local/bin, ` +
        `and copy config/${name}.service to /etc/systemd/system.`,
};
