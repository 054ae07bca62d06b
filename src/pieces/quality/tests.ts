import type { ExistingProject, Layout } from '../../project/project.ts';
import { type Change, renderFolder } from '../../render/files.ts';
import type { Piece } from '../piece.ts';
import { escaped, viewOf } from '../view.ts';

const TEST_COMMANDS: Record<Layout, string> = {
  rebar3: 'rebar3 do eunit, ct',
  otp: 'make test',
  'erlang.mk': 'make tests',
  // ct_run compiles test/ in place, which is where EUnit then finds its modules.
  bare:
    'mkdir -p logs && ct_run -noinput -pa "$PWD"/ebin "$PWD"/deps/*/ebin -dir test -logdir logs && ' +
    `erl -noinput -pa ebin deps/*/ebin -eval 'halt(case eunit:test({dir, "test"}) of ok -> 0; _ -> 1 end)'`,
};

function changes(project: ExistingProject): Change[] {
  const configPath = project.configElsewhere['sys.config'] ?? 'config/sys.config';
  const has = { config: project.has.config || 'sys.config' in project.configElsewhere };
  const view = { ...viewOf(project), has, configPath: escaped(configPath) };
  return ['suite', 'unit'].flatMap((one) =>
    renderFolder(`quality/tests/${one}`, view, project.appDir),
  );
}

export const tests: Piece = {
  summary: 'a Common Test suite that starts the application, and EUnit tests',
  changes,
  advice: ({ layout }) => `Run them with:  ${TEST_COMMANDS[layout]}`,
};
