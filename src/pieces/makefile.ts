import { namesOf, START_MODES, type StartMode } from '../project/choices.ts';
import type { Project } from '../project/project.ts';
import { type Output, renderFolder } from '../render/files.ts';
import { flagsFor, viewOf } from './view.ts';

/** `planned` names the parts that get targets, which may be more than the project has yet. */
export function makefile(project: Project, start: StartMode, planned = project.has): Output[] {
  const installs = planned.release || start === 'escript';
  const targets = [
    'all test check',
    planned.escript && 'escript',
    planned.release && 'release',
    'start stop shell',
    installs && 'install uninstall',
    'clean help',
  ];
  return renderFolder('makefile', {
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
