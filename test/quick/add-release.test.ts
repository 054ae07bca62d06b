import { expect, test } from 'vitest';
import { type Folder, scratch } from '../support/folder.ts';
import { shopWithConfig } from '../support/layouts.ts';

const RELEASE = '{release, {mall, "1"}, [shop]}';
const relx = (...entries: string[]) => `{relx, [${[RELEASE, ...entries].join(', ')}]}.`;
const inProd = (entries: string) => `${relx()}\n{profiles, [{prod, [{relx, [${entries}]}]}]}.`;
const overlay = (...items: string[]) => `{overlay, [${items.join(', ')}]}`;
const add = (project: Folder, args: string) => project.ok(`create-erlang-app add ${args} 2>&1`);

test.each([
  [relx('{extended_start_script_hooks, [{post_start, [pid]}]}'), {}, /script_hooks/],
  [inProd('{extended_start_script_extensions, [{a, "a"}]}'), {}, /script_extensions/],
  [
    `${relx()} {profiles, [{edge, [{relx, [{extended_start_script_hooks, [{status, []}]}]}]}]}.`,
    {},
    /script_hooks/,
  ],
  [relx(), { 'rel/relup': '' }, /rel\/relup/],
  [`${relx()} {plugins, [rebar3_appup_plugin]}.`, {}, /rebar3_appup_plugin/],
  [`${relx()} {project_plugins, [{rebar3_cuttlefish, "1"}]}.`, {}, /rebar3_cuttlefish/],
  [inProd(overlay('{template, "run.sh", "bin/{{release_name}}"}')), {}, /your own run\.sh/],
  [relx(overlay('{copy, "tools/*", "{{output_dir}}/bin/"}')), { 'tools/mall': '' }, /tools\/mall/],
  [relx(overlay('{copy, "tools", "bin"}')), { 'tools/shop': '' }, /your own tools\/shop/],
  [relx(overlay('{template, "a.args", "vm.args"}')), {}, /vm\.args is a\.args/],
  [
    relx('{sys_config, "prod.config"}', overlay('{copy, "config", "config"}')),
    {},
    /is prod\.config.*would read config\/sys\.config/,
  ],
  [
    relx('{sys_config, false}', overlay('{template, "app.config", "etc/app.config"}')),
    {},
    /would not read etc\/app\.config/,
  ],
  [relx(overlay('{copy, "config/*", "etc/"}')), { 'config/env': 'A=b' }, /config\/env.*etc\/env/],
  [
    relx(
      '{vm_args, false}',
      overlay('{template, "config/vm.args", "releases/{{release_version}}/vm.args"}'),
    ),
    { 'config/vm.args': '-setcookie {{cookie}}' },
    /config\/vm\.args is a template/,
  ],
  ['{relx, [{release, {mall, "1"}, [{shop, load}]}]}.', {}, /does not start shop/],
  ['', { 'rebar.config.script': '[{relx, r()} | CONFIG].' }, /rebar\.config\.script may set up/],
])('add release refuses %s, and goes ahead with --force', async (config, files, loss) => {
  const shop = shopWithConfig(scratch(), config, files);
  const before = shop.tree();
  expect(await shop.run('create-erlang-app add release')).toMatchObject({
    code: 1,
    err: expect.stringMatching(new RegExp(`${loss.source}.*--force`, 's')),
  });
  expect(shop.tree()).toEqual(before);
  expect(await add(shop, 'release --force')).toMatch(loss);
  expect(await add(shop, 'release')).toContain('Nothing to change');
});

test('add release takes a project that has appups', async () => {
  const shop = shopWithConfig(scratch(), relx(), { 'ebin/shop.appup': '{"1", [], []}.\n' });
  expect(await add(shop, 'release')).toContain('bin/mall');
});

test('add release only inserts, and says what differs from before', async () => {
  const config = `{relx, [${RELEASE}, % ours\r\n        {mode, dev}]}.\r`;
  const shop = shopWithConfig(scratch(), config);
  expect(await add(shop, 'release')).toMatch(/bin\/mall .* in place of relx's script.*cookie/s);
  expect(shop.read('rebar.config')).toMatch(
    /% ours\r\n {8}\{mode, dev\},\r\n.*\r\n {8}\{overlay, \[\r\n {12}\{copy.* {8}\]\}\]\}\./s,
  );
  expect(shop.read('rebar.config')).not.toMatch(/[^\r]\n|sys_config|vm_args/);
});

test('an overlay that would ship config/env is named before there is one', async () => {
  const shop = shopWithConfig(scratch(), relx(overlay('{copy, "config", "etc"}')));
  expect(await add(shop, 'daemon')).toContain('ships config/env');
  expect(await add(shop, 'release')).toContain('as etc/env');
});

test('add systemd says that their release needs our script', async () => {
  expect(await add(shopWithConfig(scratch(), relx()), 'systemd')).toContain('add release');
});

test('includes that an overlay ships are left to it', async () => {
  const shop = shopWithConfig(scratch(), relx(overlay('{copy, "etc", "etc"}')), {
    'config/sys.config': '["etc/more"].',
    'etc/more.config': '[].',
  });
  await add(shop, 'release');
  expect(shop.read('rebar.config')).toContain('--beside"}');
});

const FROM_APP = '{cmd, "sh libexec/startctl version shop"}';

test.each([
  ['"v2"', FROM_APP, 'v2 at present'],
  ['<<"2.1">>', FROM_APP, '2.1 at present'],
  ['"git"', 'git', 'works out'],
  ['semver', 'git', 'works out'],
  ['{git, short}', '{git, short}', 'works out'],
  ['{file, "VERSION"}', '{file, "VERSION"}', 'works out'],
  ['{svn, x}', FROM_APP, 'works out'],
])('an application of version %s gets a release of version %s', async (vsn, term, note) => {
  const shop = shopWithConfig(scratch(), '');
  shop.replace('src/shop.app.src', '"2.0.0"', vsn);
  expect(await add(shop, 'release')).toContain(note);
  expect(shop.read('rebar.config')).toContain(`{release, {shop, ${term}}, `);
});

test.each([
  [relx(), {}, {}, /bin\/shop start\n?$/],
  [`${relx()} {shell, [{config, "a.config"}]}.`, {}, {}, /reads a\.config\..*start$/s],
  [inProd('{sys_config, "a.config"}'), {}, {}, /reads no sys\.config, where your release has a\./],
  ['', { 'relx.config': `${RELEASE}.` }, {}, /start$/],
  ['', { 'rebar.config.script': '[{relx, r()} | CONFIG].' }, {}, /start$/],
  [relx('{sys_config, "a.config"}'), {}, { 'config/sys.config': 'link to ../a.config' }, /start$/],
  [
    relx('{vm_args_src, "a.args.src"}'),
    { 'a.args.src': '' },
    { 'config/vm.args.src': 'link to ../a.args.src' },
    /start$/,
  ],
  [relx('{sys_config, "a.config"}', overlay('{copy, "config", "etc"}')), {}, {}, /reads a\./],
])(
  'with %s add daemon puts nothing in config/ that relx would ship',
  async (config, files, made, said) => {
    const shop = shopWithConfig(scratch(), config, { 'a.config': '[].', ...files });
    await shop.ok('rm -r config');
    expect(await add(shop, 'daemon')).toMatch(said);
    const inConfig = Object.entries(shop.tree()).filter(([file]) => file.startsWith('config'));
    expect(Object.fromEntries(inConfig)).toEqual(made);
    expect(shop.read('rebar.config')).toBe(`${config}\n`);
  },
);

test("add daemon refuses where an overlay would put it over relx's script", async () => {
  const config = `{relx, [{release, {shop, "1"}, [shop]}, ${overlay('{copy, "bin/*", "bin/"}')}]}.`;
  expect(await shopWithConfig(scratch(), config).run('create-erlang-app add daemon')).toMatchObject(
    {
      code: 1,
      err: expect.stringContaining("over relx's bin/shop"),
    },
  );
});

test.each([
  [undefined, '/config/env\n'],
  ['_build', '_build\n/config/env\n'],
  ['_build\r\n', '_build\r\n/config/env\r\n'],
  ['config/env\r\n', 'config/env\r\n'],
])('add daemon has git ignore config/env, after %j', async (before, after) => {
  const shop = shopWithConfig(scratch(), '', before ? { '.gitignore': before } : {});
  await add(shop, 'daemon');
  expect(shop.read('.gitignore')).toBe(after);
});

test.each([
  ['-name shop@127.0.0.1 -setcookie a', /stays out of epmd/, /erlang\.cookie/],
  ['-name $'.concat('{NODE} -setcookie a'), /stays out of epmd/, /erlang\.cookie/],
  ['-name shop@10.0.0.1', /not that of ~\/\.erlang\.cookie/, /epmd/],
  [undefined, /is called shop@127\.0\.0\.1/, /epmd/],
])('add daemon says how a node with %s will differ', async (flags, said, unsaid) => {
  const shop = shopWithConfig(scratch(), relx(), flags ? { 'config/vm.args': flags } : {});
  const output = await add(shop, 'daemon');
  expect(output).toMatch(said);
  expect(output).not.toMatch(unsaid);
});

test('add names the overlays that a checkout lacks, and the test flags that a Makefile loses', async () => {
  const shop = shopWithConfig(scratch(), relx(overlay('{copy, "etc/hosts", ".hosts.erlang"}')), {
    Makefile: 'test:\n\t./rebar3 ct --verbose --name a@b --suite one\n',
  });
  expect(await add(shop, 'daemon')).toContain('puts in place: .hosts.erlang.');
  expect(await add(shop, 'makefile --force')).toContain('ct --name a@b --suite one');
});
