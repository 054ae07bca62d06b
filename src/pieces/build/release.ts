import { compact } from '../../compact.ts';
import { inConfigFolder } from '../../existing/config-folder.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { CONFIG_FILES, type Release } from '../../existing/relx.ts';
import {
  hasMadeUpCookie,
  placesOf,
  shipsConfigFolder,
  shipsLibexec,
} from '../../existing/shipped.ts';
import { readSurrounding } from '../../existing/surroundings.ts';
import type { Project } from '../../project/project.ts';
import { erlangString, shellWord } from '../../render/escape.ts';
import type { Change } from '../../render/files.ts';
import { STARTCTL } from '../../render/mark.ts';
import { oldOtpWarnings } from '../common/otp-versions.ts';
import { buildStep } from '../common/rebar-config.ts';
import { unreadSettings } from '../common/unread-settings.ts';
import { viewOf } from '../common/view.ts';
import { MOVE_TO_REBAR3, type StandardPiece } from '../piece.ts';
import { daemon } from '../run/daemon.ts';
import { isLocalName, localNodeText } from '../run/daemon-config.ts';
import { tarArguments, targetStep } from './commands.ts';
import { releaseBreaks } from './release-breaks.ts';
import { envWarning, releaseLosses } from './release-losses.ts';
import { includingFiles, wiring } from './release-wiring.ts';

/** relx cannot read a .app.src, so a script tells it. */
function versionIn(name: string, appFile?: string): string {
  const words = compact(name, appFile !== `src/${name}.app.src` && appFile).map(shellWord);
  return `{cmd, ${erlangString(`sh ${STARTCTL} version ${words.join(' ')}`)}}`;
}

/** The application's version in the form that has relx come to the same. */
function versionTerm({ appVersion: version, appDir, appFile, name }: ExistingProject): string {
  switch (version.kind) {
    case 'git':
      return version.form === 'tag' ? 'git' : `{git, ${version.form}}`;
    case 'file':
      return `{file, ${erlangString(appDir + version.path)}}`;
    case 'command': {
      // relx runs it in the root, and would keep the line end that it prints.
      const inFolder = appDir && `cd ${shellWord(appDir)} && `;
      return `{cmd, ${erlangString(`printf %s "$(${inFolder}${version.command})"`)}}`;
    }
    case 'literal':
    case 'unknown':
      return versionIn(name, appFile);
  }
}

function releaseEntry({ name, optionalApps }: Project, version: string): string {
  // Without sasl, every build of the release warns that it cannot be upgraded.
  // runtime_tools is what Observer and dbg need on the node.
  const loaded = new Set([...optionalApps, 'runtime_tools', 'sasl']);
  const goals = [name, ...[...loaded].map((app) => `{${app}, load}`)];
  return `{release, {${name}, ${version}}, [\n    ${goals.join(', ')}\n]}`;
}

function files(project: Project, version = versionIn(project.name)): Change[] {
  const view = {
    ...viewOf(project),
    releaseEntry: releaseEntry(project, version).replaceAll('\n', '\n    '),
  };
  return buildStep(project, 'build/release', view);
}

/** The release of relx's to work on: the chosen one, or the one that its settings are waiting for. */
function theirs(project: ExistingProject): Release | undefined {
  if (project.layout !== 'rebar3') return undefined;
  return project.release ?? project.relx.draft(project.name);
}

/** The names that the script gets in bin/. Another release's script is not taken from it. */
function scriptNames({ name, releases }: ExistingProject, release: Release): string[] {
  const isTaken = releases.some((other) => other.name === name);
  return release.name === name || isTaken ? [release.name] : [release.name, name];
}

/** Whether the release ships our script already, with all that this script needs. */
export function isDone(project: ExistingProject): boolean {
  const { script, name, has } = project;
  const release = theirs(project);
  if (!release) return has.release && script === 'first';
  const places = placesOf(release, `bin/${name}`);
  if (script === 'first' || script === 'plain') return places.includes(`bin/${name}`);
  return has.daemon && shipsLibexec(release) && places.includes(`bin/${release.name}`);
}

function changes(project: ExistingProject): Change[] {
  if (isDone(project)) return [];
  const release = theirs(project);
  if (!release) return files(project, versionTerm(project));
  const settings = compact(
    !project.release && releaseEntry(project, versionTerm(project)),
    project.releases.length <= 1 && !release.choosesScripts && '{generate_start_script, false}',
  );
  return wiring(project, release, scriptNames(project, release), settings);
}

function losses(project: ExistingProject): string[] {
  if (isDone(project)) return [];
  const release = theirs(project);
  const { releaseScript } = project;
  return compact(
    releaseScript && `${releaseScript} may set up releases, and what it does is not known here`,
    ...(release ? releaseLosses(project, release) : []),
  );
}

function versionNote({ appVersion, appFile, name, tree }: ExistingProject): string {
  return appVersion.kind === 'literal' && !tree.has(`${appFile}.script`)
    ? `The release takes its version from ${appFile}: ${appVersion.text} at present.`
    : `The build works out the version of ${name}, and the release gets the same.`;
}

function newReleaseNotes(project: ExistingProject): string[] {
  const shipped = CONFIG_FILES.map((file) => {
    const local = project.localConfig[file];
    return local ? project.tree.followed(local) : `config/${file}`;
  });
  return [`The release starts ${project.name} and what that needs, with ${shipped.join(' and ')}.`];
}

/** What an operator who knew relx's script will find different. */
function replacementNotes(project: ExistingProject, release: Release): string[] {
  const NAME = project.name.toUpperCase();
  const own = compact(...CONFIG_FILES.map((file) => release.config[file].path));
  const flags = project.tree.text(release.config['vm.args'].path ?? '')?.replace(/#.*/g, '');
  // Where the checkout has the same flags, the notes of the daemon have just said this.
  const isTold =
    project.script !== 'current' &&
    !!flags &&
    project.localConfig['vm.args'] === release.config['vm.args'].path;
  const differences = compact(
    `it runs the node in _run (${NAME}_STATE_DIR), where logs and new data go; ` +
      'data that is in the release already is used where it lies',
    'verbs find the node by that folder and not by its name, so give each the variables of the start',
    !isTold && (!flags || isLocalName(flags)) && localNodeText(NAME, flags),
    hasMadeUpCookie(release) && "the cookie is a random one, and no longer the release's name",
    flags !== undefined &&
      !flags.includes('-setcookie') &&
      !(isTold && /-s?name\s/.test(flags)) &&
      `the cookie is a random one, not ~/.erlang.cookie; see ${NAME}_COOKIE_FILE`,
    'deploy and rollback take the place of upgrade and downgrade, and rpc takes a word for each argument',
    'ping prints no pong; on a stopped node it exits 3, and stop exits 0; restart gives a new VM',
    !/-mode\s/.test(flags ?? '') &&
      'it loads your modules at the start and the rest on demand, unless CODE_LOADING_MODE=embedded',
    !release.includesErts && "without ERTS, code:root_dir() is the host's Erlang",
  );
  return compact(
    `bin/${release.name} in your release is now our script in place of relx's script:` +
      differences.map((line) => `\n  - ${line}`).join(''),
    own.length > 0 &&
      `Its configuration is still ${own.join(' and ')}` +
        `${includingFiles(project, release).length > 0 ? ', shipped with any file included there' : ''}.`,
    project.releases.length > 1 &&
      `Your other releases keep their scripts, and gain libexec/ and bin/${release.name}.`,
  );
}

/** An escript or a program can do without the script, and shows that by not naming it. */
function mayCallScript({ tree, release }: ExistingProject, file: string): boolean {
  const lines = readSurrounding(tree, file, true).flatMap((one) => one.lines);
  if (lines.length === 0) return false;
  const isNamed = lines.some(({ text }) => text.includes(`bin/${release?.name}`));
  return isNamed || !/^#!.*\bescript\b/.test(tree.text(file) ?? '');
}

function warnings(project: ExistingProject): string[] {
  if (isDone(project)) return [];
  const { name, tree } = project;
  const release = theirs(project);
  const replaced = project.release && release && !shipsConfigFolder(project, release) && release;
  const settings = inConfigFolder(tree, 'sys.config') ?? 'config/sys.config';
  const otherScripts = (replaced ? replaced.overlays : [])
    .filter(({ to, from }) => /^bin(\/|$)/.test(to) && from !== `bin/${name}`)
    .map(({ from }) => from)
    .filter((file) => !tree.hasFile(file) || mayCallScript(project, file));
  return compact(
    // Of a plugin for settings, the refusal has spoken.
    ...unreadSettings({ ...project, configPlugins: [] }),
    otherScripts.length > 0 && `See whether ${otherScripts.join(', ')} relies on relx's script.`,
    ...oldOtpWarnings(project),
    replaced && !tree.hasFile('config/env') && envWarning(project),
    ...releaseBreaks(project, {
      needed: [`bin/${name}`, STARTCTL, ...compact(!release && settings)],
      scripts: replaced ? scriptNames(project, replaced) : [],
    }),
  );
}

function notes(project: ExistingProject): string[] {
  if (isDone(project)) return [];
  const release = theirs(project);
  const replaces = release && !shipsConfigFolder(project, release);
  return compact(
    !project.supervised &&
      project.escript &&
      'A release runs a node, and not your escript. For the escript as one file that needs no ' +
        `Erlang:  ${project.has.binary ? 'make binary' : 'create-erlang-app add binary'}`,
    project.layout === 'rebar3' && !project.release && versionNote(project),
    ...(replaces ? replacementNotes(project, release) : newReleaseNotes(project)),
  );
}

export const release: StandardPiece = {
  summary: 'the build of a tarball with the Erlang runtime and bin/NAME',
  misfits: { 'erlang.mk': 'erlang.mk has its own:  make bootstrap-rel', bare: MOVE_TO_REBAR3 },
  needsRelease: true,
  targets: { release: true, lacksRelease: false },
  files,
  brings: (project) => (project.script === 'current' || isDone(project) ? [] : [daemon]),
  losses,
  changes,
  notes,
  warnings,
  nextStep: (project) =>
    targetStep(project, 'release', `rebar3 ${tarArguments(project, shellWord)}`),
};
