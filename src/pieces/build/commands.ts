import type { ExistingProject, Layout } from '../../project/project.ts';

export const BUILD_COMMANDS: Record<Layout, string> = {
  rebar3: 'rebar3 compile',
  otp: 'make',
  'erlang.mk': 'make',
  bare: 'erlc -o ebin src/*.erl',
};

export function targetAdvice(
  project: ExistingProject,
  target: string,
  rebar3Command: string,
): string {
  if (project.makeTargets?.includes(target)) return `Build it with:  make ${target}`;
  if (project.layout === 'rebar3') return `Build it with:  ${rebar3Command}`;
  return `For "make ${target}", renew the Makefile:  create-erlang-app add makefile --force`;
}
