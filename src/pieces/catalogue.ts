import { namesOf, START_MODES, type StartMode } from '../project/choices.ts';
import { app } from './build/app.ts';
import { dep } from './build/dep.ts';
import { escript } from './build/escript.ts';
import { makefile } from './build/makefile.ts';
import { release } from './build/release.ts';
import { genEvent } from './modules/gen_event.ts';
import { genServer } from './modules/gen_server.ts';
import { genStatem } from './modules/gen_statem.ts';
import { plainModule } from './modules/module.ts';
import { port } from './modules/port.ts';
import { supervisor } from './modules/supervisor.ts';
import type { Piece } from './piece.ts';
import { ci } from './quality/ci.ts';
import { format } from './quality/format.ts';
import { proper } from './quality/proper.ts';
import { tests } from './quality/tests.ts';
import { daemon } from './run/daemon.ts';
import { docker } from './run/docker.ts';
import { systemd } from './run/systemd.ts';
import { cli } from './starters/cli.ts';
import { existing } from './starters/existing.ts';
import { heartbeat } from './starters/heartbeat.ts';
import { http } from './starters/http.ts';
import { lib } from './starters/lib.ts';
import { service } from './starters/service.ts';
import { tcp } from './starters/tcp.ts';

export const TEMPLATES = { service, http, tcp, heartbeat, cli, lib, existing };

export const PIECES = {
  daemon,
  tests,
  escript,
  makefile,
  release,
  systemd,
  docker,
  ci,
  format,
  proper,
  dep,
  app,
  gen_server: genServer,
  gen_statem: genStatem,
  gen_event: genEvent,
  supervisor,
  port,
  module: plainModule,
} satisfies Record<string, Piece>;

export type TemplateName = keyof typeof TEMPLATES;
export type PieceName = keyof typeof PIECES;

/** The start modes that work for a template, the default first. */
export function startModesOf(template: TemplateName): [StartMode, ...StartMode[]] {
  const { onlyStart } = TEMPLATES[template];
  return onlyStart ? [onlyStart] : (namesOf(START_MODES) as [StartMode, ...StartMode[]]);
}
