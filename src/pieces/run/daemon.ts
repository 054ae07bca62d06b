import { compact } from '../../compact.ts';
import { inConfigFolder } from '../../existing/config-folder.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Release } from '../../existing/relx.ts';
import { placesOf, shipsConfigFolder, shipsLibexec } from '../../existing/shipped.ts';
import type { Project } from '../../project/project.ts';
import { type Change, type Edit, type Output, renderFolder } from '../../render/files.ts';
import { STARTCTL } from '../../render/mark.ts';
import { appendLine } from '../../terms/insert.ts';
import { keepingLf } from '../base/attributes.ts';
import { BUILD_COMMANDS } from '../build/commands.ts';
import { releaseBreaks } from '../build/release-breaks.ts';
import { envWarning } from '../build/release-losses.ts';
import { wiring } from '../build/release-wiring.ts';
import { oldOtpWarnings } from '../common/otp-versions.ts';
import { unreadSettings } from '../common/unread-settings.ts';
import { viewOf } from '../common/view.ts';
import type { Piece, StandardPiece } from '../piece.ts';
import {
  checkoutFiles,
  configLosses,
  configNotes,
  configOutputs,
  overlayNotes,
} from './daemon-config.ts';

let rendered: Change[] | undefined;

/** It is large, the same for every project, and asked for at each choice that an update tries. */
export function startctl(): Change[] {
  rendered ??= renderFolder('run/startctl', {});
  return [...rendered, keepingLf(STARTCTL)];
}

function files(project: Project, checkout: string[] = []): Change[] {
  const launcher = renderFolder('run/daemon', { ...viewOf(project), checkout });
  return [...launcher, keepingLf(`bin/${project.name}`), ...startctl()];
}

export function config(project: Project): Output[] {
  return renderFolder('run/config', viewOf(project));
}

export function vmArgs(project: Project): Change[] {
  return renderFolder('run/daemon', { ...viewOf(project), checkout: [] }).filter(
    ({ path }) => path === 'config/vm.args',
  );
}

/** The secrets in config/env stay out of git. A folder of that name is the user's own affair. */
function ignoreEnv({ tree }: ExistingProject): Edit[] {
  if (tree.has('config/env') && !tree.hasFile('config/env')) return [];
  const edit = (text: string): string =>
    /^\/?config\/env\s*$/m.test(text) ? text : appendLine(text, '/config/env');
  return [{ path: '.gitignore', edit }];
}

/** The releases that would run this script, and that lack the libexec which it needs. */
function lackingLibexec({ name, releases, script }: ExistingProject): Release[] {
  return releases.filter((release) => {
    const places = placesOf(release, `bin/${name}`);
    const runsIt = script ? places.length > 0 : places.includes(`bin/${release.name}`);
    return runsIt && !shipsLibexec(release);
  });
}

function releaseChanges(project: ExistingProject): Change[] {
  if (project.layout === 'rebar3') {
    return lackingLibexec(project).flatMap((release) => wiring(project, release));
  }
  const builder = project.layout === 'otp' && project.tree.text('scripts/release.escript');
  return builder && !builder.includes('libexec')
    ? renderFolder('build/release/otp', viewOf(project))
    : [];
}

function changes(project: ExistingProject): Change[] {
  const all = [...config(project), ...files(project, checkoutFiles(project))];
  const defaults = all.filter((one): one is Output => one.path.startsWith('config/'));
  return [
    ...all.filter(({ path }) => !path.startsWith('config/')),
    ...configOutputs(project, defaults),
    ...ignoreEnv(project),
    ...releaseChanges(project),
  ];
}

function losses(project: ExistingProject): string[] {
  if (project.has.daemon) return [];
  return compact(
    ...configLosses(project),
    ...(project.script ? [] : lackingLibexec(project)).map(
      ({ name }) =>
        `an overlay would copy bin/${project.name} over relx's bin/${name} in your release`,
    ),
  );
}

function notes(project: ExistingProject): string[] {
  const { name, tree, script } = project;
  return compact(
    ...configNotes(project),
    ...overlayNotes(project),
    !script && tree.hasFile('config/env') && `bin/${name} reads config/env as lines of KEY=value.`,
  );
}

function warnings(project: ExistingProject): string[] {
  if (project.has.daemon && project.script === 'current') return [];
  const needed = lackingLibexec(project).length > 0 ? [STARTCTL] : [];
  const settings = inConfigFolder(project.tree, 'sys.config') ?? 'config/sys.config';
  const hidden = project.releases.flatMap((release) => {
    const { path = 'config/sys.config' } = release.config['sys.config'];
    return shipsConfigFolder(project, release) && !path.startsWith('config/sys.config') ? path : [];
  });
  return compact(
    ...unreadSettings(project),
    ...oldOtpWarnings(project),
    ...hidden.map((path) => `Your release ships ${settings}, which wins over ${path}.`),
    envWarning(project),
    ...(needed.length > 0 ? releaseBreaks(project, { needed, scripts: [] }) : []),
  );
}

function nextStep(project: ExistingProject): string {
  const { name, layout, isBuiltInPlace } = project;
  const isBuilt = isBuiltInPlace && (layout === 'bare' || layout === 'rebar3');
  return `Try it:  ${isBuilt ? '' : `${BUILD_COMMANDS[layout]} && `}bin/${name} start`;
}

export const daemon: StandardPiece = {
  summary: 'bin/NAME, which starts, stops and calls the application',
  takes: ['plain'],
  targets: { daemon: true, lacksScript: false },
  needsStartctl: () => true,
  files,
  losses,
  changes,
  notes,
  warnings,
  nextStep,
};

export function daemonIfMissing(project: ExistingProject): Piece[] {
  return project.has.daemon ? [] : [daemon];
}
