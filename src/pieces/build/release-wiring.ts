import { compact } from '../../compact.ts';
import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Release } from '../../existing/relx.ts';
import {
  PACK,
  PACK_IN_HOOK,
  placesOf,
  shipsConfigFolder,
  shipsLibexec,
  supplierOf,
} from '../../existing/shipped.ts';
import { isInside, tidy } from '../../existing/tree.ts';
import { erlangAtom, erlangString, shellWord } from '../../render/escape.ts';
import type { Edit } from '../../render/files.ts';
import { STARTCTL } from '../../render/mark.ts';
import { itemsOf, keyOf, type List, type Term } from '../../terms/term.ts';
import { merged, REBAR_CONFIG } from '../common/rebar-config.ts';

function entry(key: string, items: string[]): string {
  return `{${key}, [\n    ${items.join(',\n').replaceAll('\n', '\n    ')}\n]}`;
}

function copy(from: string, to: string): string {
  return `{copy, ${erlangString(from)}, ${erlangString(to)}}`;
}

/** The files whose includes are to be shipped beside them: none if its overlays see to that. */
export function includingFiles(project: ExistingProject, release: Release): string[] {
  // The hook serves every release, and is not told which one is being built.
  if (project.releases.length > 1 || shipsConfigFolder(project, release)) return [];
  const files = Object.values(release.config).flatMap(({ path }) =>
    path && isInside(path) && project.tree.hasFile(path) ? path : [],
  );
  const mentioned = files
    .flatMap((file) => project.tree.text(file)?.match(/[\w./-]+/g) ?? [])
    .flatMap((word) => (/\.(config|args)$/.test(word) ? word : `${word}.config`))
    .filter((name) => !/(^|\/)(sys\.config|vm\.args)$/.test(name));
  const isShipped = (name: string): boolean =>
    [name, `releases/VERSION/${name}`].some((place) => supplierOf(project, release, tidy(place)));
  return [...new Set(mentioned)].some(isShipped) ? [] : files;
}

function packHooks(project: ExistingProject, release: Release): Edit {
  const operands = shipsConfigFolder(project, release)
    ? ['config']
    : ['--beside', ...includingFiles(project, release).map(shellWord)];
  const command = erlangString(`sh ${STARTCTL} pack ${PACK_IN_HOOK} ${operands.join(' ')}`);
  const hooks = entry('pre_hooks', [`{release, ${command}}`, `{tar, ${command}}`]);
  const edit = (text: string): string =>
    /^[^%\n]*libexec\/startctl pack/m.test(text) ? text : merged(text, REBAR_CONFIG, `${hooks}.`);
  return { path: REBAR_CONFIG, edit };
}

/** The settings of single releases that have an overlay, which takes the place of the shared one. */
function ownSettings(terms: Term[]): { list: List; key: string }[] {
  return terms.flatMap((term) => {
    const list = itemsOf(term).at(-1);
    const hasOverlay = itemsOf(list).some((item) => keyOf(item) === 'overlay');
    return term.kind === 'tuple' && keyOf(term) === 'release' && list?.kind === 'list' && hasOverlay
      ? { list, key: 'release' }
      : ownSettings(itemsOf(term));
  });
}

function within(home: Release['home'], entries: string[]): string {
  if (home === 'relx.config') return entries.map((one) => `${one}.\n`).join('');
  const relx = entry('relx', entries);
  if (home.profile === 'default') return `${relx}.`;
  return `${entry('profiles', [entry(erlangAtom(home.profile), [relx])])}.`;
}

/**
 * Has a release of relx's ship libexec, and the start script under each of the names in `scripts`.
 * `settings` are further entries for relx.
 */
export function wiring(
  project: ExistingProject,
  release: Release,
  scripts: string[] = [],
  settings: string[] = [],
): Edit[] {
  const script = `bin/${project.name}`;
  const overlay = entry(
    'overlay',
    compact(
      ...scripts.map((name) => copy(script, `bin/${name}`)),
      copy(`${PACK}/libexec`, 'libexec'),
      shipsConfigFolder(project, release) && copy(`${PACK}/config`, 'config'),
      includingFiles(project, release).length > 0 &&
        copy(`${PACK}/included/*`, 'releases/{{release_version}}/'),
      copy(`${PACK}/shipped`, 'releases/{{release_version}}/shipped'),
      copy(`${PACK}/start.boot`, 'bin/start.boot'),
    ),
  );
  const file = release.home === 'relx.config' ? release.home : REBAR_CONFIG;

  const works = (text: string): boolean => {
    const releases = project.relx.afterEdit(file, text).releasesIn(release.profile);
    const built = releases.find(({ name }) => name === release.name);
    const isOurs = (one: Release, place: string): boolean =>
      placesOf(one, script).includes(place) && supplierOf(project, one, place) === script;
    return !!built && shipsLibexec(built) && scripts.every((name) => isOurs(built, `bin/${name}`));
  };
  const edit = (text: string): string => {
    const shared = merged(text, file, within(release.home, [...settings, overlay]));
    const edited = merged(shared, file, `${overlay}.`, ownSettings);
    if (works(edited)) return edited;
    // A profile's overlay is carried out last, so ours may have to follow theirs there.
    if (file === REBAR_CONFIG) {
      const again = merged(edited, file, within({ profile: release.profile }, [overlay]));
      if (works(again)) return again;
    }
    throw new Refusal(
      `Cannot find a place in ${file} where this would be the last overlay of ${release.name}:\n` +
        `${overlay}\nJoin that release's overlays into one, then run this again.`,
    );
  };
  return [{ path: file, edit }, packHooks(project, release)];
}
