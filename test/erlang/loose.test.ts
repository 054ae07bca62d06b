import { expect, test } from 'vitest';
import { evaluate, failure } from '../support/built.ts';
import { scratch } from '../support/folder.ts';
import { loose, server, source, supervisor, TAKE_OVER, TICKER } from '../support/loose.ts';
import { until } from '../support/processes.ts';

const OWN_TEST = source(
  'own_tests',
  '',
  '-include_lib("eunit/include/eunit.hrl").',
  'own_test() -> io:format(user, "own test ran~n", []).',
);

test('a function that returns, loops or links stays up as a daemon, and one that fails does not', async () => {
  const demo = loose(scratch(), {
    'test/own_tests.erl': OWN_TEST,
    'sys.config': '[{demo, [{how, returns}]}].',
    'names.hrl': '-define(NAME, it).\n',
    'till.erl': `${server('till', '-export([terminate/2]).')}terminate(_, _) -> timer:sleep(200), file:write_file("closed", "").\n`,
    'prog.erl': source(
      'prog',
      'start/0',
      '-include("names.hrl").',
      'start() -> {ok, How} = application:get_env(demo, how), Unused = crypto:hash(md5, ""), go(How).',
      'go(returns) -> ets:new(stock, [named_table]), register(?NAME, spawn(timer, sleep, [infinity]));',
      'go(loops) -> register(?NAME, self()), timer:sleep(infinity);',
      'go(links) -> till:start_link();',
      'go(refuses) -> {error, eaddrinuse}.',
    ),
  });
  await demo.ok(TAKE_OVER);
  expect((await demo.ok('make test start')).match(/own test ran/g)).toHaveLength(1);
  expect(await evaluate(demo, '{is_pid(whereis(it)), ets:info(stock, size)}')).toBe('{true,0}');
  expect(await evaluate(demo, 'application:get_key(demo, applications)')).toContain('crypto');

  await demo.ok('bin/demo stop && bin/demo start -demo how loops');
  expect(await evaluate(demo, 'is_pid(whereis(it))')).toBe('true');

  await demo.ok('bin/demo stop && bin/demo start -demo how links');
  await evaluate(demo, 'gen_server:stop(till, crashed, infinity)');
  await until(async () => (await evaluate(demo, 'is_pid(whereis(till))')) === 'true', 'a restart');
  await demo.ok('rm _run/closed && bin/demo stop && test -e _run/closed');

  expect(await demo.run('bin/demo start -demo how refuses')).toMatchObject(
    failure(1, /eaddrinuse/),
  );
});

test.each(['rebar3', 'otp'])(
  "an Emakefile's main/1 becomes an escript with %s, whatever lies in ebin",
  async (build) => {
    const demo = loose(scratch(), {
      Emakefile: `{'code/core/*', [{d, 'WORD', hello}, {i, "hdr"}, {outdir, "ebin"}]}.\n`,
      'hdr/format.hrl': '-define(FORMAT, "old ~s ~p ~s").\n',
      'code/core/hello.erl': source(
        'hello',
        'main/1',
        '-include("format.hrl").',
        `main(Args) -> io:format(?FORMAT, [?WORD, Args, io:get_line("")]), halt(length(Args)).`,
      ),
    });
    await demo.ok('mkdir ebin && erl -make && touch -d yesterday ebin/*');
    demo.replace('hdr/format.hrl', 'old', 'new');
    await demo.ok(`${TAKE_OVER} --build ${build}`);
    expect(await demo.ok('make -s start')).toMatch(/new hello \[\] eof$/);
    expect(await demo.run('_build/default/bin/demo a --help', 'x\n')).toMatchObject({
      code: 2,
      out: 'new hello ["a","--help"] x\n',
    });
  },
);

test.each([
  ['rebar3', '{mod, {front, []}}, '],
  ['otp', ''],
])('a flat .app is released by %s', async (build, mod) => {
  const demo = loose(scratch(), {
    'demo.app': `{application, demo, [{vsn, "3.1"}, ${mod}{applications, [kernel, stdlib]}, {env, [{k, v}]}]}.`,
    'front.erl': source(
      'front',
      'start/2, stop/1',
      '-behaviour(application).',
      `start(_, _) -> ${mod ? '' : 'ok = application:start(crypto), '}top:start_link().`,
      'stop(_) -> ok.',
    ),
    'top.erl': supervisor('top', '{ok, {{one_for_one, 1, 5}, []}}'),
  });
  await demo.ok(`${TAKE_OVER} --build ${build} --start release`);
  await demo.ok('create-erlang-app add gen_server cart --under top && make start');
  expect(await evaluate(demo, '{application:get_env(demo, k), cart:find(a)}')).toBe(
    '{{ok,v},error}',
  );
  expect(demo.has('_build/prod/rel/demo/demo-3.1.tar.gz')).toBe(true);
  await demo.ok('make stop');
});

test('a file that comes later is compiled, and the shell has the function started', async () => {
  const demo = loose(scratch(), TICKER);
  await demo.ok(`${TAKE_OVER} --build otp --start shell`);
  demo.write({ 'later.erl': source('later', 'f/0', 'f() -> is_pid(whereis(ticker)).') });
  await demo.ok('create-erlang-app add tests later');
  expect(
    await demo.ok(`make test start ARGS="-noinput -eval 'io:write(later:f()), halt()'"`),
  ).toMatch(/TODO.*later:f\/0.*true$/s);
});
