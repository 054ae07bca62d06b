// The tests that we generate leave real data alone.
import { describe, expect, test } from 'vitest';
import { BUILDS, onStart, runAlone } from '../support/builds.ts';
import { built, evaluate, failure } from '../support/built.ts';
import { plain } from '../support/erlang.ts';
import { type Folder, scratch } from '../support/folder.ts';
import { rebar3Shop } from '../support/layouts.ts';
import { sampleOnNewest } from '../support/sample.ts';

const settings = (list: string) => ({
  'config/sys.config': `[{shop, [{currency, euro}, ${list}]}].`,
});

/** The files that are neither built nor logs. */
function ownFiles(project: Folder) {
  const isMade = /^(_build|_run\/log|logs|ebin|\.erlang\.mk|rebar\.lock|shop\.d)|\.beam$/;
  return Object.entries(project.tree()).filter(([file]) => !isMade.test(file));
}

describe.each(Object.entries(BUILDS))('built by %s', (_name, build) => {
  test('the application finds copies of its files, and changes no real one', async () => {
    const shop = (await build.shop()).write({
      ...settings(`{queue, <<"data/outbox">>}, {nested, #{at => [{new, "./var/db/new"}]}},
        {folder, "data"}, {tool, "tools/run"}, {hosts, "/etc/hosts"}, {base, "/"}, {dot, "."}`),
      'data/outbox': 'waits',
      'data/mnesia/schema.DAT': 'real',
      'tools/run': '#!/bin/sh\necho ran',
      '../elsewhere/rates': 'seven',
    });
    await shop.ok('ln -s ../../elsewhere data/linked');
    onStart(
      shop,
      `{ok, <<"seven">>} = file:read_file("data/linked/rates"), {ok, []} = file:list_dir("data/mnesia"),
       "ran\\n" = os:cmd("tools/run"), {ok, _} = file:read_file("data/outbox"),
       [ok = file:write_file(F, "seven") || F <- ["data/outbox", "data/linked/rates", "var/db/new", "x"]]`,
    );
    expect(await shop.ok('create-erlang-app add tests')).not.toContain('real data');
    await shop.ok('create-erlang-app add tests shop_main && create-erlang-app add suite cart');
    const before = [ownFiles(shop), shop.at('../elsewhere').tree()];
    const temporary = scratch();
    const { code, all } = await runAlone(shop.with({ TMPDIR: temporary.path }), build.all);
    expect(code, all).toBe(0);
    expect([ownFiles(shop), shop.at('../elsewhere').tree()]).toEqual(before);
    expect(Object.keys(temporary.tree()).filter((name) => name.startsWith('shop_'))).toEqual([]);
  });

  test('a path that leads out fails before the start, until it has a test value', async () => {
    const shop = (await build.shop()).write({ '../real': 'kept' });
    shop.write(settings(`{file, "${shop.at('../real').path}"}`));
    onStart(shop, '{ok, File} = application:get_env(shop, file), ok = file:write_file(File, "")');
    expect(await shop.ok('create-erlang-app add tests')).toMatch(
      /real" \(file of shop\).*config\/test\.config.*"sys\.config"/s,
    );
    const { code, all } = await runAlone(shop, build.suites);
    expect(code).not.toBe(0);
    expect(all).toMatch(/setting file of shop names \/.*real, which.*test\.config.*allowed_paths/s);

    shop.write({ 'config/test.config': '["sys.config", {shop, [{file, "mine"}]}].' });
    expect(await runAlone(shop, build.suites)).toMatchObject({ code: 0 });
    expect(shop.read('../real')).toBe('kept');
  });
});

test('a path by .. in a default is refused too, unless it is allowed', async () => {
  const shop = rebar3Shop(scratch()).write({ '../shared/rates': '' });
  shop.replace('src/shop.app.src', '{modules', '{env, [{rates, "../shared/rates"}]}, {modules');
  expect(await shop.ok('create-erlang-app add tests shop_main')).toContain('"../shared/rates"');
  expect(await shop.run('rebar3 eunit')).toMatchObject(failure(1, /names \.\.\/shared\/rates/));
  shop.replace('test/shop_test_helper.erl', '"/usr"', '"/usr", "../shared"');
  expect(await shop.ok('rm -r _build && rebar3 eunit')).toContain('1 tests, 0 failures');
});

test.each([
  ['bytes', 'truncate -s 101M big/file'],
  ['files', 'cd big && seq 10001 | xargs touch'],
  ['links in a circle', 'ln -s . big/a && ln -s . big/b'],
])('a folder with too many %s is named', async (_what, fill) => {
  const shop = rebar3Shop(scratch()).write(settings('{store, "big"}'));
  await shop.ok(`create-erlang-app add suite cart && mkdir big && ${fill}`);
  expect(await shop.run('rebar3 ct')).toMatchObject(
    failure(1, /store of shop names big, which is too large to copy: over 100 MB or 10000 files/),
  );
});

test('an application that another suite left running is tested apart, and runs again afterwards', async () => {
  const shop = onStart(
    rebar3Shop(scratch()),
    'ok = file:write_file("started", "x", [append])',
  ).write({
    ...plain(
      'test/a_SUITE.erl',
      'all() -> [one].',
      'one(_) -> application:load(shop), application:set_env(shop, currency, own), application:start(shop).',
    ),
    ...plain(
      'test/z_SUITE.erl',
      'all() -> [one].',
      'one(_) -> true = is_pid(whereis(shop_top)), {ok, own} = application:get_env(shop, currency).',
    ),
  });
  await shop.ok('create-erlang-app add tests');
  expect(await shop.ok('rebar3 ct')).toContain('All 6 tests passed');
});

const STOCK_TEST = `-module(stock_tests).
-include_lib("eunit/include/eunit.hrl").
empty_test() ->
    ok = mnesia:start(),
    {atomic, ok} = mnesia:change_table_copy_type(schema, node(), disc_copies),
    {atomic, ok} = mnesia:create_table(stock, [{disc_copies, [node()]}]),
    stopped = mnesia:stop().
`;

test.each(['', '--build otp', '--template lib'])(
  "the owner's tests begin with an empty Mnesia each time %s",
  async (flags) => {
    const demo = (await built(flags)).write({ 'test/stock_tests.erl': STOCK_TEST });
    if (demo.has('config')) demo.write({ 'config/sys.config': '[{mnesia, [{dir, "real"}]}].' });
    const before = ownFiles(demo);
    await demo.ok('make test ONLY=stock_tests && make test ONLY=stock_tests');
    expect(ownFiles(demo)).toEqual(before);
  },
);

/** The share of the lines in src/ that the last make test ran. */
function coverage(project: Folder) {
  return project.ok(`erl -noinput -eval '{ok, Cover} = cover:start(),
    {ok, Quiet} = file:open("/dev/null", [write]), group_leader(Quiet, Cover),
    [cover:import(File) || File <- filelib:wildcard("_build/test/cover/*.coverdata")],
    Modules = [list_to_atom(filename:basename(F, ".erl")) || F <- filelib:wildcard("src/*.erl")],
    {result, Counts, []} = cover:analyse(Modules, coverage, module),
    {Run, NotRun} = lists:unzip([Count || {_, Count} <- Counts]),
    io:write(100 * lists:sum(Run) div lists:sum(Run ++ NotRun)), halt().'`);
}

test.each(sampleOnNewest(['service', 'http', 'tcp', 'heartbeat', 'cli', 'lib']))(
  'make test beside a running %s changes no file, and covers 80%%',
  async (template) => {
    const demo = await built(`--template ${template}`);
    if (!demo.has('bin/demo')) await demo.ok('create-erlang-app add daemon && make');
    const list = `find . -path ./_build -prune -o -path ./_run/log -prune -o -printf '%p %s %T@\\n' | grep -v '^\\. '`;
    const { code, all } = await runAlone(
      demo,
      `bin/demo start; ${list} >../before; make test; ${list} >../after; bin/demo status`,
    );
    expect(code, all).toBe(0);
    expect(demo.read('../after')).toBe(demo.read('../before'));
    expect(Number(await coverage(demo))).toBeGreaterThanOrEqual(80);
  },
);

test('config/test.config reaches neither the node nor a release', async () => {
  const demo = (await built()).write({ 'config/test.config': '[{demo, [{greeting, "Test"}]}].' });
  await demo.ok('make start release');
  expect(await evaluate(demo, 'application:get_env(demo, greeting)')).toBe('{ok,"Hello"}');
  expect(await demo.ok('tar -tzf _build/prod/rel/demo/*.tar.gz')).not.toContain('test.config');
});
