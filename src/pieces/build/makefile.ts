import { namesOf, START_MODES, type StartMode } from '../../project/choices.ts';
import type { ExistingProject, Project } from '../../project/project.ts';
import { type Output, renderFolder } from '../../render/files.ts';
import { MOVE_TO_REBAR3, type Piece } from '../piece.ts';
import { flagsFor, viewOf } from '../view.ts';

/** `planned` names the parts that get targets, which may be more than the project has yet. */
export function makefileFor(project: Project, start: StartMode, planned = project.has): Output[] {
  const installs = planned.release || start === 'escript';
  const targets = [
    'all test check',
    planned.escript && 'escript',
    planned.release && 'release',
    'start stop shell',
    installs && 'install uninstall',
    'clean help',
  ];
  return renderFolder('build/makefile', {
    ...viewOf(project),
    has: planned,
    lacksEscript: planned.escript && !project.has.escript,
    lacksScript: planned.daemon && !project.has.daemon,
    start: flagsFor(namesOf(START_MODES), start),
    installs,
    releaseName: project.releaseName === project.name ? '$(APP)' : project.releaseName,
    targets: targets.filter(Boolean).join(' '),
  });
}

/** It has the targets of pieces that may come later, so the order of adding does not matter. */
function changes(project: ExistingProject): Output[] {
  const { has } = project;
  const runs = project.supervised || has.daemon;
  const start = runs ? 'daemon' : has.escript ? 'escript' : 'shell';
  return makefileFor(project, start, { ...has, daemon: runs, escript: true, release: runs });
}

export const makefile: Piece = {
  summary: 'a Makefile to build, test, start and ship',
  misfits: {
    'erlang.mk': 'Keep its Makefile:  make help lists the targets.',
    bare: MOVE_TO_REBAR3,
  },
  changes,
  advice: () => 'See its targets with:  make help',
};
