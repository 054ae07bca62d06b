import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { PACK, shipsConfigFolder, shipsLibexec } from '../../existing/shipped.ts';
import { release as releasePiece } from '../../pieces/build/release.ts';
import { REBAR_CONFIG, sameSource, sourceOf } from '../../pieces/common/rebar-config.ts';
import type { Edit } from '../../render/files.ts';
import { parseTerms } from '../../terms/parse.ts';
import { itemsOf, keyOf, lookup, type Term } from '../../terms/term.ts';
import { replaceCopies } from '../overlay.ts';

function releaseEntryIn(text: string): Term | undefined {
  const relx = itemsOf(lookup(parseTerms(text, REBAR_CONFIG), 'relx'));
  return relx.find((entry) => keyOf(entry) === 'release');
}

function copiesByName(project: ExistingProject): boolean {
  return (
    project.layout === 'rebar3' &&
    project.tree.hasFile(REBAR_CONFIG) &&
    project.releases.some((one) => shipsConfigFolder(project, one) && !shipsLibexec(one))
  );
}

/** Whether the release's entry is as it was written, and has the version of the application. */
function hasFirstEntry(project: ExistingProject): boolean {
  const { name, appVersion, appFile, optionalApps, tree, releases } = project;
  const isPlain = appFile === `src/${name}.app.src` && !tree.has(`${appFile}.script`);
  if (!isPlain || appVersion.kind !== 'literal' || releases.length !== 1) return false;
  const text = tree.text(REBAR_CONFIG) ?? '';
  const entry = copiesByName(project) && releaseEntryIn(text);
  const loaded = [...new Set([...optionalApps, 'sasl'])].map((app) => `{${app}, load}`);
  const written = `{release, {${name}, "${appVersion.text}"}, [${[name, ...loaded].join()}]}`;
  return !!entry && sameSource(sourceOf(text, entry), written);
}

function withTodaysEntry(project: ExistingProject, text: string): string {
  const fresh =
    releasePiece
      .files(project)
      .find((change) => 'edit' in change)
      ?.edit('') ?? '';
  const [old, today] = [text, fresh].map(releaseEntryIn);
  if (!old || !today) return text;
  const entry = sourceOf(fresh, today).replaceAll('\n', /\r?\n/.exec(text)?.[0] ?? '\n');
  return text.slice(0, old.start) + entry + text.slice(old.end);
}

/** Its releases took two files of config/ by name, and would go without a .src file or an include. */
export function relxEdits(project: ExistingProject): Edit[] {
  if (!copiesByName(project)) return [];
  const edit = (text: string): string =>
    replaceCopies(
      hasFirstEntry(project) ? withTodaysEntry(project, text) : text,
      'config',
      ['config/sys.config', 'config/vm.args'],
      [`{copy, "${PACK}/libexec", "libexec"}`, `{copy, "${PACK}/config", "config"}`],
    );
  return [{ path: REBAR_CONFIG, edit }];
}

export function versionDifferences(project: ExistingProject): string[] {
  if (!copiesByName(project)) return [];
  const { appFile, releases } = project;
  const [literal] = releases.flatMap(({ version }) =>
    version.kind === 'literal' ? version.text : [],
  );
  if (hasFirstEntry(project)) {
    return [`The release takes its version from ${appFile}, and holds runtime_tools.`];
  }
  return compact(
    literal &&
      `A new project's release takes its version from the .app.src. Yours keeps the ${literal} ` +
        'that stands under relx.',
  );
}
