import { expect, test } from 'vitest';
import { q, REPOSITORY, scratch } from '../support/folder.ts';

const LIBEXEC = q(`${REPOSITORY}/templates/run/daemon/libexec`);
const COMPILE = `erlc -Werror +debug_info +warn_missing_spec +warn_unused_import ${LIBEXEC}/*.erl`;

test('the modules of the start script pass their EUnit tests', async () => {
  const folder = scratch();
  await folder.ok(`${COMPILE} && erlc -Werror ${q(REPOSITORY)}/test/libexec/*.erl`);
  const run = 'halt(case eunit:test({dir, "."}) of ok -> 0; _ -> 1 end)';
  const report = await folder.ok(`erl -boot no_dot_erlang -noinput -pa "$PWD" -eval ${q(run)}`);
  expect(report).toMatch(/All \d{3} tests passed/);
});

test('they pass xref, and the escripts compile without a warning', async () => {
  const folder = scratch();
  await folder.ok(COMPILE);
  const xref = 'io:format("~p", [[Found || {_, [_ | _]} = Found <- xref:d(".")]]), halt()';
  expect(await folder.ok(`erl -noinput -eval ${q(xref)}`)).toBe('[]');
  expect(await folder.ok(`for file in ${LIBEXEC}/*.escript; do escript -s "$file"; done`)).toBe('');
});

test('the node loads every module of ours that it can come to call', async () => {
  const folder = scratch();
  await folder.ok(COMPILE);
  const reached = `xref:start(s), xref:add_directory(s, ".", [{warnings, false}]),
    {ok, Modules} = xref:q(s, "(Mod) range (closure E | [startctl_boot, startctl_call, startctl_signals] : Mod) * AM"),
    [io:format("~s~n", [Module]) || Module <- Modules], halt()`;
  const source = folder.at(REPOSITORY).read('templates/run/daemon/libexec/startctl_boot.erl');
  const loaded = source.match(/(?<=^ {4})startctl\w*(?=,?$)/gm);
  const modules = (await folder.ok(`erl -noinput -eval ${q(reached)}`)).split('\n');
  expect(modules.filter((module) => module !== 'startctl_boot').sort()).toEqual(loaded?.sort());
});
