import type { ExistingProject } from '../../existing/model.ts';
import type { Layout } from '../../project/project.ts';

/** What runs all the tests of a project. */
export const TEST_COMMANDS: Record<Layout, string> = {
  rebar3: 'rebar3 do eunit, ct',
  otp: 'make test',
  'erlang.mk': 'make tests',
  // ct_run compiles test/ in place, which is where EUnit then finds its modules.
  bare:
    'mkdir -p logs && ct_run -noinput -pa "$PWD"/ebin "$PWD"/deps/*/ebin -dir test -logdir logs && ' +
    `erl -noinput -pa ebin deps/*/ebin -eval 'halt(case eunit:test({dir, "test"}) of ok -> 0; _ -> 1 end)'`,
};

/** The folder in which Common Test looks for suites, ending in a slash, or '' for the root. */
export function suiteDir(project: ExistingProject): string {
  const dir = project.tests().suiteDir ?? `${project.appDir}test`;
  return dir === '.' ? '' : `${dir}/`;
}
