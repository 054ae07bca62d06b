import { compact } from '../../compact.ts';
import { inConfigFolder } from '../../existing/config-folder.ts';
import { linkedFromOutside } from '../../existing/local-dependencies.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { settingValues } from '../../existing/setting-values.ts';
import { expand } from '../../existing/wildcard.ts';
import type { Project } from '../../project/project.ts';
import { shellWord } from '../../render/escape.ts';
import { type Output, renderFolder } from '../../render/files.ts';
import type { Term } from '../../terms/term.ts';
import { tarArguments } from '../build/commands.ts';
import { isDone, release } from '../build/release.ts';
import { IMAGE_OTP, imageOtp } from '../common/otp-versions.ts';
import { viewOf } from '../common/view.ts';
import type { StandardPiece } from '../piece.ts';
import { WORKFLOW } from '../quality/ci.ts';

/** The images of older ones link to an OpenSSL that Debian 13 no longer has. */
const OLDEST_ON_DEBIAN = 26;

/** One of our servers, which NAME_IP moves off loopback. A heartbeat has no listener. */
function listenerOf(project: ExistingProject): { port: string | undefined } | undefined {
  const { name, sourceDir, tree, appFile, release: theirs } = project;
  if (!tree.text(`${sourceDir}${name}_config.erl`)?.includes('_IP"')) return undefined;
  const shipped = theirs?.config['sys.config'].path ?? inConfigFolder(tree, 'sys.config');
  const settings = settingValues(tree, compact(appFile), compact(shipped));
  const setting = (key: string): Term | undefined =>
    settings.find((one) => one.app === name && one.key === key)?.value;
  if (!setting('ip') && !setting('idle_timeout')) return undefined;
  const port = setting('port');
  return { port: port?.kind === 'integer' ? `${port.value}` : undefined };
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
    listens: newListeningPort(project) !== undefined,
    port: newListeningPort(project) ?? false,
    otherBuildDir: false,
    buildCommand: layout === 'rebar3' ? 'rebar3 as prod tar' : 'make release',
    releaseFolder: `_build/prod/rel/${name}`,
    script: name,
    depsCommand: layout === 'rebar3' && depsCommand('prod'),
    otp: IMAGE_OTP,
    runsOnDebian: true,
  });
}

function changes(project: ExistingProject): Output[] {
  const { name, layout, release: theirs, appDir, otherBuildDir = '_build' } = project;
  const otp = imageOtp(project);
  const listener = listenerOf(project);
  const includesErts = theirs?.includesErts ?? true;
  // Without the files of an umbrella's applications, rebar3 could choose other versions.
  const namesAllDeps = layout === 'rebar3' && appDir === '' && project.applications().size === 1;
  return renderFolder('run/docker', {
    ...viewOf(project),
    image: imageName(name),
    listens: listener !== undefined,
    port: listener?.port ?? false,
    otherBuildDir: project.otherBuildDir ?? false,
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
    runsOnDebian: includesErts && otp >= OLDEST_ON_DEBIAN && otp <= IMAGE_OTP,
    choices: { releaseName: theirs && theirs.name !== name ? theirs.name : false },
  });
}

export const LINKED_CHECKOUTS =
  'A Docker build sees only this folder: copy into _checkouts what it links to, or take that from Hex or git.';

/** The shared libraries in priv that no c_src is there to build again. */
function prebuiltLibraries({ tree, appDir }: ExistingProject): string[] {
  if (tree.has(`${appDir}c_src`)) return [];
  return ['priv/*.so', 'priv/*/*.so'].flatMap((pattern) => expand(tree.root, appDir + pattern));
}

function notes(project: ExistingProject): string[] {
  return compact(
    project.supervised &&
      !listenerOf(project) &&
      'A server in a container is reached only if it listens on 0.0.0.0, not on loopback.',
  );
}

function warnings(project: ExistingProject): string[] {
  const { layout, makeTargets, tree } = project;
  const otp = imageOtp(project);
  const workflow = tree.text(WORKFLOW);
  return compact(
    linkedFromOutside(tree).length > 0 && LINKED_CHECKOUTS,
    ...prebuiltLibraries(project).map(
      (file) =>
        `The image leaves out ${file}. If its build does not make that, end .dockerignore with:  !${file}`,
    ),
    workflow !== undefined &&
      !new RegExp(`^[^#\\n]*\\b${otp}\\b`, 'm').test(workflow) &&
      `The image has OTP ${otp}, which ${WORKFLOW} does not test. Add it to the matrix there.`,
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
  warnings,
  nextStep: ({ name }) => `Build it with:  docker build -t ${imageName(name)} .`,
};
