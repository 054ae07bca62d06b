import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { scratch } from '../support/folder.ts';
import { rebar3Shop, shopWithConfig, umbrellaShop } from '../support/layouts.ts';
import { SHOP_MODULES, source, supervisor, under } from '../support/loose.ts';

const shopWith = (files: Record<string, string | Buffer> = {}) =>
  rebar3Shop(scratch()).write({ ...under('src/', SHOP_MODULES), ...files });
const withTop = (body: string, ...lines: string[]) => ({
  'src/top.erl': supervisor('top', body, ...lines),
});

test.each([
  ['tests tlil', {}, 1, /no source of that name.*Did you mean till/s],
  ['tests a', { 'src/a.erl': source('b', 'f/0') }, 1, /says -module\(b\)/],
  ['tests a', { 'src/a.erl': source('a', '') }, 1, /exports nothing/],
  ['tests till', { 'test/till_tests.erl': 'mine' }, 1, /in the way/],
  ['gen_server cart --under till', {}, 1, /src\/till.erl is no supervisor/],
  ['gen_server cart --under aisle', {}, 1, /Did you mean aisles/],
  [
    'gen_server cart --under top',
    withTop('{ok, {#{strategy => ?HOW}, [a]}}', '-define(HOW, simple_one_for_one).'),
    1,
    /simple_one_for_one/,
  ],
  ['module cart --under aisles', {}, 2, /takes no --under.*gen_server/s],
  ['daemon --optional', {}, 2, /takes no --optional.*dep/s],
  ['dep ssl,ssl', {}, 1, /listed twice/],
  ['dep ssl,jsx@3', {}, 1, /three numbers/],
  ['dep ,', {}, 1, /no form of a dependency/],
  ['dep Mnesia', {}, 1, /Did you mean mnesia/],
  ['dep stdlib --optional', {}, 1, /cannot be optional/],
  ['app shop', {}, 1, /has or depends on one/],
  ['app jsx', { 'rebar.config': '{deps, [jsx]}.' }, 1, /has or depends on one/],
  ['app cpu', {}, 1, /cpu_sup.*add app cpu_service/s],
  ['app bill', { 'src/bill_sup.erl': '' }, 1, /taken by src\/bill_sup.erl/],
])('add %s is refused, and changes nothing (%#)', async (args, files, code, message) => {
  const shop = shopWith(files);
  const before = shop.tree();
  expect(await shop.run(`create-erlang-app add ${args}`)).toMatchObject({
    code,
    err: expect.stringMatching(message),
  });
  expect(shop.tree()).toEqual(before);
});

test.each([
  'gen_server cart --under aisles',
  'tests src/till.erl',
  'app billing',
  'dep ssl,jsx',
  'dep mnesia,jsx --optional',
])('a second add %s changes nothing', async (args) => {
  const demo = (await scratch().create('demo')).write(under('src/', SHOP_MODULES));
  expect(await demo.ok(`create-erlang-app add ${args}`)).toMatch(/^Added/);
  expect(await demo.ok(`create-erlang-app add ${args}`)).toMatch(/^Nothing to change/);
});

describe('--under', () => {
  const MAP = '#{id => cart, start => {cart, start_link, []}}';
  const TUPLE = '{cart, {cart, start_link, []}, permanent, 5000, worker, [cart]}';
  const OLD = '{a, {a, start_link, []}, permanent, 1, worker, [a]}';

  // What lies between « and » is what must be inserted.
  test.each([
    `{ok, {#{}, [«\n        ${MAP}\n    »]}}`,
    `{ok, {{one_for_one, 1, 5}, [«\n        ${TUPLE}\n    »]}}`,
    `{ok, {{one_for_one, 1, 5},\n          [${OLD}«,\n           ${TUPLE}»]}}`,
    `A = ${OLD},\n    All = [A«, ${TUPLE}»],\n    Spec = {{rest_for_one, 1, 5}, All},\n    {ok, Spec}`,
    `% Kids = [no]\n    Kids = [\n        #{id => "]"}«,» % last ]«\n        ${MAP}»\n    ],\n    {ok, {#{}, Kids}}`,
    `{ok, {#{}, kids()}}.\nkids() ->\n    [?KID(a), fun() -> a, b end«, ${MAP}»]`,
    `{ok, {#{}, [#{a => {a, b, [cart]}}«, ${MAP}»]}}`,
  ])('inserts into %j', async (body) => {
    const save = (text: string) =>
      Buffer.from(`% café\n${supervisor('top', text)}`.replaceAll('\n', '\r\n'), 'latin1');
    const shop = shopWith({ 'src/top.erl': save(body.replace(/«.*?»/gs, '')) });
    await shop.ok('create-erlang-app add gen_server cart --under top');
    expect(readFileSync(`${shop.path}/src/top.erl`, 'latin1')).toBe(
      save(body.replace(/[«»]/g, '')).toString('latin1'),
    );
  });

  test.each([
    ['{ok, {#{}, [kid(N) || N <- [a, b]]}}', 'list of children is computed'],
    ['{ok, {#{}, [a] ++ [b]}}', 'list of children is computed'],
    ['{ok, {#{}, [a | more()]}}', 'list of children is computed'],
    ['{ok, Kids} = application:get_env(kids), Kids = [a], {ok, {#{}, Kids}}', 'is computed'],
    ['{ok, {#{}, ?KIDS}}', 'list of children is computed'],
    ['{ok, {#{}, kids()}}.\nkids() -> [a].\ncount() -> length(kids())', 'is computed'],
    ['case a() of a -> {ok, {#{}, []}}; b -> ignore end', 'result of its init/1 is computed'],
    ['{ok, {#{}, []}};\ninit(other) -> {ok, {#{}, []}}', 'several clauses'],
  ])('writes the module and prints the spec for %j', async (body, reason) => {
    const files = withTop(body);
    const shop = shopWith(files);
    for (const _run of [1, 2]) {
      const report = await shop.ok('create-erlang-app add gen_server cart --under top');
      expect(report).toContain(reason);
      expect(report).toContain(`Paste this child into src/top.erl:\n  ${MAP}`);
    }
    expect([shop.has('src/cart.erl'), shop.read('src/top.erl')]).toEqual([
      true,
      files['src/top.erl'],
    ]);
  });

  test('inserts into the version of init/1 that is compiled', async () => {
    const inTests = ['-ifdef(TEST).', 'init(_) -> {ok, {#{}, [t]}}.', '-else.'];
    const shop = shopWith(withTop('{ok, {#{}, [a]}}.\n-endif', ...inTests));
    await shop.ok('create-erlang-app add gen_server cart --under top');
    expect(shop.read('src/top.erl')).toMatch(/\[t\].*\[a, #\{id => cart/s);
  });

  test('tells which application of an umbrella is meant', async () => {
    const shop = umbrellaShop(scratch());
    await shop.ok('create-erlang-app add gen_server cart --under shop_main');
    expect(shop.has('apps/front/src/cart.erl')).toBe(true);
  });
});

test('add tests names the line that needs arguments', async () => {
  const shop = shopWith();
  const report = await shop.ok('create-erlang-app add tests scale');
  const line = Number(
    /scale:start_link\/1 .* line (\d+) of test\/scale_tests.erl/.exec(report)?.[1],
  );
  expect(shop.read('test/scale_tests.erl').split('\n')[line - 1]).toBe('    todo.');
});

test.each([
  ['mnesai', 'mnesia'],
  ['cryto', 'crypto'],
  ['inetss', 'inets'],
  ['jsx,cowboy,recon,gun', undefined],
])('the dependency %s gets the hint %s', async (typed, hint) => {
  const reports = [
    await shopWith().ok(`create-erlang-app add dep ${typed}`),
    await scratch().ok(`create-erlang-app demo --no-git --deps ${typed}`),
  ];
  expect(reports.map((report) => /Did you mean (\w+)/.exec(report)?.[1])).toEqual([hint, hint]);
});

test('an optional dependency goes into each release that starts the application', async () => {
  const shop = shopWithConfig(
    scratch(),
    '{relx, [{release, {a, "1"}, [shop]}, {release, {b, "1"}, [sasl]}]}.',
  );
  shop.replace('src/shop_main.erl', 'start(_, _) ->', 'start(takeover, _) -> no;\nstart(_, _) ->');
  expect(await shop.ok('create-erlang-app add dep mnesia --optional')).toMatch(
    /begin the application's start\/2 with:\n {2}Optional =/,
  );
  expect(shop.read('rebar.config')).toMatch(/\[shop, \{mnesia, load\}\].*\[sasl\]/s);
});

test.each([
  ['{project_app_dirs, [".", "parts/*"]}.', 'parts', '"parts/*"]'],
  ['{project_app_dirs, ["."]}.', 'apps', '[".", "apps/*"]'],
  ['{eunit_tests, [{application, shop}]}.', 'apps', ', {application, billing}]'],
  ['{escript_name, s}.', 'apps', '{escript_main_app, shop}'],
])('with %s, a further application goes where the build finds it', async (config, dir, after) => {
  const shop = shopWithConfig(scratch(), config);
  await shop.ok('create-erlang-app add app billing');
  expect(shop.has(`${dir}/billing/src/billing.app.src`)).toBe(true);
  expect(shop.read('rebar.config')).toContain(after);
});
