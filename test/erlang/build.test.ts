import { describe, expect, test } from 'vitest';
import { built, erl } from '../support/built.ts';
import { appFile, parser, plain } from '../support/erlang.ts';
import { q, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { terminal } from '../support/terminal.ts';

const EBIN = '_build/default/lib/demo/ebin';

describe.each(['rebar3', 'otp'])('--build %s', (build) => {
  const flags = `--build ${build}`;

  test('compiles behaviours first, follows headers, drops stale beams and takes -j', async () => {
    const demo = (await built(flags)).write({
      'include/answer.hrl': '-define(ANSWER, 1).\n',
      'src/a_user.erl': `-module(a_user).
-behaviour(m_middle).
-export([f/0]).
-include("answer.hrl").
f() -> ?ANSWER.
`,
      'src/deep/m_middle.erl':
        '-module(m_middle).\n-behaviour(z_base).\n-export([g/0]).\n-callback f() -> term().\ng() -> ok.\n',
      'src/deep/er/z_base.erl': '-module(z_base).\n-callback g() -> ok.\n',
      'src/gone.erl': '-module(gone).\n',
    });
    const answer = () => demo.ok(`erl -noinput -pa ${EBIN} -eval 'io:write(a_user:f()), halt()'`);
    await demo.ok('make -j8 clean all escript');
    expect([await answer(), demo.has(`${EBIN}/gone.beam`)]).toEqual(['1', true]);
    // rebar3 compares whole seconds; our own build has to notice a change within one.
    if (build === 'rebar3') await demo.ok('sleep 1.1');
    demo.write({ 'include/answer.hrl': '-define(ANSWER, 2).\n' });
    await demo.ok('rm src/gone.erl && make');
    expect([await answer(), demo.has(`${EBIN}/gone.beam`)]).toEqual(['2', false]);
    expect(demo.read(`${EBIN}/demo.app`)).not.toContain('gone');

    demo.write({ 'src/sloppy.erl': '-module(sloppy).\nunused() -> ok.\n' });
    expect(await demo.run('make')).toMatchObject({
      code: 2,
      all: expect.stringContaining('unused'),
    });
  });

  test('a release has the sources that are there, whatever their times', async () => {
    const demo = await built(flags);
    const sources = (word: string) => ({
      ...plain('src/own.erl', `word() -> ${word}.`),
      ...plain('_checkouts/meter/src/meter.erl', `word() -> ${word}.`),
      'src/sum.yrl': parser(word),
    });
    demo.write({ '_checkouts/meter/src/meter.app.src': appFile('meter'), ...sources('one') });
    await demo.ok('create-erlang-app add dep ./_checkouts/meter && make release');
    const files = Object.keys(sources('two')).join(' ');
    await demo.write(sources('two')).ok(`touch -d yesterday ${files} && make release`);
    const words = '{own:word(), meter:word(), sum:parse([{go, 1}])}';
    expect(await erl(demo, words, '-pa _build/prod/rel/demo/lib/[dm]e*/ebin')).toBe(
      '{two,two,{ok,two}}',
    );
  });

  test.each([
    ['the supervisor loses its child', "sed -i '/#{id => demo_server/d' src/demo_sup.erl"],
    [
      'the child is not restarted',
      "sed -i 's/id => demo_server/&, restart => temporary/' src/demo_sup.erl",
    ],
    ['sys.config is wrong', `sed -i 's/"Hello"/42/' config/sys.config`],
    ['a unit test fails', "sed -i 's/assertEqual(2/assertEqual(3/' test/demo_server_tests.erl"],
    ['no test ran', 'rm test/*'],
  ])('make test fails when %s', async (reason, damage) => {
    const demo = await built(flags);
    await demo.ok(`${damage}; rm -rf _build`);
    const { code, all } = await demo.run('make test');
    expect(code).toBe(2);
    expect(all).toMatch(
      reason === 'no test ran' ? /No test ran/ : /[1-9] (fail|skipped)|(Failed|Skipped):? [1-9]/,
    );
  });

  test('make test is short, heeds no printed word, and gives each tool sys.config and a VM', async () => {
    const demo = (await built(flags)).write({
      'config/sys.config': '[{demo, [{greeting, "Hello"}]}, "config/more.config"].',
      'config/more.config': '[{demo, [{limit, 7}]}].',
      'test/noisy_tests.erl': `-module(noisy_tests).
-include_lib("eunit/include/eunit.hrl").
limit_test() -> application:load(demo), ?assertEqual({ok, 7}, application:get_env(demo, limit)).
noisy_test() -> io:format(user, "~npayment FAILED~n", []), persistent_term:put(leak, true).
`,
      'test/clean_SUITE.erl': `-module(clean_SUITE).
-export([all/0, clean/1]).
all() -> [clean].
clean(_) -> false = persistent_term:get(leak, false).
`,
    });
    const report = await demo.ok('make test 2>&1');
    expect(report).toMatch(/payment FAILED.*(demo_sup +\| +100%|100% demo_sup)/s);
    expect(report).not.toContain('REPORT');
    expect(report.split('\n').length).toBeLessThan(45);
  });

  test('make test is not taken in by a suite that prints a test result and runs nothing', async () => {
    const demo = await built(flags);
    await demo.ok('rm test/*');
    demo.write({
      'test/idle_SUITE.erl': `-module(idle_SUITE).
-export([all/0, idle/1]).
all() -> [idle].
idle(_) -> io:format(user, "All 3 tests passed. 3 ok, 0 failed~n", []), {skip, later}.
`,
    });
    expect(await demo.run('make test')).toMatchObject({
      code: 2,
      err: expect.stringContaining('No test ran'),
    });
  });

  test.each(['_SUITE', '_tests'])('make test passes without any %s', async (kind) => {
    const demo = await built(flags);
    expect((await demo.run(`rm test/*${kind}.erl && make test`)).code).toBe(0);
  });
});

test('make test agrees with rebar3 where eunit_tests lists a generator', async () => {
  const demo = await scratch().create('demo', '--template lib');
  const listed = '{eunit_tests, [{generator, demo_tests, chunks_test_}]}.';
  const report = await demo.ok(`rm test/*_SUITE.erl; echo '${listed}' >>rebar.config; make test`);
  expect(report).toContain('4 tests, 0 failures');
  expect(report).not.toContain('ERROR');
});

test('make help explains every target, and make clean leaves what was generated', async () => {
  const demo = await scratch().create('demo');
  const before = demo.tree();
  const targets = demo.read('Makefile').match(/(?<=^\.PHONY:.* )\w+/gm) ?? [];
  const explained = (await demo.ok('make help')).match(/(?<=make )\w+/g) ?? [];
  // These two are steps of the others, and nobody types them.
  expect([...explained, 'fresh', 'outdate'].sort()).toEqual([...targets].sort());
  await demo.ok('make all clean && rm -f rebar.lock');
  expect(demo.tree()).toEqual(before);
});

test('make shell opens a shell with the application started, and passes ARGS on', async () => {
  const demo = await built('--start shell');
  const screen = await terminal(demo, `make start ARGS=${q(`-demo greeting '"Hi"'`)}`);
  await screen.shows('Greeting with');
  await screen.enter('demo_server:greet("Joe").');
  await screen.shows('<<"Hi, Joe!">>');
  await screen.enter('q().');
  expect(await screen.exitCode()).toBe(0);
});

test.each(['foreground', 'escript'])(
  'make start in mode %s runs attached until TERM',
  async (mode) => {
    const demo = await built(`--start ${mode}`);
    demo.replace('config/sys.config', 'Hello', 'Howdy');
    const { output, child, done } = demo.spawn('exec make start');
    const stream = mode === 'escript' ? 'err' : 'out';
    await until(() => output[stream].includes('Greeting with "Howdy"'), 'the log line');
    child.kill('SIGTERM');
    expect((await done)[stream]).toContain('SIGTERM received');
    await until(() => demo.vms().length === 0, 'the VM to end');
  },
);
