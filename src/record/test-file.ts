import type { ExistingProject } from '../existing/model.ts';
import { applicationFiles, checkModules } from '../pieces/common/application-files.ts';
import type { Layout } from '../project/project.ts';
import { shellWord } from '../render/escape.ts';
import type { Output } from '../render/files.ts';

const EUNIT_COMMANDS: Record<Layout, string> = {
  rebar3: 'rebar3 eunit',
  otp: 'make test',
  'erlang.mk': 'make eunit',
  bare:
    'erlc -I include -o test test/*.erl && erl -noinput -pa "$PWD"/ebin "$PWD"/deps/*/ebin ' +
    `"$PWD"/test -eval 'halt(case eunit:test({dir, "test"}) of ok -> 0; _ -> 1 end)'`,
};

/** A module in the application's test folder, suited to its compiler options. */
export function testFile(project: ExistingProject, module: string, text: string): Output[] {
  return applicationFiles(project, 'quality/examples', { module, text });
}

/** Refuses names that cannot be written, before any time is spent on what goes into them. */
export function checkTestModules(project: ExistingProject, modules: string[]): void {
  const outputs = modules.flatMap((module) => testFile(project, module, ''));
  checkModules(project, outputs, 'Rename that module, then run this again.');
}

export function testCommand(project: ExistingProject, modules: string[]): string {
  const { layout, tree, makeTargets } = project;
  if (layout === 'rebar3' && project.tests().listsUnits) {
    return `rebar3 eunit --module ${shellWord(modules.join(','))}`;
  }
  // Nothing has compiled a bare project in its own ebin yet.
  if (layout === 'bare') {
    const build = tree.has('Emakefile') ? 'erl -make' : 'erlc -I include -o ebin src/*.erl';
    return `${build} && ${EUNIT_COMMANDS.bare}`;
  }
  const hasOurTarget = makeTargets?.includes('test') && tree.has('scripts/test.escript');
  return hasOurTarget ? 'make test' : EUNIT_COMMANDS[layout];
}
