import { expect, test } from 'vitest';
import { type Folder, isolated, q, scratch } from '../support/folder.ts';
import { shopWithConfig } from '../support/layouts.ts';

const add = (project: Folder, ...pieces: string[]) =>
  project.ok(pieces.map((piece) => `create-erlang-app add ${piece}`).join(' && '));

/** A suite of the user's with one case. */
function suite(name: string, body: string) {
  return {
    [`test/${name}_SUITE.erl`]: `-module(${name}_SUITE).
-export([all/0, one/1]).
all() -> [one].
one(_) -> ${body}.
`,
  };
}

function wantingCurrency(shop: Folder, currency: string) {
  shop.replace('src/shop_main.erl', '{ok, _} = app', `{ok, ${currency}} = app`);
  return shop;
}

test('our modules and tests compile and pass under the strictest options', async () => {
  const strict =
    'warnings_as_errors, warn_missing_spec_all, warn_missing_doc, warn_export_all, ' +
    'warn_export_vars, warn_untyped_record, warn_unused_import, warn_keywords';
  const files = {
    'rebar.config': `{profiles, [{test, [{erl_opts, [${strict}]}]}]}.`,
    'config/sys.config.src': '[].',
    'apps/tool/src/tool.app.src': '{application, tool, [{vsn, "1"}]}.',
    'apps/shop/src/shop.app.src': '{application, shop, [{vsn, "1"}, {mod, {cart, []}}]}.',
  };
  const project = scratch().write(files);
  const modules = ['gen_server', 'gen_statem', 'gen_event', 'supervisor', 'port', 'module'];
  await add(project.at('apps/shop'), 'escript', 'tests', ...modules.map((m) => `${m} shop_${m}`));
  project.write(files);
  await add(project.at('apps/tool'), 'escript', 'tests');
  expect(await project.ok('rebar3 eunit')).toMatch(/\d\d tests, 0 failures/);
});

test('the suite runs on the settings of their tests, in the folder of their suites', async () => {
  const shop = shopWithConfig(
    scratch(),
    '{ct_opts, [{dir, "itest"}]}.\n{profiles, [{test, [{ct_opts, [{sys_config, "t.config"}]}]}]}.',
    { 't.config': '[{shop, [{currency, play}]}].' },
  );
  await add(wantingCurrency(shop, 'play'), 'tests');
  expect(await shop.ok('rebar3 ct')).toContain('All 4 tests passed');
});

test('the suite fills in a .src file, follows its includes, and leaves nothing behind', async () => {
  const shop = shopWithConfig(scratch(), '', {
    'config/sys.config.src': `[{shop, [{currency, \${UNSET:-{a, {b}}}}]}, "config/more"].`,
    'config/more.config': '[{kernel, [{mark, 1}]}, {no_such_app, [{mark, 1}]}].',
    ...suite(
      'zz',
      `ok = application:load(shop), [] = application:get_all_env(shop),
       [undefined, undefined] = [application:get_env(A, mark) || A <- [kernel, no_such_app]]`,
    ),
  });
  shop.replace('src/shop_main.erl', '    sup', '{ok, 1} = application:get_env(kernel, mark), sup');
  await shop.ok('rm config/sys.config');
  await add(wantingCurrency(shop, '{a, {b}}'), 'tests');
  expect(await shop.ok('rebar3 do eunit, ct')).toContain('All 5 tests passed');
});

test('the advised command runs our tests where only listed ones run', async () => {
  const shop = shopWithConfig(
    scratch(),
    '{ct_opts, [{suite, "test/own_SUITE"}]}.\n{eunit_tests, [{module, shop_main}]}.',
    suite('own', 'ok'),
  );
  const report = await add(shop, 'tests');
  expect(report).toContain('add shop_app_SUITE there');
  expect(await shop.ok(/with: {2}(.*)$/m.exec(report)?.[1] as string)).toMatch(
    /2 tests, 0 failures.*All 4 tests passed/s,
  );
});

test('the suite says so when the application dies after its start', async () => {
  const shop = shopWithConfig(scratch(), '');
  shop.replace(
    'src/shop_main.erl',
    /supervisor:start_link.*/,
    '{ok, spawn_link(fun() -> ok end)}.',
  );
  await add(shop, 'tests');
  expect(await shop.run('rebar3 ct')).toMatchObject({
    code: 1,
    out: expect.stringContaining('The application shop died: normal'),
  });
});

test.each([
  '{profiles, [{test, [{cover_opts, [{min_coverage, 90}]}]}]}.',
  '{alias, [{check, [eunit, {cover, "-v -m 90"}]}]}.',
])('make test keeps the floor of %s', async (config) => {
  const shop = shopWithConfig(scratch(), config, suite('own', 'ok'));
  await add(shop, 'makefile');
  expect(await shop.run('make test')).toMatchObject({
    code: 2,
    all: expect.stringContaining('Requiring 90% coverage'),
  });
});

test('make shell has their configuration, applications and node name', async () => {
  const shop = shopWithConfig(
    scratch(),
    `{shell, [{apps, [shop, crypto, {mnesia, load}]}, {config, "my $ shell.config"}]}.
     {dist_node, [{name, 'dev@127.0.0.1'}, {setcookie, 'a b'}]}.`,
    { 'my $ shell.config': '[{shop, [{currency, play}]}].' },
  );
  await add(shop, 'makefile');
  const probe = `io:write({node(), erlang:get_cookie(), application:get_env(shop, currency),
    [A || {A, _, _} <- application:which_applications()], application:load(mnesia)}), halt()`;
  const args = `-noinput -eval '${probe.replace('\n', '')}'`;
  const command = isolated('--net --pid --fork --mount-proc', `make -s shell ARGS=${q(args)}`);
  expect(await shop.ok(command)).toContain(
    "{'dev@127.0.0.1','a b',{ok,play},[crypto,shop,stdlib,kernel],{error,{already_loaded,mnesia}}}",
  );
});

test('make shell leaves to rebar3 what only it can do', async () => {
  const shop = shopWithConfig(scratch(), '{shell, [{apps, [shop]}, {config, "dev.config.src"}]}.', {
    'dev.config.src': `[{shop, [{currency, \${CURRENCY}}]}].`,
  });
  shop.replace('src/shop_main.erl', /supervisor:start_link.*/, 'halt(42).');
  expect(await add(wantingCurrency(shop, 'play'), 'makefile')).toContain('runs rebar3 shell');
  expect((await shop.run('CURRENCY=play make shell')).err).toContain('Error 42');
});

test('the escript of their application reads standard input', async () => {
  const shop = shopWithConfig(scratch(), '');
  shop.replace(
    'src/shop_main.erl',
    /supervisor:start_link.*/,
    'io:put_chars(io:get_line("")), halt().',
  );
  expect(await add(shop, 'escript')).toContain('reads no config/sys.config by itself');
  await shop.ok('rebar3 escriptize');
  expect(await shop.ok('_build/default/bin/shop --config config/sys.config', 'yes\n')).toBe('yes');
});
