import { Refusal } from '../../errors.ts';
import { asApplication } from '../../existing/application.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { checkDependencies } from '../../project/dependencies.ts';
import type { Dependency, Project } from '../../project/project.ts';
import { erlangString } from '../../render/escape.ts';
import type { Change, Edit } from '../../render/files.ts';
import { appendItem, appendTerm } from '../../terms/insert.ts';
import { parseTerms } from '../../terms/parse.ts';
import { keyOf, lookup } from '../../terms/term.ts';
import { MOVE_TO_REBAR3, type Piece, type Request } from '../piece.ts';
import { asList, mergeSettings, REBAR_CONFIG, sameSource, sourceOf } from '../rebar-config.ts';
import { BUILD_COMMANDS } from './commands.ts';

/** Hex packages that, from a version on, make rebar3 fail with "Dep cowlib has invalid version". */
const UNREADABLE_RANGES = new Map([
  ['cowboy', { since: '2.13', needs: 'cowlib, ranch' }],
  ['gun', { since: '2.2', needs: 'cowlib' }],
]);

function overrideRanges(dependency: Dependency): Edit[] {
  if (dependency.kind !== 'hex') return [];
  const { app, version } = dependency;
  const known = UNREADABLE_RANGES.get(app);
  if (!known || (version && version.localeCompare(known.since, 'en', { numeric: true }) < 0))
    return [];
  return [mergeSettings('build/dep', { app, needs: known.needs })];
}

function rebarEntry(dependency: Dependency): string {
  const parts = [dependency.app];
  if (dependency.kind === 'git') {
    // git resolves a ref whether it is a tag, a branch or a commit, and rebar3 locks the commit.
    parts.push(`{git, ${erlangString(dependency.url)}, {ref, ${erlangString(dependency.ref)}}}`);
  }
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
    if (entry === dependency.app || sameSource(sourceOf(text, present), entry)) return text;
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
export function startDependency(appFile: string, { app }: Dependency): Edit {
  const edit = (text: string): string => {
    const { keys } = asApplication(parseTerms(text, appFile), appFile);
    const applications = lookup(keys.items, 'applications');
    if (!applications) {
      const all = new Set(['kernel', 'stdlib', app]);
      return appendItem(text, keys, `{applications, [${[...all].join(', ')}]}`);
    }
    const list = asList(applications, appFile, 'applications');
    return list.items.some((item) => keyOf(item) === app) ? text : appendItem(text, list, app);
  };
  return { path: appFile, edit };
}

function changes(project: ExistingProject, { argument, locate }: Request): Change[] {
  const { name, layout, appFile } = project;
  const build = layout === 'otp' ? 'otp' : 'rebar3';
  return checkDependencies([argument], { name, build, locate }).flatMap((dependency) => {
    if (!appFile) {
      throw new Refusal(
        `Cannot list ${dependency.app} in the application file of ${name}, which is a program.\n` +
          `Add it there under applications${dependency.kind === 'otp' ? '' : ', and to deps in rebar.config'}.`,
      );
    }
    if (appFile.endsWith('.app')) {
      throw new Refusal(`${name} has no .app.src to list ${dependency.app} in.\n${MOVE_TO_REBAR3}`);
    }
    return [...fetchDependency(project, dependency), startDependency(appFile, dependency)];
  });
}

export const dep: Piece = {
  summary: 'a dependency, in rebar.config and .app.src',
  argument: { label: 'SPEC', question: 'Dependency', example: 'jsx@3.1.0' },
  misfits: {
    'erlang.mk': "Add it to DEPS in the Makefile, or to LOCAL_DEPS if it is one of OTP's.",
    bare: 'Put it, compiled, in deps/, and list it under applications in the application file.',
  },
  changes,
  advice: ({ layout }) => `Build it with:  ${BUILD_COMMANDS[layout]}`,
};
