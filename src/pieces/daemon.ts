import type { Layout, Project } from '../project/project.ts';
import { type Output, renderFolder } from '../render/files.ts';
import { viewOf } from './view.ts';

// The first match of an application wins. lib/*-*/ebin is where a release keeps its applications.
const UNDER_BUILD = '_build/default/checkouts/*/ebin _build/default/lib/*/ebin lib/*-*/ebin';
const IN_PLACE = 'ebin apps/*/ebin lib/*/ebin deps/*/ebin _build/default/lib/*/ebin';

const CODE_PATHS: Record<Layout, string> = {
  rebar3: UNDER_BUILD,
  otp: UNDER_BUILD,
  'erlang.mk': IN_PLACE,
  bare: IN_PLACE,
};

export const BUILD_COMMANDS: Record<Layout, string> = {
  rebar3: 'rebar3 compile',
  otp: 'make',
  'erlang.mk': 'make',
  bare: 'erlc -o ebin src/*.erl',
};

export function daemon(project: Project): Output[] {
  return renderFolder('daemon', {
    ...viewOf(project),
    codePath: CODE_PATHS[project.layout],
    buildCommand: BUILD_COMMANDS[project.layout],
  });
}

export function config(project: Project): Output[] {
  return renderFolder('config', viewOf(project));
}

export function systemd(project: Project): Output[] {
  // systemd takes user names of up to 31 characters.
  return renderFolder('systemd', { ...viewOf(project), systemUser: project.name.slice(0, 31) });
}
