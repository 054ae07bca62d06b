import { describe, expect, test } from 'vitest';
import { evaluate } from '../support/built.ts';
import { type Folder, scratch } from '../support/folder.ts';
import { shopWithConfig, umbrellaShop } from '../support/layouts.ts';
import { oldProject } from '../support/releases.ts';

// Without the runtime and relx's cross-reference check, a release is built in a third of the time.
const QUICK = '{include_erts, false}, {check_for_undefined_functions, false}';
const RELEASE = '{release, {mall, "7.0"}, [shop, runtime_tools, {crypto, load}]}';
const currency = (value: string) => `[{shop, [{currency, ${value}}]}].\n`;
const CURRENCY = 'application:get_env(shop, currency)';

const add = (project: Folder, args: string) => project.ok(`create-erlang-app add ${args}`);

/** Runs the command that add advised, and unpacks the tarball in a folder of its own. */
async function ship(project: Folder, report: string) {
  await project.ok(/with: {2}(.*)$/m.exec(report)?.[1] as string);
  await project.ok('mkdir ../host && tar -xzf $(find . -name "*.tar.gz") -C ../host');
  return project.at('../host');
}

test.each([
  [
    'the prod profile',
    `{relx, [${RELEASE}, {sys_config, "config/sys.config"}]}.
     {profiles, [{prod, [{relx, [${QUICK}, {sys_config, "etc/live.config"}]}]}]}.`,
    { 'etc/live.config': '["parts/money"].', 'etc/parts/money.config': currency('live') },
    '',
  ],
  [
    'relx.config',
    '',
    {
      'relx.config': `${RELEASE}.\n{include_erts, false}.\n{sys_config_src, "live.src"}.\n`,
      'live.src': currency(`\${UNSET:-live}`),
    },
    '',
  ],
  [
    'a profile of another name, with a template and a script that --force replaces',
    `{profiles, [{edge, [{relx, [${RELEASE}, ${QUICK}, {overlay_vars, "vars"}, {overlay, [
       {template, "app.config", "releases/{{release_version}}/sys.config"},
       {copy, "vars", "bin/mall"}]}]}]}]}.`,
    { vars: '{money, live}.', 'app.config': currency('{{money}} ') },
    '--force',
  ],
  [
    'one of several releases, with settings of its own',
    `{relx, [${QUICK}, {release, {tools, "1"}, [sasl]},
       {release, {mall, "7.0"}, [shop, runtime_tools],
         [{sys_config, "live.config"}, {overlay, [{mkdir, "bin/more"}]}]}]}.`,
    { 'live.config': currency('live') },
    '--release mall',
  ],
])('their release keeps what is set in %s', async (_where, config, files, flags) => {
  const shop = shopWithConfig(scratch(), config, files);
  const host = await ship(shop, await add(shop, `release ${flags}`));
  expect(await host.ok('ls')).toBe('bin\nlib\nlibexec\nreleases');
  await host.ok('bin/mall start');
  const running = 'lists:sort([A || {A, _, _} <- application:which_applications()])';
  expect(await evaluate(host, `{${CURRENCY}, ${running}}`, 'bin/mall')).toBe(
    '{{ok,live},[kernel,runtime_tools,shop,stdlib]}',
  );
  expect(await host.ok('bin/shop status && cat releases/start_erl.data')).toMatch(/ 7\.0$/);
});

test("add daemon and the other releases leave relx's script and files as they were", async () => {
  const shop = shopWithConfig(
    scratch(),
    `{relx, [${QUICK}, ${RELEASE}, {release, {shop, "1"}, [sasl]}]}.
     {shell, [{config, "laptop.config"}]}.`,
    { 'laptop.config': currency('laptop') },
  );
  await shop.ok('rm -r config');
  const files = (task: string) =>
    shop.ok(`rm -rf _build/default/rel && rebar3 ${task} -n shop >&2 && cd _build/default/rel/shop &&
      cat bin/shop releases/1/sys.config releases/1/vm.args`);
  const before = await files('release');
  const report = await add(shop, 'daemon');
  await add(shop, 'release --release mall');
  expect(await files('tar')).toBe(before);
  await shop.ok(/: {2}(.*)$/.exec(report)?.[1] as string);
  expect(await evaluate(shop, CURRENCY, 'bin/shop')).toBe('{ok,laptop}');
});

test.each([
  ['git', 'git init -q && git add . && git commit -qm One && git tag v6.2.0'],
  ['{file, "VERSION"}', 'true'],
  ['{cmd, "cat \\"VERSION\\""}', 'true'],
])('a new release has the version that the build gives for %s', async (vsn, prepare) => {
  const shop = umbrellaShop(scratch()).write({
    'apps/front/VERSION': '6.2.0\n',
    'rebar.config': `{profiles, [{prod, [{relx, [${QUICK}]}]}]}.`,
  });
  shop.replace('apps/front/src/shop.app.src', '"2.0.0"', vsn);
  const report = await add(shop, 'release --app shop');
  await shop.ok(prepare);
  expect(await (await ship(shop, report)).ok('ls -d lib/shop-* releases/*/')).toBe(
    'lib/shop-6.2.0\nreleases/6.2.0/',
  );
});

test("make install puts the configuration of their release in etc, and keeps the host's", async () => {
  const shop = shopWithConfig(
    scratch(),
    `{relx, [${RELEASE}, ${QUICK}, {sys_config, "live.config"}]}.`,
    {
      'live.config': '["money.config"].',
      'money.config': currency('live'),
    },
  );
  await add(shop, 'makefile');
  await add(shop, 'release');
  const prefix = shop.at('../usr').write({ 'etc/shop/money.config': currency('edited') });
  await shop.ok(`make install PREFIX=${prefix.path}`);
  expect(await prefix.ok('ls etc/shop')).toBe(
    'money.config\nmoney.config.new\nsys.config\nvm.args',
  );
  await prefix.ok('bin/shop start');
  const probe = `{${CURRENCY}, erlang:get_cookie() =:= mall}`;
  expect(await evaluate(prefix, probe, 'bin/shop')).toBe('{{ok,edited},false}');
});

describe.each(['rebar3', 'otp'])('--build %s', (build) => {
  test('a project of 1.0.0 that gets only add daemon --force ships a release that starts', async () => {
    const demo = await oldProject(scratch(), `--build ${build}`);
    await add(demo, 'daemon --force');
    expect(await add(demo, 'daemon')).toContain('Nothing to change');
    expect(await add(demo, 'release')).toContain('Nothing to change');
    const host = await ship(demo, 'with:  make release');
    await host.ok('bin/demo start');
    expect(await evaluate(host, 'demo_server:greet("x")')).toBe('<<"Hello, x!">>');
  });

  test('includes and .src files are shipped and installed, and env is neither', async () => {
    const demo = (await scratch().create('demo', `--build ${build}`)).write({
      'config/sys.config.src': '["more/a.config"].',
      'config/more/a.config': '[{demo, [{greeting, "Hej"}]}].',
      'config/env': 'SECRET=1\n',
    });
    await demo.ok('rm config/sys.config && git init -q && git check-ignore config/env');
    await demo.ok('make install PREFIX=../usr');
    const prefix = demo.at('../usr');
    expect(prefix.read('lib/demo/releases/start_erl.data')).toMatch(/^[\d.]+ 0\.1\.0\n?$/);
    await prefix.ok('bin/demo start');
    expect(await evaluate(prefix, 'demo_server:greet("x")')).toBe('<<"Hej, x!">>');
    await prefix.ok('bin/demo stop && rm -r lib/demo/_run');
    await demo.ok('make uninstall PREFIX=../usr');
    expect(await prefix.ok('find . ! -type d | sort')).toBe(
      './etc/demo/more/a.config\n./etc/demo/sys.config.src\n./etc/demo/vm.args',
    );
  });
});

test("the prod profile of a new project's release is heeded", async () => {
  const demo = await scratch().create('demo');
  demo.replace('rebar.config', '{prod, []}', `{prod, [{relx, [${QUICK}]}]}`);
  expect(await (await ship(demo, 'with:  make release')).ok('ls')).toBe(
    'bin\nconfig\nlib\nlibexec\nreleases',
  );
});
