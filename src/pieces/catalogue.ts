import { Refusal } from '../errors.ts';
import { checkDependencies, type LocateApplication } from '../project/dependencies.ts';
import type { ExistingProject, Layout } from '../project/project.ts';
import { type Change, renderFolder, unlessPresent } from '../render/files.ts';
import { BUILD_COMMANDS, config, daemon, systemd } from './daemon.ts';
import { fetchDependency, startDependency } from './dependency.ts';
import { makefile } from './makefile.ts';
import { childSpecAdvice, moduleWithTests } from './modules.ts';
import { escript, release } from './packaging.ts';
import { escaped, viewOf } from './view.ts';

/** A piece that `add` can give to a project that exists. */
export interface Piece {
  summary: string;
  /** What must follow the piece's name, if anything. */
  argument?: 'NAME' | 'SPEC';
  /** For each layout that the piece does not fit, what to do there instead. */
  misfits?: Partial<Record<Layout, string>>;
  changes(project: ExistingProject, argument: string, locate: LocateApplication): Change[];
  advice(project: ExistingProject, argument: string): string;
}

const MOVE_TO_REBAR3 = 'Give it src/NAME.app.src and a rebar.config, and it builds with rebar3.';

const TEST_COMMANDS: Record<Layout, string> = {
  rebar3: 'rebar3 do eunit, ct',
  otp: 'make test',
  'erlang.mk': 'make tests',
  // ct_run compiles test/ in place, which is where EUnit then finds its modules.
  bare:
    'mkdir -p logs && ct_run -noinput -pa "$PWD"/ebin "$PWD"/deps/*/ebin -dir test -logdir logs && ' +
    `erl -noinput -pa ebin deps/*/ebin -eval 'halt(case eunit:test({dir, "test"}) of ok -> 0; _ -> 1 end)'`,
};

/** The project's own configuration is kept, and linked into config/ if it lies elsewhere. */
function daemonAndConfig(project: ExistingProject): Change[] {
  return [...config(project), ...daemon(project)].map((output) => {
    const [, file] = /^config\/(.*)/.exec(output.path) ?? [];
    if (!file) return output;
    const own = project.configElsewhere[file];
    return own
      ? { path: output.path, linkTo: `../${own}`, existing: 'keep' }
      : unlessPresent(output);
  });
}

function daemonIfMissing(project: ExistingProject): Change[] {
  return project.has.daemon ? [] : daemonAndConfig(project);
}

function escriptIfMissing(project: ExistingProject): Change[] {
  if (project.has.escript) return [];
  if (!project.buildsEscript) return escript(project);
  throw new Refusal(
    'rebar.config builds an escript already, and add only inserts.\n' +
      'To have ours in its place, first remove the escript_ entries there.',
  );
}

/** It has the targets of pieces that may come later, so the order of adding does not matter. */
function fullMakefile(project: ExistingProject): Change[] {
  const { has } = project;
  const runs = project.supervised || has.daemon;
  const start = runs ? 'daemon' : has.escript ? 'escript' : 'shell';
  return makefile(project, start, { ...has, daemon: runs, escript: true, release: runs });
}

function targetAdvice(project: ExistingProject, target: string, rebar3Command: string): string {
  if (project.makeTargets?.includes(target)) return `Build it with:  make ${target}`;
  if (project.layout === 'rebar3') return `Build it with:  ${rebar3Command}`;
  return `For "make ${target}", renew the Makefile:  create-erlang-app add makefile --force`;
}

function modulePiece(folder: string, summary: string, args?: string, extra = ''): Piece {
  return {
    summary,
    argument: 'NAME',
    changes: (project, module) => moduleWithTests(project, folder, module),
    advice: (_project, module) => (args === undefined ? '' : childSpecAdvice(module, args, extra)),
  };
}

function dependencyChanges(
  project: ExistingProject,
  spec: string,
  locate: LocateApplication,
): Change[] {
  const { name, layout, appFile } = project;
  const build = layout === 'otp' ? 'otp' : 'rebar3';
  return checkDependencies([spec], { name, build, locate }).flatMap((dependency) => {
    if (!appFile?.endsWith('.src')) {
      throw new Refusal(`${name} has no .app.src to list ${dependency.app} in.\n${MOVE_TO_REBAR3}`);
    }
    return [...fetchDependency(project, dependency), startDependency(appFile, dependency)];
  });
}

export const PIECES = {
  daemon: {
    summary: 'bin/NAME, which starts, stops and calls the application',
    changes: daemonAndConfig,
    advice: ({ name, layout }) =>
      `Try it:  ${layout === 'bare' ? '' : `${BUILD_COMMANDS[layout]} && `}bin/${name} start`,
  },
  tests: {
    summary: 'a Common Test suite that starts the application, and EUnit tests',
    changes: (project) => {
      const configPath = project.configElsewhere['sys.config'] ?? 'config/sys.config';
      const has = { config: project.has.config || 'sys.config' in project.configElsewhere };
      const view = { ...viewOf(project), has, configPath: escaped(configPath) };
      return ['tests-suite', 'tests-unit'].flatMap((one) =>
        renderFolder(one, view, project.appDir),
      );
    },
    advice: ({ layout }) => `Run them with:  ${TEST_COMMANDS[layout]}`,
  },
  escript: {
    summary: 'a main module, and the build of one executable file',
    misfits: {
      'erlang.mk': 'erlang.mk has its own:  export main/1 from a module, and run make escript',
      bare: MOVE_TO_REBAR3,
    },
    changes: escriptIfMissing,
    advice: (project) => targetAdvice(project, 'escript', 'rebar3 escriptize'),
  },
  makefile: {
    summary: 'a Makefile to build, test, start and ship',
    misfits: {
      'erlang.mk': 'Keep its Makefile:  make help lists the targets.',
      bare: MOVE_TO_REBAR3,
    },
    changes: fullMakefile,
    advice: () => 'See its targets with:  make help',
  },
  release: {
    summary: 'the build of a tarball with the Erlang runtime and bin/NAME',
    misfits: { 'erlang.mk': 'erlang.mk has its own:  make bootstrap-rel', bare: MOVE_TO_REBAR3 },
    changes: (project) => [...daemonIfMissing(project), ...release(project)],
    advice: (project) =>
      (project.has.release
        ? `Your release now holds our bin/${project.name} in place of relx's script. It starts ` +
          `${project.name} and what that needs, says start for daemon, and has no upgrade verbs.\n`
        : '') + targetAdvice(project, 'release', 'rebar3 as prod tar'),
  },
  systemd: {
    summary: 'a hardened unit that runs bin/NAME',
    changes: (project) => [...daemonIfMissing(project), ...systemd(project)],
    advice: ({ name, has, makeTargets }) =>
      has.release && makeTargets?.includes('install')
        ? `Install it with:  sudo make install && sudo systemctl enable --now ${name}`
        : `Put the built project outside /home, link its bin/${name} into /usr/local/bin, ` +
          `and copy config/${name}.service to /etc/systemd/system.`,
  },
  ci: {
    summary: 'a GitHub Actions workflow that runs make check',
    misfits: { bare: MOVE_TO_REBAR3 },
    changes: (project) => [
      ...renderFolder('ci', viewOf(project)),
      ...(project.makeTargets || project.layout === 'erlang.mk' ? [] : fullMakefile(project)),
    ],
    advice: ({ layout, makeTargets }) =>
      layout === 'erlang.mk' || (makeTargets?.includes('check') ?? true)
        ? 'Try what it runs:  make check'
        : 'It runs "make check", so give your Makefile that target.',
  },
  dep: {
    summary: 'a dependency, in rebar.config and .app.src',
    argument: 'SPEC',
    misfits: {
      'erlang.mk': "Add it to DEPS in the Makefile, or to LOCAL_DEPS if it is one of OTP's.",
      bare: 'Put it, compiled, in deps/, and list it under applications in the application file.',
    },
    changes: dependencyChanges,
    advice: ({ layout }) => `Build it with:  ${BUILD_COMMANDS[layout]}`,
  },
  gen_server: modulePiece('gen_server', 'a gen_server and its tests', ''),
  gen_statem: modulePiece('gen_statem', 'a state machine and its tests', ''),
  gen_event: modulePiece(
    'gen_event',
    'an event manager with a handler, and their tests',
    '',
    ', modules => dynamic',
  ),
  supervisor: modulePiece('supervisor', 'a supervisor and its tests', '', ', type => supervisor'),
  port: modulePiece(
    'port',
    'a gen_server that runs an external program, and its tests',
    '"sleep", ["3600"]',
  ),
  module: modulePiece('module', 'a plain module and its tests'),
} satisfies Record<string, Piece>;

export type PieceName = keyof typeof PIECES;

export function checkFit(name: PieceName, { layout }: ExistingProject): void {
  const piece: Piece = PIECES[name];
  const instead = piece.misfits?.[layout];
  if (!instead) return;
  const kind = layout === 'bare' ? 'has no build tool that we know' : `is built with ${layout}`;
  throw new Refusal(`The piece "${name}" does not fit this project, which ${kind}.\n${instead}`);
}
