import { expect, test } from 'vitest';
import { failure } from '../support/built.ts';
import { scratch } from '../support/folder.ts';
import { rebar3Shop, umbrellaShop } from '../support/layouts.ts';
import { commandOf, oldProject } from '../support/releases.ts';

test.each(['1', '11', '0', '2.5', 'two', ''])('--nodes "%s" is wrong usage', async (nodes) => {
  const shop = rebar3Shop(scratch());
  expect(await shop.run(`create-erlang-app add suite cart --nodes=${nodes}`)).toMatchObject(
    failure(2, /from 2 to 10/),
  );
  expect(shop.has('test')).toBe(false);
});

test.each(['cart', 'cart_SUITE', 'test/cart_SUITE.erl'])(
  'a suite may be named %s',
  async (typed) => {
    const shop = rebar3Shop(scratch());
    await shop.ok(`create-erlang-app add suite ${typed}`);
    expect(shop.read('test/cart_SUITE.erl')).toContain('-module(cart_SUITE).');
  },
);

test('the word suite is still a folder for a new project', async () => {
  expect((await scratch().create('suite')).has('src/suite.app.src')).toBe(true);
});

test('an edited helper stays, even under --force', async () => {
  const shop = rebar3Shop(scratch());
  await shop.ok('create-erlang-app add tests && echo "%% mine" >>test/shop_test_helper.erl');
  await shop.ok('create-erlang-app add suite cart --force && create-erlang-app add tests --force');
  expect(shop.read('test/shop_test_helper.erl')).toContain('%% mine');
});

test('the suite and the tests of the application module go together', async () => {
  const demo = await scratch().create('demo');
  await demo.ok('create-erlang-app add tests && create-erlang-app add tests demo_app');
  expect([demo.has('test/demo_app_tests.erl'), demo.has('test/demo_app_file_tests.erl')]).toEqual([
    true,
    true,
  ]);
});

test.each([
  [
    'a default of a variable',
    { 'config/sys.config.src': `[{shop, [{a, "\${DIR:-/var}"}]}].` },
    true,
  ],
  [
    'an included file',
    { 'config/sys.config': '["more"].', 'config/more.config': '[{db, [{a, <<"/var">>}]}].' },
    true,
  ],
  [
    'a value that tests replace',
    {
      'config/sys.config': '[{shop, [{a, "/var"}]}].',
      'config/test.config': '["sys.config", {shop, [{a, "x"}]}].',
    },
    false,
  ],
  [
    'what does not exist',
    { 'config/sys.config': '[{shop, [{a, "/api/v1"}, {b, "../none"}]}].' },
    false,
  ],
  ['a way out of /usr', { 'config/sys.config': '[{shop, [{a, #{b => "/usr/../var"}}]}].' }, true],
])('a path that leads out, in %s', async (_where, files, isNamed) => {
  const shop = rebar3Shop(scratch());
  await shop.ok('rm config/sys.config');
  const report = await shop.write(files).ok('create-erlang-app add tests');
  expect(report.includes('real data')).toBe(isNamed);
});

test('--update names the tests of 1.2.0 that share data, until its commands have replaced them', async () => {
  const shop = umbrellaShop(scratch());
  await shop.ok(
    `${commandOf('1.2.0')} add tests --app shop && ${commandOf('1.2.0')} add tests shop_main`,
  );
  const before = shop.tree();
  const report = await shop.ok('create-erlang-app --update');
  expect(shop.tree()).toEqual(before);
  expect(report).toMatch(/shop_app_SUITE\.erl: .*real data.*shop_main_tests\.erl: .*real data/s);
  await shop.ok((report.match(/create-erlang-app add tests .*/g) ?? []).join(' && '));
  expect(await shop.ok('create-erlang-app --update')).not.toContain('real data');
});

test.each([
  ['heartbeat', ['demo_server', 'door', 'runner']],
  ['tcp', ['demo_connection', 'door', 'runner']],
])(
  '--update names the servers of an old %s that die of a stray message',
  async (template, modules) => {
    const dying = async (demo: Awaited<ReturnType<typeof oldProject>>, command: string) => {
      await demo.ok(`${command} add gen_statem door && ${command} add port runner`);
      return (await demo.ok('create-erlang-app --update')).match(/\w+(?=\.erl: It dies)/g);
    };
    const flags = `--template ${template}`;
    expect(await dying(await oldProject(scratch(), flags, '1.2.0'), commandOf('1.2.0'))).toEqual(
      modules,
    );
    expect(await dying(await scratch().create('demo', flags), 'create-erlang-app')).toBeNull();
  },
);
