import { compact } from '../../compact.ts';
import { inConfigFolder } from '../../existing/config-folder.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { CONFIG_FILES, type ConfigFile, type Release } from '../../existing/relx.ts';
import { hasMadeUpCookie, PACK, placesOf, shipsConfigFolder } from '../../existing/shipped.ts';
import { basename, join } from '../../paths.ts';
import { shellWord } from '../../render/escape.ts';
import { type Output, unlessPresent } from '../../render/files.ts';

/** How the start script comes by one file of its configuration in a checkout. */
interface Arrangement {
  file: ConfigFile;
  /** The file of the project's that suits a developer's machine. */
  local: string | undefined;
  /** `named`: the launcher names it, since config/ has production's, or cannot take a link. */
  way: 'present' | 'link' | 'default' | 'named' | 'none';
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
    const present = inConfigFolder(project.tree, file);
    const local = project.localConfig[file];
    if (present) {
      const isProductions =
        present !== local && builds.some(({ config }) => config[file].path === present);
      return isProductions
        ? { file, local, way: 'named' }
        : { file, local: present, way: 'present' };
    }
    // relx and its overlays pick up what appears in config/, which would change the release.
    const wouldShip = (build: Release): boolean =>
      build.config[file].byDefault || placesOf(build, linkPath({ file, local })).length > 0;
    if (project.releaseScript || builds.some(wouldShip))
      return { file, local, way: local ? 'named' : 'none' };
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

/** The launcher's lines for the files that a checkout does not take from config/. */
export function checkoutFiles(project: ExistingProject): string[] {
  return arrangements(project)
    .filter(({ way }) => way === 'named')
    .map(({ file, local }) => {
      const variable = `${project.name.toUpperCase()}_CHECKOUT_${file === 'vm.args' ? 'ARGS' : 'CONFIG'}`;
      return `export ${variable}=${shellWord(local ?? 'none')}`;
    });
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

const NAME_FLAG = /(?:^|\s)-(s?name)\s+(\S+)/;

/** Whether these flags give the node a name that keeps it on loopback, or a variable may. */
export function isLocalName(flags: string): boolean {
  const [, kind, node] = NAME_FLAG.exec(flags) ?? [];
  const mayBeLocal = kind === 'sname' ? /^[^@]*$|@localhost|\$/ : /@(localhost|127\.|::1)|\$/;
  return node !== undefined && mayBeLocal.test(node);
}

export function localNodeText(NAME: string, flags = ''): string {
  const [, , node = ''] = NAME_FLAG.exec(flags) ?? [];
  const which = node.includes('@')
    ? 'a node with a loopback host'
    : 'a node without a host takes that of hostname -s,';
  return `${which} listens on loopback alone and stays out of epmd; for a cluster, set ${NAME}_NODE`;
}

/** Where the node's name and cookie will not be what they were under relx's script or erl. */
function nodeNotes(
  { name, tree }: ExistingProject,
  file: string | undefined,
  production: Release | undefined,
): string[] {
  const NAME = name.toUpperCase();
  const flags = (file && tree.text(file)?.replace(/#.*/g, '')) ?? '';
  const [, kind, node] = NAME_FLAG.exec(flags) ?? [];
  return compact(
    isLocalName(flags) && `Under the -${kind} of ${file}, ${localNodeText(NAME, flags)}.`,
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
  const moved = (theirBuilds(project)[0]?.overlays ?? [])
    .map(({ from, to, intoFolder }) => ({
      from,
      to: intoFolder || to === '.' ? join(to, intoFolder ? basename(from) : `${from}/*`) : to,
    }))
    .filter(
      ({ from, to }) =>
        from !== to && !from.startsWith(PACK) && !/^(bin|releases)\/|sys\.config|vm\.args/.test(to),
    );
  return compact(
    moved.length > 0 &&
      `The checkout lacks what only an overlay puts in place: ${moved.map(({ to }) => to).join(', ')}.`,
  );
}

export function configNotes(project: ExistingProject): string[] {
  const { name, tree } = project;
  const [production] = theirBuilds(project);
  return arrangements(project).flatMap(({ file, local, way }) => {
    const read = local ? tree.followed(local) : undefined;
    const shipped = production?.config[file].path;
    const template = production?.overlays.find(({ to }) => basename(to) === file)?.from;
    const shell = file === 'sys.config' ? project.shell().config : undefined;
    const others = compact(
      (template ?? shipped ?? read) !== read && `your release has ${template ?? shipped}`,
      shell !== read && shell && tree.hasFile(shell) && `rebar3 shell reads ${shell}`,
    );
    return compact(
      (others.length > 0 || way === 'named') &&
        `In the checkout, bin/${name} reads ${read ?? `no ${file}`}` +
          `${others.length > 0 ? `, where ${others.join(' and ')}` : ''}.`,
      ...(file === 'vm.args' ? nodeNotes(project, read, production) : []),
      read &&
        !local?.endsWith('.src') &&
        /^[^#%\n]*\$\{\w+/m.test(tree.text(read) ?? '') &&
        `The variables in ${read} are filled in only under RELX_REPLACE_OS_VARS=true, as with relx.`,
    );
  });
}
