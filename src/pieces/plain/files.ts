import { version } from '#built';
import { compact } from '../../compact.ts';
import { namesOf, START_MODES, type StartMode } from '../../project/choices.ts';
import type { NewProject, Project } from '../../project/project.ts';
import { type Change, renderFolder } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';
import { keepingLf } from '../base/attributes.ts';
import { mergeSettings } from '../common/rebar-config.ts';
import { flagsFor, viewOf } from '../common/view.ts';

/** The flags of erl that would take the node out of the plain script's reach, as a pattern. */
export const REFUSED_FLAGS = 's?name|setcookie|detached|heart|args_file|proto_dist|extra';

/** Where rebar3 puts a checkout's beams, as words of the script's. */
const REBAR3_CODE = '"$root"/_build/default/lib/*/ebin "$root"/_build/default/checkouts/*/ebin';

function plainView(project: Project): View {
  return { ...viewOf(project), toolVersion: version };
}

export function plainScript(project: Project, codePath = REBAR3_CODE): Change[] {
  const view = { ...plainView(project), codePath, refusedFlags: REFUSED_FLAGS };
  return [...renderFolder('plain/script', view), keepingLf(`bin/${project.name}`)];
}

/** `emptiesMnesia` says that config/test.config gives Mnesia a folder for the tests. */
export function plainMakefile(
  project: Project,
  start: StartMode,
  emptiesMnesia: boolean,
): Change[] {
  const { has } = project;
  const targets = compact(
    'all test check',
    has.escript && 'escript',
    has.release && 'release',
    'start',
    has.daemon && 'stop',
    'shell clean help',
  );
  const makefile = renderFolder('plain/makefile', {
    ...plainView(project),
    start: flagsFor(namesOf(START_MODES), start),
    targets: targets.join(' '),
    emptiesMnesia,
  });
  return [...makefile, keepingLf('Makefile')];
}

export function plainRelease(project: NewProject): Change {
  const { name, optionalApps } = project;
  // Without sasl, every build of the release warns that it cannot be upgraded.
  const loaded = [...new Set([...optionalApps, 'sasl'])].map((app) => `{${app}, load}`);
  const goals = [name, ...loaded].join(', ');
  return mergeSettings('plain/release', { name, version: project.version, goals });
}
