import { compact } from '../../compact.ts';
import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { isInside } from '../../existing/tree.ts';
import { checkDependencies, slipNotes, splitSpecs } from '../../project/dependencies.ts';
import type { Dependency, Project } from '../../project/project.ts';
import { erlangString } from '../../render/escape.ts';
import type { Change, Edit } from '../../render/files.ts';
import { appendItem, appendTerm } from '../../terms/insert.ts';
import { parseTerms } from '../../terms/parse.ts';
import { keyOf, lookup } from '../../terms/term.ts';
import { editableAppFile, withKey, withListed } from '../common/app-file.ts';
import {
  asList,
  mergeSettings,
  REBAR_CONFIG,
  sameSource,
  sourceOf,
} from '../common/rebar-config.ts';
import type { Piece, Request } from '../piece.ts';
import { cloneWarning, WORKFLOW } from '../quality/ci.ts';
import { BUILD_COMMANDS } from './commands.ts';
import { optionalChanges, optionalRemark } from './dep-optional.ts';

/** Hex packages whose ranges, from a version on, rebar3 reads only since 3.26. */
const UNREADABLE_RANGES = new Map([
  ['cowboy', { since: '2.13', needs: ['cowlib', 'ranch'] }],
  ['gun', { since: '2.2', needs: ['cowlib'] }],
]);

function overrideRanges(dependency: Dependency): Edit[] {
  if (dependency.kind !== 'hex') return [];
  const { app, version } = dependency;
  const known = UNREADABLE_RANGES.get(app);
  if (!known || (version && version.localeCompare(known.since, 'en', { numeric: true }) < 0))
    return [];
  const needs = known.needs.map((one) => `{${one}, "< 3.0.0"}`).join(', ');
  return [mergeSettings('build/dep', { app, needs })];
}

function rebarEntry(dependency: Dependency): string {
  const parts = [dependency.app];
  if (dependency.kind === 'git') {
    // git resolves a ref whether it is a tag, a branch or a commit, and rebar3 locks the commit.
    parts.push(`{git, ${erlangString(dependency.url)}, {ref, ${erlangString(dependency.ref)}}}`);
  }
  // rebar3 takes the link in _checkouts. Should that be lost, a bare name would be sought on Hex.
  if (dependency.kind === 'path') parts.push(`{path, ${erlangString(dependency.fromRoot)}}`);
  if (dependency.kind === 'hex') {
    if (dependency.version) parts.push(erlangString(dependency.version));
    if (dependency.package !== dependency.app) parts.push(`{pkg, ${dependency.package}}`);
  }
  return parts.length > 1 ? `{${parts.join(', ')}}` : dependency.app;
}

function listInRebarConfig(dependency: Dependency): Edit {
  const entry = rebarEntry(dependency);
  const edit = (text: string): string => {
    const deps = lookup(parseTerms(text, REBAR_CONFIG), 'deps');
    if (!deps) return appendTerm(text, `{deps, [\n    ${entry}\n]}`);
    const list = asList(deps, REBAR_CONFIG, 'deps');
    const present = list.items.find((item) => keyOf(item) === dependency.app);
    if (!present) return appendItem(text, list, entry);
    // A link in _checkouts wins over whatever source is listed.
    const takesAny = entry === dependency.app || dependency.kind === 'path';
    if (takesAny || sameSource(sourceOf(text, present), entry)) return text;
    throw new Refusal(
      `${REBAR_CONFIG} has ${dependency.app} already, as ${sourceOf(text, present)}, and add only ` +
        `inserts.\nChange it there to:  ${entry}`,
    );
  };
  return { path: REBAR_CONFIG, edit };
}

/** Makes the dependency available to the build. */
export function fetchDependency(project: Project, dependency: Dependency): Change[] {
  const changes: Change[] = [];
  if (dependency.kind === 'path') {
    const linkTo = `../${dependency.fromRoot}`;
    const path = `_checkouts/${dependency.app}`;
    if (dependency.fromRoot !== path) changes.push({ path, linkTo, existing: 'conflict' });
  }
  if (project.layout === 'rebar3' && dependency.kind !== 'otp') {
    changes.push(listInRebarConfig(dependency), ...overrideRanges(dependency));
  }
  return changes;
}

/** Has the dependency started before the application. */
export function startDependency(appFile: string, { app }: Pick<Dependency, 'app'>): Edit {
  const all = [...new Set(['kernel', 'stdlib', app])].join(', ');
  const edit = (text: string): string =>
    withListed(withKey(text, appFile, 'applications', `[${all}]`), appFile, 'applications', [app]);
  return { path: appFile, edit };
}

/** Those that are taken from a folder beyond the project's own. */
export function outsideProject(dependencies: Dependency[]): string[] {
  return dependencies
    .filter((one) => one.kind === 'path' && !isInside(one.fromRoot))
    .map(({ app }) => app);
}

function dependenciesOf(project: ExistingProject, { argument, locate }: Request): Dependency[] {
  const isOnePath = /^[./]/.test(argument) && typeof locate(argument) !== 'string';
  const specs = isOnePath ? [argument] : splitSpecs(argument);
  const build = project.layout === 'otp' ? 'otp' : 'rebar3';
  return checkDependencies(specs.length > 0 ? specs : [argument], {
    name: project.name,
    build,
    locate,
  });
}

function changes(project: ExistingProject, request: Request): Change[] {
  const dependencies = dependenciesOf(project, request);
  return dependencies.flatMap((dependency) => {
    const more = dependency.kind === 'otp' ? '' : ', and to deps in rebar.config';
    const appFile = editableAppFile(project, dependency.app, more);
    return [
      ...fetchDependency(project, dependency),
      ...(request.optional
        ? optionalChanges(project, appFile, dependency)
        : [startDependency(appFile, dependency)]),
    ];
  });
}

function warnings(project: ExistingProject, request: Request): string[] {
  const dependencies = dependenciesOf(project, request);
  return compact(
    ...slipNotes(dependencies),
    project.tree.has(WORKFLOW) && cloneWarning(outsideProject(dependencies)),
    request.optional && optionalRemark(project, dependencies),
  );
}

export const dep: Piece = {
  summary: 'dependencies, in rebar.config and .app.src',
  argument: { label: 'SPEC', question: 'Dependency', example: 'jsx@3.1.0' },
  misfits: {
    'erlang.mk': "Add it to DEPS in the Makefile, or to LOCAL_DEPS if it is one of OTP's.",
    bare: 'Put it, compiled, in deps/, and list it under applications in the application file.',
  },
  takes: ['optional'],
  changes,
  warnings,
  nextStep: ({ layout }) => `Build it with:  ${BUILD_COMMANDS[layout]}`,
};
