import type { Project } from '../project/project.ts';
import { type Change, renderFolder } from '../render/files.ts';
import type { View } from '../render/handlebars.ts';
import { mergeSettings } from './rebar-config.ts';
import { viewOf } from './view.ts';

/** rebar3 needs some settings for a package, where the build from OTP alone needs a script. */
function buildStep(project: Project, kind: 'escript' | 'release', view: View): Change[] {
  return project.layout === 'rebar3'
    ? [mergeSettings(`rebar3-${kind}`, view)]
    : renderFolder(`otp-${kind}`, view);
}

export function escript(project: Project): Change[] {
  const view = viewOf(project);
  return [
    ...renderFolder(project.supervised ? 'escript-service' : 'cli', view, project.appDir),
    ...buildStep(project, 'escript', view),
  ];
}

export function release(project: Project): Change[] {
  // Without sasl, every build of the release warns that it cannot be upgraded.
  const loaded = new Set([...project.optionalApps, 'sasl']);
  const releaseApps = [project.name, ...[...loaded].map((app) => `{${app}, load}`)];
  return buildStep(project, 'release', { ...viewOf(project), releaseApps: releaseApps.join(', ') });
}
