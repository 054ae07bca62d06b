import { compact } from '../../compact.ts';
import { quote, Refusal } from '../../errors.ts';
import { readMaintainer } from '../../existing/maintainer.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { NewProject, Project } from '../../project/project.ts';
import { controlText, shellWord } from '../../render/escape.ts';
import { type Change, type Edit, renderFolder } from '../../render/files.ts';
import { render, type View } from '../../render/handlebars.ts';
import { STARTCTL } from '../../render/mark.ts';
import { appendLine } from '../../terms/insert.ts';
import { keepingLf } from '../base/attributes.ts';
import { viewOf } from '../common/view.ts';
import { MOVE_TO_REBAR3, type Piece, type StandardPiece } from '../piece.ts';
import { systemd } from '../run/systemd.ts';
import { binary, binaryCommands } from './binary.ts';
import { hasOurMakefile, tarArguments } from './commands.ts';
import { makefile } from './makefile.ts';
import { isDone, release } from './release.ts';

const BUILDER = 'debian/build.sh';
const UNPACKED = '--unpack-to "$work/files/usr/lib/$app"';
const INSTALL_SERVICE = 'make install PREFIX=/usr SYSCONFDIR=/etc DESTDIR="$work/files"';
const INSTALL_TOOL = 'make binary BINARY_FLAGS="--unpack-to $work/files/usr/lib/$app"';

/** Debian allows lower case, digits and `+.-`, in two characters or more. */
function packageName(name: string): string {
  const converted = name
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/-$/, '');
  return converted.length > 1 ? converted : `${converted}-app`;
}

function maintainerOf(root: string, author?: string): string {
  const { name, email } = readMaintainer(root);
  if (!email || !/^[^\s<>@,$]+@[^\s<>@,$]+$/.test(email)) {
    const found = email ? `${quote(email)} is no email address` : 'none was found';
    throw new Refusal(
      `A Debian package needs its maintainer's email address, and ${found}.\n` +
        'Set user.email in git, or:  export DEBEMAIL=you@example.com DEBFULLNAME="Your Name"',
    );
  }
  const text = controlText((name ?? author ?? '').replace(/["<>\\]/g, '')) || email.split('@')[0];
  return `${/[,;:@()[\]]/.test(text ?? '') ? `"${text}"` : text} <${email}>`;
}

/** lintian takes it for an error where a description begins with the package's name. */
function synopsisOf({ name, description }: Project): string {
  const text = controlText(description) || 'An Erlang application';
  const first = /^[\w-]*/.exec(text.toLowerCase())?.[0] ?? '';
  const repeatsName = `${first.replaceAll('_', '-')}-`.startsWith(`${packageName(name)}-`);
  return repeatsName ? `Erlang application: ${text}` : text;
}

function debianFiles(project: Project, view: View): Change[] {
  const names = { package: packageName(project.name), synopsis: synopsisOf(project) };
  return renderFolder('build/deb', { ...viewOf(project), ...names, ...view });
}

/** In a Makefile of ours it stands before help, since later pieces add their targets at the end. */
const TARGET: Edit = {
  path: 'Makefile',
  edit: (text) => {
    if (/^deb *:/m.test(text)) return text;
    const target = render('partials/make-deb', {}).trimEnd();
    const help = /^help: ## List the targets$/m;
    return help.test(text) && !text.includes('\r')
      ? text.replace(help, (line) => `${target}\n\n${line}`)
      : appendLine(text, `\n${target}`);
  },
};

function files(project: NewProject): Change[] {
  const service = project.supervised;
  const view = {
    service,
    maintainer: maintainerOf(project.root, project.author),
    hasRuntime: true,
    command: shellWord(project.name),
    install: [service ? INSTALL_SERVICE : INSTALL_TOOL],
  };
  return [...debianFiles(project, view), keepingLf('debian/*'), TARGET];
}

/** An escript of ours only starts the service, while one of the user's is what the project is for. */
function isTool({ escript, supervised, has }: ExistingProject): boolean {
  return escript !== undefined && !(supervised && (has.escript || has.daemon || has.release));
}

/** The commands that fill the package. A Makefile of the user's has no targets that we know. */
function installCommands(project: ExistingProject): string[] {
  if (!project.makeTargets || hasOurMakefile(project)) {
    return [isTool(project) ? INSTALL_TOOL : INSTALL_SERVICE];
  }
  if (isTool(project)) {
    const { build, pack } = binaryCommands(project, 'rebar3', shellWord);
    return [build || 'make escript', `${pack} \\\n    ${UNPACKED}`];
  }
  const { name, release: theirs, layout, otherBuildDir = '_build' } = project;
  const output = theirs?.outputDir ?? `${otherBuildDir}/prod/rel`;
  const build = `rebar3 ${tarArguments(project, shellWord, 'do clean, tar')}`;
  return [
    `release=${shellWord(`${output}/${theirs?.name ?? name}`)}`,
    'rm -f "$release"/*.tar.gz',
    layout === 'rebar3' ? `sh ${STARTCTL} tarball "$release" ${build}` : 'make release',
    `sh ${STARTCTL} install "$app" "$release" /usr "$work/files" /etc`,
  ];
}

function isTaken({ tree }: ExistingProject): boolean {
  const text = tree.text('Makefile') ?? '';
  return /^deb *:/m.test(text) && !text.includes(BUILDER);
}

function changes(project: ExistingProject): Change[] {
  const { name, supervised, has, escript, tree } = project;
  if (!isTool(project) && !supervised && !has.daemon && !has.release) {
    throw new Refusal(
      `A package is for a service or a command, and ${name} has no processes and no escript.\n` +
        'For a command, first run:  create-erlang-app add escript',
    );
  }
  // From the first time on, the folder is its owner's.
  if (tree.has(BUILDER)) return [TARGET];
  const view = {
    service: !isTool(project),
    maintainer: maintainerOf(project.root),
    hasRuntime: isTool(project) || (project.release?.includesErts ?? true),
    command: shellWord(escript?.name ?? name),
    install: installCommands(project),
  };
  return [...debianFiles(project, view), keepingLf('debian/*'), TARGET];
}

/** The Makefile of a project that has these pieces already. */
function makefileWith(has: Partial<Project['has']>): Piece {
  return {
    ...makefile,
    changes: (project, request) =>
      makefile.changes({ ...project, has: { ...project.has, ...has } }, request),
  };
}

function brings(project: ExistingProject): Piece[] {
  const { makeTargets, has } = project;
  if (isTool(project)) {
    return [binary, ...(makeTargets ? [] : [makefileWith({ binary: true, escript: true })])];
  }
  return [
    ...(isDone(project) ? [] : [...(release.brings?.(project) ?? []), release]),
    ...(has.systemd ? [] : [{ ...systemd, warnings: () => [] }]),
    ...(makeTargets ? [] : [makefileWith({ daemon: true, release: true })]),
  ];
}

export function packageNameNote(name: string): string | false {
  return (
    packageName(name) !== name &&
    `Debian does not allow the name ${name}, so the package is ${packageName(name)}.`
  );
}

export const deb: StandardPiece<NewProject> = {
  summary: 'a debian/ folder and make deb, which package the service or the command',
  misfits: { 'erlang.mk': MOVE_TO_REBAR3, bare: MOVE_TO_REBAR3 },
  needsRelease: true,
  needsUpdate: true,
  brings,
  files,
  changes,
  notes: (project) =>
    compact(
      packageNameNote(project.name),
      isTaken(project) && 'Your Makefile has its own "deb", so it is left as it is.',
    ),
  nextStep: (project) => `Build it with:  ${isTaken(project) ? `sh ${BUILDER}` : 'make deb'}`,
};
