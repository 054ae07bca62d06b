import { describe, expect, test } from 'vitest';
import { runAlone } from '../support/builds.ts';
import { built } from '../support/built.ts';
import { appFile, plain } from '../support/erlang.ts';
import { type Folder, q } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { terminal } from '../support/terminal.ts';

/** What a failed run says to give to ONLY. */
function again({ err }: { err: string }) {
  return (err.match(/(?<=^ {2}make test ONLY=).*/gm) ?? []).sort();
}

/** An expression that adds a word to the file `ran`. */
function note(demo: Folder, word: string) {
  return `file:write_file("${demo.path}/ran", "${word} ", [append])`;
}

async function notes(demo: Folder, command: string) {
  await demo.ok(`: >ran && ${command}`);
  return demo.read('ran').trim().split(' ').sort();
}

async function library(build: string) {
  const demo = await built(`--template lib --build ${build}`);
  await demo.ok('rm test/*');
  return demo;
}

describe.each(['rebar3', 'otp'])('make test with --build %s', (build) => {
  test('ends with a command for all that failed or did not run, and for no skip', async () => {
    const demo = (await library(build)).write({
      ...plain('test/typo_SUITE.erl', 'all() -> [{group, b}].', 'groups() -> [{a, [], [x]}].'),
      ...plain('test/hollow_SUITE.erl', 'all() -> [{group, a}].', 'groups() -> [{a, [], []}].'),
      ...plain('test/crash_SUITE.erl', 'all() -> error(wrong).'),
      ...plain('test/none_SUITE.erl', 'all() -> [].'),
      ...plain('test/skip_SUITE.erl', 'all() -> {skip, later}.'),
      ...plain(
        'test/cart_SUITE.erl',
        "all() -> [good, {group, many}, later, 'odd one'].",
        'groups() -> [{many, [parallel], [good, bad]}].',
        "good(_) -> ok. bad(_) -> error(wrong). later(_) -> {skip, later}. 'odd one'(_) -> exit(1).",
      ),
      ...plain(
        'test/tidy_SUITE.erl',
        'all() -> [a]. a(_) -> ok. init_per_suite(C) -> C. end_per_suite(_) -> error(wrong).',
      ),
      ...plain(
        'test/till_tests.erl',
        "good_test() -> ok. 'хорош_test'() -> ok. bad_test() -> error(wrong).",
        'many_test_() -> [fun() -> ok end, fun() -> error(wrong) end].',
      ),
      ...plain('test/up_tests.erl', 'a_test_() -> {setup, fun() -> error(wrong) end, []}.'),
    });
    const result = await demo.run('make test');
    expect([result.code, again(result)]).toEqual([
      2,
      [
        "'cart_SUITE:odd one'",
        ...['cart_SUITE:bad', 'crash_SUITE', 'hollow_SUITE', 'none_SUITE', 'tidy_SUITE'],
        ...['till_tests:bad_test', 'till_tests:many_test_', 'typo_SUITE', 'up_tests'],
      ],
    ]);
    expect(result.err).toContain('Did not run: typo_SUITE');
    expect(result.all).toContain('Invalid reference to group b');
  });

  test('is not turned green by a test that ends the VM', async () => {
    const demo = (await library(build)).write({
      ...plain('test/a_tests.erl', 'a_test() -> ok. b_test() -> halt().'),
      ...plain('test/b_tests.erl', 'a_test() -> init:stop(), timer:sleep(infinity).'),
      ...plain('test/a_SUITE.erl', 'all() -> [a, b]. a(_) -> ok. b(_) -> halt().'),
      ...plain('test/b_SUITE.erl', 'all() -> [a]. a(_) -> ok.'),
    });
    const result = await demo.run('make test');
    expect([result.code, again(result)]).toEqual([
      2,
      expect.arrayContaining(['a_SUITE:b', 'a_tests', 'b_SUITE', 'b_tests']),
    ]);
    expect(again(await demo.run('make test ONLY=b_tests'))).toEqual(['b_tests']);
  });

  test('runs what lies in folders, once and with its data, and no data as code', async () => {
    const demo = await library(build);
    const reads = (word: string) =>
      `all() -> [a]. a(C) -> ${note(demo, word)}, helper:read(proplists:get_value(data_dir, C)).`;
    demo.write({
      ...plain('test/support/helper.erl', 'read(Dir) -> {ok, _} = file:read_file(Dir ++ "x.erl").'),
      ...plain('test/top_SUITE.erl', reads('top')),
      ...plain('test/api/v1/deep_SUITE.erl', reads('deep')),
      ...plain('test/unit/demo_tests.erl', `a_test() -> ${note(demo, 'unit')}.`),
      ...plain('apps/till/test/db/till_SUITE.erl', `all() -> [a]. a(_) -> ${note(demo, 'till')}.`),
      'apps/till/src/till.app.src': appFile('till'),
      'test/top_SUITE_data/x.erl': 'No code.',
      'test/api/v1/deep_SUITE_data/x.erl': 'No code.',
      'test/api/v1/deep_SUITE_data/old_SUITE.erl': 'No code.',
      'test/._top_SUITE.erl': 'No code.',
    });
    expect(await notes(demo, 'make test')).toEqual(['deep', 'till', 'top', 'unit']);
    await demo.ok('rm -r apps test/top_SUITE* && mv test/api/v1/* test/api');
    expect(await notes(demo, 'make test')).toEqual(['deep', 'unit']);
  });

  test('ONLY runs what it names, in its groups, and nothing else', async () => {
    const demo = await library(build);
    demo.write({
      ...plain(
        'test/api/cart_SUITE.erl',
        'all() -> [both, bad, {group, outer}].',
        'groups() -> [{outer, [], [bad, {group, inner}]}, {inner, [], [both]}].',
        'init_per_group(Name, C) -> [{in, Name} | C]. end_per_group(_, _) -> ok.',
        'bad(_) -> error(wrong).',
        'both(C) ->',
        '    case proplists:get_all_values(in, C) of',
        `        [] -> ${note(demo, 'top')}; [inner, outer] -> ${note(demo, 'inner')}`,
        '    end.',
      ),
      ...plain(
        'test/till_tests.erl',
        `one_test() -> ${note(demo, 'one')}. bad_test() -> error(wrong).`,
        `many_test_() -> [fun() -> ${note(demo, 'many')} end].`,
      ),
    });
    expect(await notes(demo, 'make test ONLY=cart_SUITE:both')).toEqual(['inner', 'top']);
    expect(await notes(demo, 'make test ONLY=till_tests:one_test')).toEqual(['one']);
    expect(await notes(demo, 'make test ONLY=till_tests:many_test_')).toEqual(['many']);
    expect(await notes(demo, 'make test ONLY=test/api/cart_SUITE.erl:both')).toEqual([
      'inner',
      'top',
    ]);
    expect(again(await demo.run('make test ONLY=test/till_tests.erl'))).toEqual([
      'till_tests:bad_test',
    ]);
    for (const only of ['cart_SUITE:boht', 'till_tests:no_test', 'demo']) {
      expect(await demo.run(`make -s test ONLY=${only}`)).toMatchObject({
        code: 2,
        err: expect.stringContaining(`ONLY=${only}\n`),
      });
    }
  });

  test('ONLY stays text, and one that matches nothing is named', async () => {
    const demo = await library(build);
    const odd = ["a'; touch hit; '", '`touch hit`', '$(touch hit)', 'a"), halt(0), ("', '*', 'Zoë'];
    for (const only of [...odd, 'demo:chunks', ':']) {
      expect(await demo.run(`make -s test ONLY=${q(only)}`)).toMatchObject({
        code: 2,
        err: expect.stringContaining(`No test matches ONLY=${only}.`),
      });
    }
    expect(demo.has('hit')).toBe(false);
  });

  test('a node name in ERL_FLAGS is that of the tests', async () => {
    const demo = await library(build);
    demo.write({
      ...plain('test/a_tests.erl', "a_test() -> 'ct@127.0.0.1' = node()."),
      ...plain('test/a_SUITE.erl', "all() -> [a]. a(_) -> 'ct@127.0.0.1' = node()."),
    });
    const { code, all } = await runAlone(demo, "ERL_FLAGS='-name ct@127.0.0.1' make test");
    expect(code, all).toBe(0);
  });

  test('Ctrl-C leaves no VM behind', async () => {
    const demo = await library(build);
    demo.write(
      plain(
        'test/a_tests.erl',
        'a_test_() -> {timeout, 600, fun wait/0}.',
        `wait() -> ${note(demo, 'began')}, timer:sleep(infinity).`,
      ),
    );
    const screen = await terminal(demo, 'make test');
    await until(() => demo.has('ran'), 'the test to begin');
    await screen.press('C-c');
    await until(() => demo.vms().length === 0, 'the VMs to end');
  });
});

test("a project's own settings for its tests hold, and what they leave out is named", async () => {
  const demo = await library('rebar3');
  demo.write({
    'rebar.config': '{profiles, [{test, [{eunit_tests, [{module, a_tests}]}]}]}.\n',
    'rebar.config.script':
      '[{ct_opts, [{dir, "itest"}, {logdir, "logs"}, {config, "ct.config"}]} | CONFIG].\n',
    'ct.config': '{colour, red}.\n',
    ...plain('itest/a_SUITE.erl', 'all() -> [a]. a(_) -> red = ct:get_config(colour).'),
    ...plain('test/a_tests.erl', 'a_test() -> ok.'),
    ...plain('test/b_tests.erl', 'a_test() -> error(wrong).'),
    ...plain('test/b_SUITE.erl', 'all() -> [a]. a(_) -> error(wrong).'),
  });
  expect(await demo.run('make test')).toMatchObject({
    code: 0,
    err: 'Did not run: b_tests\nDid not run: b_SUITE\n',
  });
  await demo.ok('make test ONLY=a_SUITE:a && test -e logs/index.html');
  demo.write(plain('itest/c_SUITE.erl', 'all() -> [{group, none}].'));
  expect((await demo.run('make test')).code).toBe(2);
});
