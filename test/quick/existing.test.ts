import { describe, expect, test } from 'vitest';
import { type Folder, scratch } from '../support/folder.ts';
import { erlangMkShop, shopSources, shopWithConfig } from '../support/layouts.ts';

const add = (project: Folder, args: string) => project.ok(`create-erlang-app add ${args} 2>&1`);
const application = (name: string, keys = '') => `{application, ${name}, [${keys}]}.\n`;

describe('the application is found', () => {
  test.each([
    ['services/*', 'services/shop', '.'],
    ['services/*', 'services/shop', 'services/shop/src'],
    ['./{a,b}/**/', 'b/deep/er/shop', 'b/deep/er/shop'],
    ['core', 'core', '.'],
  ])('by project_app_dirs %s in %s, from %s', async (pattern, folder, from) => {
    const shop = scratch().write({
      ...shopSources(`${folder}/`),
      'apps/old/src/old.app.src': application('old'),
      'rebar.config': `{project_app_dirs, ["${pattern}"]}.\n`,
    });
    expect(await add(shop.at(from), 'module cart')).toContain(`to shop in ${shop.path}\n`);
    expect(shop.has(`${folder}/src/cart.erl`)).toBe(true);
  });

  test.each([
    '{src_dirs, ["code"]}.',
    '{src_dirs, ["gen", {"./code/", [{recursive, false}]}]}.',
    '{erl_opts, [{src_dirs, ["code"]}]}.',
  ])('by %s', async (config) => {
    const shop = scratch().write({
      'code/shop.app.src': application('shop'),
      'code/till.erl': '',
      'rebar.config': config,
    });
    await add(shop, 'module cart');
    expect(shop.has('code/cart.erl')).toBe(true);
    expect((await shop.run('create-erlang-app add escript')).code).toBe(0);
    expect(shop.has('code/shop_cli.erl')).toBe(true);
  });

  test.each([
    ['examples/hello', 'examples/hello/'],
    ['apps/hello', ''],
    ['parts/hello', ''],
  ])('in %s of an erlang.mk project', async (folder, root) => {
    const shop = erlangMkShop(scratch(), '').write({
      Makefile: `PROJECT = shop\n${folder.startsWith('parts') ? 'APPS_DIR = $(CURDIR)/parts' : ''}\n`,
      [`${folder}/Makefile`]: 'PROJECT = hello\r\ninclude ../../erlang.mk\r\n',
      [`${folder}/src/hello_app.erl`]: '',
    });
    await add(shop.at(`${folder}/src`), 'daemon');
    expect(shop.has(`${root}bin/hello`)).toBe(true);
  });

  test('beside a mix.exs, where an Erlang tool builds it too', async () => {
    const umbrella = scratch().write({ ...shopSources('apps/shop/'), 'rebar.config': '' });
    for (const shop of [erlangMkShop(scratch(), ''), umbrella]) {
      expect(await add(shop.write({ 'mix.exs': '' }), 'daemon')).toContain('Added daemon to shop');
    }
    const elixir = scratch().write({ 'mix.exs': '', 'rebar.config': '', 'lib/shop.ex': '' });
    expect((await elixir.run('create-erlang-app add daemon')).err).toContain('Elixir');
  });

  test('in an .app.src.script, which is read if it is a plain term and else named', async () => {
    const shop = scratch().write({ 'src/shop.app.src.script': application('shop') });
    expect(await add(shop, 'dep crypto')).not.toContain('Note');
    expect(shop.read('src/shop.app.src.script')).toContain('crypto');

    const program = 'V = os:cmd("touch ran"),\n{application, shop, [{vsn, V}, {mod, {m, []}}]}.';
    shop.write({ 'src/shop.app.src.script': program });
    expect(await add(shop, 'tests')).toMatch(/was not run.*is taken to have processes/);
    expect(await shop.run('create-erlang-app add dep ssl')).toMatchObject({
      code: 1,
      err: expect.stringContaining('Add it there under applications'),
    });
    expect(shop.has('ran')).toBe(false);
  });
});

test.each([
  ['{relx, [{release, {broker, "1"}, [zoo, {acl, load}]}]}.', 'zoo, db, acl'],
  ['{relx, [{release, {db, "1"}, [db, zoo]}]}.', 'db, zoo, acl'],
  ['{profiles, [{edge, [{relx, [{release, {e, git}, [db]}]}]}]}.', 'db, acl, zoo'],
  ['{shell, [{apps, [zoo]}]}.', 'zoo, acl, db'],
])('with %s the likely application is named first', async (config, order) => {
  const project = scratch().write({
    'apps/acl/src/acl.app.src': application('acl'),
    'apps/db/src/db.app.src': application('db'),
    'apps/zoo/src/zoo.app.src': application('zoo', '{applications, [db]}'),
    'rebar.config': config,
  });
  expect(await project.run('create-erlang-app add daemon')).toMatchObject({
    code: 2,
    err: expect.stringMatching(`applications: ${order}\\.\n.*--app ${order.split(',')[0]}\n`),
  });
});

test('of several releases one is chosen, and the Makefile builds that', async () => {
  const shop = shopWithConfig(
    scratch(),
    `{relx, [{release, {tools, "1"}, [sasl]}, {release, {mall, "1"}, [shop]}]}.
     {profiles, [{edge, [{relx, [{release, {'kiosk-2', "1"}, [sasl]}, {output_dir, "out"}]}]}]}.`,
  );
  expect(await shop.run('create-erlang-app add makefile')).toMatchObject({
    code: 2,
    err: expect.stringMatching(/releases: mall, tools, kiosk-2\.\n.*--release mall/),
  });
  expect((await shop.run('create-erlang-app add ci --release mal')).err).toContain('mean "mall"');
  await add(shop, 'makefile --release kiosk-2');
  expect(shop.read('Makefile')).toMatch(
    /REL = out\/kiosk-2\n.*as edge do clean, tar -n kiosk-2\n/s,
  );
});

test.each([
  ['', '"25", "28", "29"'],
  ['{minimum_otp_vsn, "26.2"}.', '"26", "28", "29"'],
  ['{minimum_otp_vsn, "28"}.', '"28", "29"'],
  ['{minimum_otp_vsn, "23.0"}.', '"25", "28", "29"'],
  ['{minimum_otp_vsn, "R16B03"}.', '"25", "28", "29"'],
  ['{profiles, [{test, [{minimum_otp_vsn, "27"}]}]}.', '"27", "28", "29"'],
  ['{blacklisted_otp_vsns, ["^25", "^28", "27\\\\.0$"]}.', '"26", "27", "29"'],
])('with %s the workflow tests %s', async (config, versions) => {
  const shop = shopWithConfig(scratch(), config);
  await add(shop, 'ci');
  expect(shop.read('.github/workflows/check.yml')).toContain(`otp: [${versions}]`);
});

test.each([
  ['', {}, 'config/sys.config'],
  ['{shell, [{config, "a.config"}]}.', {}, 'a.config'],
  ['{eunit_opts, [{sys_config, ["a.config"]}]}.', {}, 'a.config'],
  ['{profiles, [{test, [{relx, [{sys_config, "a.config"}]}]}]}.', {}, 'a.config'],
  ['{alias, [{t, [{ct, "--sys_config=a.config"}]}]}.', {}, 'a.config'],
  ['', { Makefile: 't:\n\t$(REBAR) ct -v \\\n\t--sys_config a.config\n' }, 'a.config'],
  ['', { 'config/test.config': '[].' }, 'config/test.config'],
  ['', { 'config/test.config': '{of_ct, 1}.' }, 'config/sys.config'],
])('with %s and %o the suite reads %s', async (config, files, wanted) => {
  const shop = shopWithConfig(scratch(), config, { 'a.config': '[].', ...files });
  expect(await add(shop, 'tests')).toContain(`with the settings of ${wanted}.`);
  expect(shop.read('test/shop_test_helper.erl')).toContain(`["${wanted}"]`);
});

test.each([
  ['module cart', '{erl_opts, [no_auto_import]}.', {}, /no_auto_import/],
  ['tests', '', { 'test/a/shop_app_SUITE.erl': '' }, /taken by test\/a\//],
  ['escript', '', { 'src/shop.erl': 'main(_) -> ok.\n' }, /runs main in src\/shop\.erl.*--force/s],
  ['escript', '{profiles, [{cli, [{escript_name, s}]}]}.', {}, /remove escript_name/],
  ['makefile', '{base_dir, "out"}.', {}, /build in out.*--force/s],
  ['ci', '', { GNUmakefile: 'all:\n' }, /make reads GNUmakefile/],
  ['ci', '{blacklisted_otp_vsns, [".*"]}.', {}, /every OTP/],
  ['makefile --release a', '', {}, /no release/],
])('add %s is refused with %s %o', async (args, config, files, message) => {
  const shop = shopWithConfig(scratch(), config, files);
  const before = shop.tree();
  expect(await shop.run(`create-erlang-app add ${args}`)).toMatchObject({
    code: 1,
    err: expect.stringMatching(message),
  });
  expect(shop.tree()).toEqual(before);
});
