import { join } from 'node:path';
import { entriesOf } from '../../existing/folders.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { isInside } from '../../existing/tree.ts';
import type { Project } from '../../project/project.ts';
import { shellWord } from '../../render/escape.ts';
import { type Output, renderFolder } from '../../render/files.ts';
import { tarArguments } from '../build/commands.ts';
import { isDone, release } from '../build/release.ts';
import { allowedOtps, OLDEST_OTP } from '../otp-versions.ts';
import { type StandardPiece, those } from '../piece.ts';
import { viewOf } from '../view.ts';

/** The newest whose image is known to have no newer system than debian:trixie-slim. */
const USUAL_OTP = 28;
/** The images of older ones link to an OpenSSL that Debian 13 no longer has. */
const OLDEST_ON_DEBIAN = 26;

/** The port of one of our servers, which NAME_IP moves off loopback. A heartbeat has no listener. */
function listeningPort({ name, sourceDir, tree }: ExistingProject): string | undefined {
  const settings = tree.text('config/sys.config') ?? '';
  const takesAddress = tree.text(`${sourceDir}${name}_config.erl`)?.includes('_IP"');
  const listens = takesAddress && settings.includes('idle_timeout');
  return listens ? /^[^%\n]*\{port, *(\d+)\}/m.exec(settings)?.[1] : undefined;
}

/** The name of an image cannot end in `_`, nor hold three in a row. */
function imageName(name: string): string {
  return name.replace(/_+/g, '-').replace(/-$/, '');
}

function newListeningPort({ settings }: Project): string | undefined {
  const setting = (key: string): string | undefined =>
    settings.find((one) => one.key === key)?.value;
  return setting('ip') && setting('port');
}

function depsCommand(profile: string): string {
  return `rebar3 as ${shellWord(profile)} compile --deps_only`;
}

function files(project: Project): Output[] {
  const { name, layout } = project;
  return renderFolder('run/docker', {
    ...viewOf(project),
    image: imageName(name),
    port: newListeningPort(project) ?? false,
    buildCommand: layout === 'rebar3' ? 'rebar3 as prod tar' : 'make release',
    releaseFolder: `_build/prod/rel/${name}`,
    script: name,
    depsCommand: layout === 'rebar3' && depsCommand('prod'),
    otp: USUAL_OTP,
    runsOnDebian: true,
  });
}

function changes(project: ExistingProject): Output[] {
  const { name, layout, release: theirs, appDir, otherBuildDir = '_build' } = project;
  const allowed = allowedOtps(project, OLDEST_OTP);
  const otp = allowed.findLast((major) => major <= USUAL_OTP) ?? allowed[0];
  const includesErts = theirs?.includesErts ?? true;
  // Without the files of an umbrella's applications, rebar3 could choose other versions.
  const namesAllDeps = layout === 'rebar3' && appDir === '' && project.applications().size === 1;
  return renderFolder('run/docker', {
    ...viewOf(project),
    image: imageName(name),
    port: listeningPort(project) ?? false,
    buildCommand:
      layout === 'rebar3' ? `rebar3 ${tarArguments(project, shellWord)}` : 'make release',
    releaseFolder: shellWord(
      `${theirs?.outputDir ?? `${otherBuildDir}/prod/rel`}/${theirs?.name ?? name}`,
    ),
    script: project.releases.some((other) => other !== theirs && other.name === name)
      ? (theirs?.name ?? name)
      : name,
    depsCommand: namesAllDeps && depsCommand(theirs?.profile ?? 'prod'),
    otp,
    runsOnDebian: includesErts && otp >= OLDEST_ON_DEBIAN && otp <= USUAL_OTP,
    choices: { releaseName: theirs && theirs.name !== name ? theirs.name : false },
  });
}

export const LINKED_CHECKOUTS =
  'A Docker build sees only this folder: copy into _checkouts what it links to, or take that from Hex or git.';

function linksOutside({ tree }: ExistingProject): boolean {
  return entriesOf(join(tree.root, '_checkouts'))
    .map(({ name }) => `_checkouts/${name}`)
    .some((path) => !tree.has(path) || !isInside(tree.followed(path)));
}

function notes(project: ExistingProject): string[] {
  return those(
    project.supervised &&
      !listeningPort(project) &&
      'A server in a container is reached only if it listens on 0.0.0.0, not on loopback.',
  );
}

function remarks(project: ExistingProject): string[] {
  const { layout, makeTargets } = project;
  return those(
    linksOutside(project) && LINKED_CHECKOUTS,
    layout === 'otp' &&
      !makeTargets?.includes('release') &&
      'The Dockerfile needs "make release":  create-erlang-app add makefile --force',
  );
}

export const docker: StandardPiece = {
  summary: 'a Dockerfile that builds the release, and runs it as a plain user',
  misfits: release.misfits,
  needsRelease: true,
  brings: (project) => (isDone(project) ? [] : [...(release.brings?.(project) ?? []), release]),
  files,
  changes,
  notes,
  remarks,
  advice: ({ name }) => `Build it with:  docker build -t ${imageName(name)} .`,
};
