import { basename } from 'node:path';
import type { ExistingProject } from '../../existing/model.ts';
import { CONFIG_FILES, type ConfigFile, type Release } from '../../existing/relx.ts';
import { hasMadeUpCookie, placesOf, shipsConfigFolder } from '../../existing/shipped.ts';
import { type Output, unlessPresent } from '../../render/files.ts';
import { those } from '../piece.ts';

/** How the start script comes by one file of its configuration in a checkout. */
interface Arrangement {
  file: ConfigFile;
  /** The file of the project's that suits a developer's machine. */
  local: string | undefined;
  way: 'present' | 'link' | 'default' | 'none';
}

/** The builds of releases whose configuration is relx's business. */
function theirBuilds(project: ExistingProject): Release[] {
  const builds = project.relx.builds();
  const all = builds.length > 0 ? builds : [project.relx.draft(project.name) ?? []].flat();
  return all.filter((build) => !shipsConfigFolder(project, build));
}

function linkPath({ file, local }: Pick<Arrangement, 'file' | 'local'>): string {
  return `config/${file}${local?.endsWith('.src') ? '.src' : ''}`;
}

function arrangements(project: ExistingProject): Arrangement[] {
  const builds = theirBuilds(project);
  return CONFIG_FILES.map((file) => {
    const present = [`config/${file}.src`, `config/${file}`].find((path) => project.tree.has(path));
    if (present) return { file, local: present, way: 'present' };
    const local = project.localConfig[file];
    // relx and its overlays pick up what appears in config/, which would change the release.
    const wouldShip = (build: Release): boolean =>
      build.config[file].byDefault || placesOf(build, linkPath({ file, local })).length > 0;
    if (project.releaseScript || builds.some(wouldShip)) return { file, local, way: 'none' };
    return { file, local, way: local ? 'link' : builds.length > 0 ? 'none' : 'default' };
  });
}

/** Those of the default files that the project is to get, and links to its own in their place. */
export function configOutputs(project: ExistingProject, defaults: Output[]): Output[] {
  return arrangements(project).flatMap((one): Output[] => {
    if (one.way === 'link')
      return [{ path: linkPath(one), linkTo: `../${one.local}`, existing: 'keep' }];
    if (one.way !== 'default') return [];
    return defaults.filter(({ path }) => basename(path) === one.file).map(unlessPresent);
  });
}

/** The arguments that make up for the files which could not be put in config/. */
export function configArguments(project: ExistingProject): string[] {
  return arrangements(project).flatMap(({ file, local, way }) =>
    way === 'none' && local && !local.endsWith('.src')
      ? [file === 'vm.args' ? '-args_file' : '-config', local]
      : [],
  );
}

export function configLosses(project: ExistingProject): string[] {
  const templates = theirBuilds(project)
    .flatMap(({ overlays }) => overlays)
    .filter(({ isTemplate }) => isTemplate)
    .map(({ from }) => from);
  return arrangements(project).flatMap(({ local }) =>
    local && templates.includes(local) && /\{\{\s*\w+\s*\}\}/.test(project.tree.text(local) ?? '')
      ? `${local} is a template of relx's, and in the checkout its {{variables}} would stay unfilled`
      : [],
  );
}

/** Where the node's name and cookie will not be what they were under relx's script or erl. */
function nodeNotes(
  { name, tree }: ExistingProject,
  file: string | undefined,
  production: Release | undefined,
): string[] {
  const NAME = name.toUpperCase();
  const flags = (file && tree.text(file)?.replace(/#.*/g, '')) ?? '';
  const [, kind, node] = /(?:^|\s)-(s?name)\s+(\S+)/.exec(flags) ?? [];
  const mayBeLocal = kind === 'sname' ? /^[^@]*$|@localhost|\$/ : /@(localhost|127\.|::1)|\$/;
  return those(
    node &&
      mayBeLocal.test(node) &&
      `Under the -${kind} of ${file}, a node without a host or on loopback listens on loopback ` +
        `alone, and stays out of epmd. For a cluster, set ${NAME}_NODE.`,
    node &&
      !flags.includes('-setcookie') &&
      `The cookie is a random one, not that of ~/.erlang.cookie. To keep it, set ${NAME}_COOKIE_FILE.`,
    production &&
      hasMadeUpCookie(production) &&
      !node &&
      `In the checkout the node is called ${name}@127.0.0.1, on loopback, with a random cookie ` +
        "and without the flags of relx's own vm.args.",
  );
}

/** A node finds what an overlay moves or fills in only in the release. */
export function overlayNotes(project: ExistingProject): string[] {
  const moved = (theirBuilds(project)[0]?.overlays ?? []).filter(
    ({ from, to }) => from !== to && !/^(bin|releases)\/|sys\.config|vm\.args/.test(to),
  );
  return those(
    moved.length > 0 &&
      `The checkout lacks what only an overlay puts in place: ${moved.map(({ to }) => to).join(', ')}.`,
  );
}

export function configNotes(project: ExistingProject): string[] {
  const { name, tree } = project;
  const [production] = theirBuilds(project);
  return arrangements(project).flatMap(({ file, local, way }) => {
    const read = local && way !== 'none' ? tree.followed(local) : undefined;
    const shipped = production?.config[file].path;
    const template = production?.overlays.find(({ to }) => basename(to) === file)?.from;
    const shell = file === 'sys.config' ? project.shell().config : undefined;
    const others = those(
      (template ?? shipped ?? read) !== read && `your release has ${template ?? shipped}`,
      shell !== read && shell && tree.hasFile(shell) && `rebar3 shell reads ${shell}`,
    );
    return those(
      (others.length > 0 || (way === 'none' && local)) &&
        `In the checkout, bin/${name} reads ${read ?? `no ${file}`}` +
          `${others.length > 0 ? `, where ${others.join(' and ')}` : ''}.` +
          `${way === 'none' && local ? ` In config/, ${local} could get into your release.` : ''}`,
      ...(file === 'vm.args' ? nodeNotes(project, read, production) : []),
      read &&
        !local?.endsWith('.src') &&
        /^[^#%\n]*\$\{\w+/m.test(tree.text(read) ?? '') &&
        `The variables in ${read} are filled in only under RELX_REPLACE_OS_VARS=true, as with relx.`,
    );
  });
}
