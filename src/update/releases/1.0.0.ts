import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { flagsFor, viewOf } from '../../pieces/common/view.ts';
import type { Choices } from '../../project/written-for.ts';
import type { Edit } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';
import type { PartName } from '../parts.ts';
import { FIXES } from './1.0.0-fixes.ts';
import { relxEdits, versionDifferences } from './1.0.0-relx.ts';
import type { EarlierRelease } from './release.ts';

const UNDER_BUILD = '_build/default/checkouts/*/ebin _build/default/lib/*/ebin lib/*-*/ebin';
const IN_PLACE = 'ebin apps/*/ebin lib/*/ebin deps/*/ebin _build/default/lib/*/ebin';

const LAYOUTS = {
  rebar3: { codePath: UNDER_BUILD, buildCommand: 'rebar3 compile' },
  otp: { codePath: UNDER_BUILD, buildCommand: 'make' },
  'erlang.mk': { codePath: IN_PLACE, buildCommand: 'make' },
  bare: { codePath: IN_PLACE, buildCommand: 'erlc -o ebin src/*.erl' },
};

function view(project: ExistingProject, choices: Choices): View {
  const { name } = project;
  const { layout, start, supervised, lacksScript, lacksEscript, releaseName, ...has } = choices;
  const installs = has.release || start === 'escript';
  const targets = compact(
    'all test check',
    has.escript && 'escript',
    has.release && 'release',
    'start stop shell',
    installs && 'install uninstall',
    'clean help',
  );
  return {
    ...viewOf(project),
    ...{ has, installs, supervised, lacksScript, lacksEscript },
    ...LAYOUTS[layout],
    systemUser: name.slice(0, 31),
    rebar3: layout === 'rebar3',
    start: flagsFor(['daemon', 'foreground', 'release', 'escript', 'shell'], start),
    releaseName: releaseName === name ? '$(APP)' : releaseName,
    targets: targets.join(' '),
  };
}

function edits(project: ExistingProject, part: PartName): Edit[] {
  return part === 'script' ? relxEdits(project) : [];
}

function scriptDifferences(project: ExistingProject): string[] {
  const { name, tree, releases } = project;
  const sources = ['config/sys.config', 'config/vm.args'].filter((file) => tree.has(`${file}.src`));
  const others = (releases.find(project.starts)?.applications ?? [])
    .filter((goal) => goal.starts && goal.name !== name)
    .map((goal) => goal.name);
  return compact(
    ...sources.map(
      (file) => `${file}.src is now read, and wins over ${file}. 1.0.0 passed it over.`,
    ),
    sources.length === 0 && 'A sys.config.src or vm.args.src in config/ wins over the plain file.',
    tree.hasFile('config/env') && 'config/env is now read, as lines of KEY=value for the node.',
    others.length > 0 && `start also starts what your release lists: ${others.join(', ')}.`,
    ...versionDifferences(project),
    `bin/${name} needs libexec/startctl: commit it, and copy it wherever you copy the script.`,
    'A relative path that the state folder lacks is found under the root.',
    'status exits 4 where the VM answers but the application is not running.',
    'force-reload starts nothing that is stopped, and HUP reloads the configuration.',
    "Started by root on another user's state folder, the node runs as that user.",
  );
}

function differences(project: ExistingProject, part: PartName): string[] {
  if (part === 'script') return scriptDifferences(project);
  return compact(
    part === 'unit' && 'systemd restarts a failed node every 5 seconds, and never gives up.',
  );
}

export const release100: EarlierRelease = {
  version: '1.0.0',
  view,
  edits,
  differences,
  fixes: FIXES,
};
