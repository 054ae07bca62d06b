import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { hasMadeUpCookie, shipsConfigFolder } from '../../existing/shipped.ts';
import { namesOf, START_MODES, type StartMode } from '../../project/choices.ts';
import { isPlainAtom } from '../../project/names.ts';
import type { Project } from '../../project/project.ts';
import type { Choices } from '../../project/written-for.ts';
import { makeWord } from '../../render/escape.ts';
import { type Change, renderFolder } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';
import { keepingLf } from '../base/attributes.ts';
import { oldOtpWarnings } from '../common/otp-versions.ts';
import { flagsFor, viewOf } from '../common/view.ts';
import { MOVE_TO_REBAR3, type Piece } from '../piece.ts';
import { plainMakefileFor } from '../plain/makefile.ts';
import { startctl } from '../run/daemon.ts';
import { binaryView, OUR_BINARY } from './binary.ts';
import { buildDirLoss, tarArguments } from './commands.ts';
import { testScript } from './test-script.ts';

const OUR_RELEASE = {
  arguments: 'as prod tar',
  profile: 'prod',
  fromClean: 'as prod do clean, tar',
  outputDir: '_build/prod/rel',
  folder: '_build/prod/rel/$(APP)',
  includesErts: true,
  isTheirs: false,
  hasMadeUpCookie: false,
};

/** The lines of flags that make erl do what `rebar3 shell` does, or false where none can. */
function shellFlags(project: Project): string[] | false {
  const { config, configIsMissing, applications, nodeFlags, needsRebar3 } = project.shell();
  const hasOddName = applications.some(({ name }) => !isPlainAtom(name));
  if (project.layout === 'rebar3' && (needsRebar3 || hasOddName)) return false;
  const names = (starts: boolean): string[] =>
    applications.filter((goal) => goal.starts === starts).map(({ name }) => name);
  const [loaded, started] = [names(false), names(true)];
  const file = config && makeWord(config);
  return compact(
    nodeFlags.map(makeWord).join(' '),
    file && (configIsMissing ? `$$([ ! -e ${file} ] || echo -config ${file})` : `-config ${file}`),
    loaded.length > 0 && `-eval 'lists:foreach(fun application:load/1, [${loaded.join(', ')}])'`,
    ...started.map(
      (app) =>
        `-eval '{ok, _} = application:ensure_all_started(${app === project.name ? '$(APP)' : app})'`,
    ),
  );
}

/** What restart, load and watch build and call: the same as start does. */
function newCodeView(start: StartMode): View {
  const [build, script] = start === 'release' ? ['release', '$(SCRIPT)'] : ['all', 'bin/$(APP)'];
  return { build, script, needs: `outdate ${build}` };
}

/** The choices for a Makefile with the targets of `planned`, which may be more than the project has. */
function choicesFor(project: Project, start: StartMode, planned: Project['has']): Choices {
  const { name, layout, supervised, has } = project;
  const { config, xrefChecks, daemon, escript, binary, release, format } = planned;
  return {
    ...{ layout, start, supervised, config, xrefChecks, daemon, escript, binary, release, format },
    lacksScript: daemon && !has.daemon,
    lacksEscript: escript && !has.escript,
    lacksRelease: release && !has.release,
    releaseName: name,
  };
}

function rendered(project: Project, choices: Choices, theirs: View = {}): Change[] {
  const { start, lacksScript, lacksEscript, releaseName } = choices;
  const lacksRelease = choices.release && choices.lacksRelease;
  const planned = { ...project.has, ...choices };
  const installs = planned.release || start === 'escript';
  const targets = compact(
    'all test check',
    planned.escript && 'escript',
    planned.release && 'release',
    'start stop',
    'shell',
    installs && 'install uninstall',
    'clean help',
  );
  const flags = shellFlags(project);
  const hasScript = planned.daemon && !lacksScript;
  const isRebar3 = choices.layout === 'rebar3';
  const { release = OUR_RELEASE, binary = OUR_BINARY } = theirs as Record<string, View | undefined>;
  // Only rebar3 follows REBAR_BASE_DIR.
  const based = (path: unknown): string =>
    isRebar3 ? `${path}`.replace(/(?<=^| )_build(?=\/|$)/g, '$(BASE_DIR)') : `${path}`;
  const makefile = renderFolder('build/makefile', {
    ...viewOf(project),
    has: planned,
    choices: {
      ...choices,
      lacksRelease,
      xrefChecks: choices.layout === 'rebar3' && choices.xrefChecks,
      releaseName: releaseName !== project.name && releaseName,
    },
    ...{ lacksScript, lacksEscript, lacksRelease },
    start: flagsFor(namesOf(START_MODES), start),
    installs,
    ships: planned.escript || planned.release,
    escriptHasHelp: !project.wrapsMain,
    targets: targets.join(' '),
    shell: { isRebar3: !flags, flags: (flags || []).map((line) => ` \\\n\t\t${line}`).join('') },
    callsStartctl: planned.release || hasScript,
    withSettings: hasScript ? '$(STARTCTL) with-settings ' : '',
    build: based('_build'),
    // That folder may hold more than what was built.
    builtElsewhere: isRebar3 ? ' $(BASE_DIR)/default $(BASE_DIR)/test $(BASE_DIR)/prod' : '',
    newCode: newCodeView(start),
    coverageFlag: false,
    checksLayout: true,
    ...theirs,
    release: { ...release, path: based(release.folder) },
    binary: { ...binary, pack: based(binary.pack) },
  });
  return [...makefile, ...testScript(project), keepingLf('Makefile')];
}

export function makefileFor(project: Project, start: StartMode): Change[] {
  return rendered(project, choicesFor(project, start, project.has));
}

function releaseView(project: ExistingProject): View {
  const { release, name } = project;
  if (!release) return OUR_RELEASE;
  const script = release.name === name ? '$(APP)' : makeWord(release.name);
  return {
    arguments: tarArguments(project, makeWord),
    profile: makeWord(release.profile),
    fromClean: tarArguments(project, makeWord, 'do clean, tar'),
    outputDir: makeWord(release.outputDir),
    folder: `${makeWord(release.outputDir)}/${script}`,
    includesErts: release.includesErts,
    hasMadeUpCookie: hasMadeUpCookie(release),
    isTheirs: !shipsConfigFolder(project, release) || release.outputDir !== '_build/prod/rel',
  };
}

export function existingMakefile(project: ExistingProject, choices: Choices): Change[] {
  const makefile = rendered(project, choices, {
    release: releaseView(project),
    binary: binaryView(project),
    coverageFlag: project.tests().coverageFlag ?? false,
  });
  // Its targets call the jobs of that file, whichever script the release has.
  const { release, lacksRelease, daemon, lacksScript } = choices;
  return [
    ...makefile,
    ...((release && !lacksRelease) || (daemon && !lacksScript) ? startctl() : []),
  ];
}

/** It has the targets of pieces that may come later, so the order of adding does not matter. */
function changes(project: ExistingProject): Change[] {
  if (project.isPlain) return plainMakefileFor(project, 'daemon');
  const { has } = project;
  const runs = project.supervised || has.daemon;
  const start = runs ? 'daemon' : has.escript ? 'escript' : 'shell';
  const planned = { ...has, daemon: runs, escript: true, release: runs || has.release };
  const releaseName = project.release?.name ?? project.name;
  return existingMakefile(project, { ...choicesFor(project, start, planned), releaseName });
}

export const makefile: Piece = {
  summary: 'a Makefile to build, test, start and ship',
  misfits: {
    'erlang.mk': 'Keep its Makefile:  make help lists the targets.',
    bare: MOVE_TO_REBAR3,
  },
  needsRelease: true,
  needsStartctl: ({ has }) => has.release || has.daemon,
  losses: (project) =>
    compact(
      buildDirLoss(project, 'the Makefile'),
      ['GNUmakefile', 'makefile']
        .filter((file) => project.tree.text(file) !== project.tree.text('Makefile'))
        .filter((file) => project.tree.has(file))
        .map((file) => `make reads ${file}, and would never look at the Makefile`)[0],
    ),
  changes,
  notes: (project) =>
    compact(
      !shellFlags(project) &&
        'Your shell settings need rebar3, so make shell runs rebar3 shell, and ARGS go to that.',
    ),
  warnings: (project) =>
    compact(
      ...oldOtpWarnings(project),
      project.makeTestFlags().length > 0 &&
        `make test no longer passes these, so put them in rebar.config: ${project.makeTestFlags().join('; ')}`,
    ),
  nextStep: () => 'See its targets with:  make help',
};
