import { existing } from '../loose/starter.ts';
import { app } from '../pieces/build/app.ts';
import { binary } from '../pieces/build/binary.ts';
import { deb } from '../pieces/build/deb.ts';
import { dep } from '../pieces/build/dep.ts';
import { escript } from '../pieces/build/escript.ts';
import { makefile } from '../pieces/build/makefile.ts';
import { release } from '../pieces/build/release.ts';
import { genEvent } from '../pieces/modules/gen_event.ts';
import { genServer } from '../pieces/modules/gen_server.ts';
import { genStatem } from '../pieces/modules/gen_statem.ts';
import { plainModule } from '../pieces/modules/module.ts';
import { port } from '../pieces/modules/port.ts';
import { supervisor } from '../pieces/modules/supervisor.ts';
import type { Piece } from '../pieces/piece.ts';
import { startctl } from '../pieces/plain/startctl.ts';
import { ci } from '../pieces/quality/ci.ts';
import { format } from '../pieces/quality/format.ts';
import { proper } from '../pieces/quality/proper.ts';
import { suite } from '../pieces/quality/suite.ts';
import { tests } from '../pieces/quality/tests.ts';
import { daemon } from '../pieces/run/daemon.ts';
import { docker } from '../pieces/run/docker.ts';
import { systemd } from '../pieces/run/systemd.ts';
import { cli } from '../pieces/starters/cli.ts';
import { heartbeat } from '../pieces/starters/heartbeat.ts';
import { http } from '../pieces/starters/http.ts';
import { lib } from '../pieces/starters/lib.ts';
import { service } from '../pieces/starters/service.ts';
import { tcp } from '../pieces/starters/tcp.ts';
import { namesOf, START_MODES, type StartMode } from '../project/choices.ts';

export const TEMPLATES = { service, http, tcp, heartbeat, cli, lib, existing };

export const PIECES = {
  daemon,
  startctl,
  tests,
  suite,
  escript,
  binary,
  makefile,
  release,
  systemd,
  docker,
  deb,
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

/** The pieces that a plain project cannot have. */
export const FULL_ONLY_PIECES: PieceName[] = [
  'daemon',
  'binary',
  'deb',
  'makefile',
  'release',
  'systemd',
];

/** The start modes that work for a template, the default first. */
export function startModesOf(template: TemplateName): [StartMode, ...StartMode[]] {
  const { onlyStart } = TEMPLATES[template];
  return onlyStart ? [onlyStart] : (namesOf(START_MODES) as [StartMode, ...StartMode[]]);
}
