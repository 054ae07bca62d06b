// The processes that no behaviour has started: a load converts them, or names them.
import { expect, test } from 'vitest';
import { built, evaluate } from '../support/built.ts';

const source = (version: number) => `-module(conn). -compile([export_all, nowarn_export_all]).
enter() -> gen_server:enter_loop(conn, [], 41, hibernate).
loop() -> receive _ -> conn:loop() end.
handle_call(get, _, State) -> {reply, {${version}, State}, State}.
code_change(_, State, _) -> {ok, {new, State}}.
`;

const napper = (version: number) => `-module(napper). -compile([export_all, nowarn_export_all]).
nap() -> proc_lib:hibernate(erlang, exit, [woken]).
enter() -> gen_server:enter_loop(napper, [], 0).
handle_call(_, _, State) -> {reply, ${version}, State}.
`;

test('a hibernating server is converted, and those that cannot be are named', async () => {
  const demo = await built('--build otp');
  const compile = (version: number) =>
    demo
      .write({ 'conn.erl': source(version), 'napper.erl': napper(version) })
      .ok('erlc -o _build/default/lib/demo/ebin *.erl');
  await compile(1);
  await demo.ok('bin/demo start');
  await evaluate(
    demo,
    `[register(F, proc_lib:spawn(M, F, [])) || {M, F} <- [{conn, enter}, {napper, nap}]],
    register(plain, spawn(conn, loop, [])),
    register(foreign, proc_lib:spawn(fun() -> gen_server:enter_loop(conn, [], 41) end))`,
  );
  await compile(2);
  const said = await demo.ok('bin/demo load');
  expect(said.match(/\w+(?= <)/g)?.sort(), said).toEqual(['foreign', 'nap', 'plain']);
  expect(await evaluate(demo, '{gen_server:call(enter, get), is_pid(whereis(nap))}')).toBe(
    '{{2,{new,41}},true}',
  );
});
