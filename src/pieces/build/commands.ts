import type { ExistingProject } from '../../existing/model.ts';
import type { Layout } from '../../project/project.ts';

export const BUILD_COMMANDS: Record<Layout, string> = {
  rebar3: 'rebar3 compile',
  otp: 'make',
  'erlang.mk': 'make',
  bare: 'erlc -o ebin src/*.erl',
};

export function targetStep(
  project: ExistingProject,
  target: string,
  rebar3Command: string,
): string {
  if (project.makeTargets?.includes(target)) return `Build it with:  make ${target}`;
  if (project.layout === 'rebar3') return `Build it with:  ${rebar3Command}`;
  return `For "make ${target}", renew the Makefile:  create-erlang-app add makefile --force`;
}

/** What follows rebar3 to build the tarball of the project's release. */
export function tarArguments(
  { release, relx }: ExistingProject,
  word: (text: string) => string,
  task = 'tar',
): string {
  if (!release) return `as prod ${task}`;
  const choice = relx.releasesIn(release.profile).length > 1 ? ` -n ${word(release.name)}` : '';
  return `as ${word(release.profile)} ${task}${choice}`;
}

export function buildDirLoss({ otherBuildDir }: ExistingProject, what: string): string | undefined {
  return (
    otherBuildDir && `base_dir has rebar3 build in ${otherBuildDir}, but ${what} looks in _build`
  );
}

export function hasOurMakefile({ name, tree }: ExistingProject): boolean {
  return new RegExp(`^APP := ${name}\\r?$`, 'm').test(tree.text('Makefile') ?? '');
}
