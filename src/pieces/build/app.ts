import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { checkName } from '../../project/names.ts';
import type { Change, Edit } from '../../render/files.ts';
import { appendItem } from '../../terms/insert.ts';
import { parseTerms } from '../../terms/parse.ts';
import { lookup } from '../../terms/term.ts';
import { editableAppFile } from '../common/app-file.ts';
import { applicationFiles, checkModules } from '../common/application-files.ts';
import { asList, merged, REBAR_CONFIG, sameSource, sourceOf } from '../common/rebar-config.ts';
import { MOVE_TO_REBAR3, type Piece, type Request } from '../piece.ts';
import { testHelper } from '../quality/test-helper.ts';
import { BUILD_COMMANDS } from './commands.ts';
import { startDependency } from './dep.ts';

function nameOf({ argument }: Request): string {
  return checkName(argument, 'add app');
}

function folderOf({ appsDir = 'apps' }: ExistingProject, name: string): string {
  return `${appsDir}/${name}/`;
}

function checkFree(project: ExistingProject, name: string): void {
  const { tree, layout } = project;
  const known = project.applications().get(name);
  const isLibrary = ['_checkouts', '_build/default/lib'].some((dir) =>
    tree.has(`${dir}/${name}/ebin`),
  );
  const isTaken =
    known === undefined
      ? isLibrary || project.dependencies.includes(name)
      : known !== folderOf(project, name);
  if (isTaken || name === project.name) {
    throw new Refusal(
      `Cannot name the application "${name}": this project has or depends on one of that name.\n` +
        `Choose another name, such as:  add app ${name}_service`,
    );
  }
  if (layout === 'otp' && !tree.text('scripts/compile.escript')?.includes('apps/')) {
    throw new Refusal(
      'Cannot add an application: the scripts in scripts/ build only one.\n' +
        'Renew them first:  create-erlang-app --update',
    );
  }
}

/** Adds to a list of rebar.config's, where that list is set and so takes the place of a default. */
function ifListed(key: string, items: string[]): Edit {
  const insert = (text: string, item: string): string => {
    const present = lookup(parseTerms(text, REBAR_CONFIG).toReversed(), key);
    const list = present && asList(present, REBAR_CONFIG, key);
    const lacks = list?.items.every((one) => !sameSource(sourceOf(text, one), item));
    return list && lacks ? appendItem(text, list, item) : text;
  };
  return { path: REBAR_CONFIG, edit: (text) => items.reduce(insert, text) };
}

function rebar3Edits(project: ExistingProject, name: string): Edit[] {
  const { tree, appsDir, escriptSettings } = project;
  if (project.layout !== 'rebar3' || !tree.has(REBAR_CONFIG)) return [];
  // With several applications, rebar3 no longer knows which one the escript is of.
  const namesMain = (text: string): string =>
    merged(text, REBAR_CONFIG, `{escript_main_app, ${project.name}}.`);
  return [
    ...(appsDir ? [] : [ifListed('project_app_dirs', ['"apps/*"'])]),
    ifListed('eunit_tests', [`{application, ${name}}`]),
    ...(escriptSettings.length > 0 ? [{ path: REBAR_CONFIG, edit: namesMain }] : []),
  ];
}

function changes(project: ExistingProject, request: Request): Change[] {
  const name = nameOf(request);
  checkFree(project, name);
  const appDir = folderOf(project, name);
  // The root's src_dirs hold for every application.
  const sourceDir = appDir + project.sourceDir.slice(project.appDir.length);
  const outputs = applicationFiles({ ...project, appDir, sourceDir }, 'build/app', {
    name,
    helper: `${project.name}_test_helper`,
  });
  checkModules(project, outputs, `Choose another name, such as:  add app ${name}_service`);
  return [
    ...outputs,
    ...testHelper(project),
    startDependency(editableAppFile(project, name), { app: name }),
    ...rebar3Edits(project, name),
  ];
}

export const app: Piece = {
  summary: 'a further application, which is started and shipped with this one',
  argument: { label: 'NAME', question: 'Application name', example: 'billing' },
  misfits: { 'erlang.mk': 'erlang.mk has its own:  make new-app in=NAME', bare: MOVE_TO_REBAR3 },
  changes,
  notes: (project, request) => [
    `${project.name} lists ${nameOf(request)} under applications, and so starts after it.`,
  ],
  nextStep: ({ layout }, request) => {
    const name = nameOf(request);
    return (
      `Build it with:  ${BUILD_COMMANDS[layout]}\n` +
      `Give it a process:  create-erlang-app add gen_server ${name}_server --under ${name}_sup`
    );
  },
};
