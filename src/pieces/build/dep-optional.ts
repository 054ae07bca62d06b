import { Refusal } from '../../errors.ts';
import { asApplication } from '../../existing/application.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { onlyClause } from '../../existing/source/clauses.ts';
import type { Dependency } from '../../project/project.ts';
import type { Edit } from '../../render/files.ts';
import { appendItem, insertAt, lineBefore } from '../../terms/insert.ts';
import { parseTerms } from '../../terms/parse.ts';
import { atomsIn, itemsOf, keyOf, type List, lookup, type Term } from '../../terms/term.ts';
import { withListed } from '../common/app-file.ts';
import { merged, REBAR_CONFIG } from '../common/rebar-config.ts';

const SETTING = 'start_optional';

function startLines({ name }: ExistingProject): string[] {
  return [
    `Optional = application:get_env(${name}, ${SETTING}, []),`,
    'lists:foreach(fun(App) -> {ok, _} = application:ensure_all_started(App) end, Optional),',
  ];
}

/** The edit that has start/2 follow the setting: none if it does, and undefined if none is safe. */
function followSetting(project: ExistingProject): Edit[] | undefined {
  const module = project.appModule === undefined ? undefined : project.source(project.appModule);
  if (!module) return undefined;
  const forms = [...module.functions.values()].flat();
  if (forms.some(({ tokens }) => tokens.some(({ text }) => text === SETTING))) return [];
  const [start, other] = module.functions.get('start/2') ?? [];
  const first = onlyClause(start?.written)?.body[0]?.[0];
  const usesNames = start?.tokens.some(({ text }) => text === 'Optional' || text === 'App');
  if (!first || other || usesNames) return undefined;
  const edit = (text: string): string => {
    if (text.includes(SETTING)) return text;
    const before = lineBefore(text, first.start);
    const indent = before.trim() === '' ? before : '    ';
    const lines = startLines(project).map((line) => `${line}\n${indent}`);
    return insertAt(text, first.start, (indent === before ? '' : `\n${indent}`) + lines.join(''));
  };
  return [{ path: module.file, edit }];
}

function listAsOptional({ name, supervised }: ExistingProject, appFile: string, app: string): Edit {
  const edit = (text: string): string => {
    const { items } = asApplication(parseTerms(text, appFile), appFile).keys;
    const lists = (key: string): boolean => atomsIn(lookup(items, key)).includes(app);
    if (lists('applications') && !lists('optional_applications')) {
      throw new Refusal(
        `${app} cannot be optional: ${appFile} has ${name} need it, and add only inserts.\n` +
          'Take it out of applications there, then run this again.',
      );
    }
    const listed = withListed(text, appFile, 'optional_applications', [app]);
    return supervised ? withListed(listed, appFile, 'env', [`{${SETTING}, []}`]) : listed;
  };
  return { path: appFile, edit };
}

/** The lists of applications of the releases with these names, in any profile. */
function goalLists(terms: Term[], releases: string[]): List[] {
  return terms.flatMap((term) => {
    const [, id, ...rest] = itemsOf(term);
    if (term.kind !== 'tuple' || keyOf(term) !== 'release')
      return goalLists(itemsOf(term), releases);
    const goals = rest.find((item) => item.kind === 'list');
    return goals && releases.includes(keyOf(id) ?? '') ? [goals] : [];
  });
}

/** relx ships only what a release lists or needs. */
function shipUnstarted(project: ExistingProject, app: string): Edit[] {
  const builds = project.relx.builds().filter(project.starts);
  const names = builds.map(({ name }) => name);
  const files = new Set(builds.map(({ home }) => (home === 'relx.config' ? home : REBAR_CONFIG)));
  return [...files].map((path) => ({
    path,
    edit: (text) =>
      goalLists(parseTerms(text, path), names)
        .filter(({ items }) => !items.some((item) => keyOf(item) === app))
        .reduceRight((now, list) => appendItem(now, list, `{${app}, load}`), text),
  }));
}

/** Has a dependency built and shipped, and started only where a setting lists it. */
export function optionalChanges(
  project: ExistingProject,
  appFile: string,
  { app, kind }: Dependency,
): Edit[] {
  const packs = project.layout === 'rebar3' && project.has.escript && kind !== 'otp';
  const pack = (text: string): string =>
    merged(text, REBAR_CONFIG, `{escript_incl_apps, [${app}]}.`);
  return [
    listAsOptional(project, appFile, app),
    ...shipUnstarted(project, app),
    ...(packs ? [{ path: REBAR_CONFIG, edit: pack }] : []),
    ...(followSetting(project) ?? []),
  ];
}

export function optionalRemark(project: ExistingProject, dependencies: Dependency[]): string {
  const { name, supervised } = project;
  const apps = dependencies.map(({ app }) => app).join(', ');
  if (!supervised) return `${name} has no processes, so it is for its users to start ${apps}.`;
  const how = `To start ${apps}, set in sys.config:  {${name}, [{${SETTING}, [${apps}]}]}`;
  if (followSetting(project)) return how;
  return `${how}\nFor that to work, begin the application's start/2 with:\n  ${startLines(project).join('\n  ')}`;
}
