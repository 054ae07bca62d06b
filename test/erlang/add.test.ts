import { describe, expect, test } from 'vitest';
import { acceptExceptions } from '../support/builds.ts';
import { built, erl, evaluate } from '../support/built.ts';
import { copyLibraries, debianPackage, erlangMk } from '../support/debian.ts';
import { library } from '../support/dependencies.ts';
import { type Folder, isolated, scratch } from '../support/folder.ts';
import { bareShop, erlangMkShop, rebar3Shop, umbrellaShop } from '../support/layouts.ts';
import { until } from '../support/processes.ts';
import { sample } from '../support/sample.ts';
import { freePort } from '../support/sockets.ts';
import { terminal } from '../support/terminal.ts';

const MODULES = ['gen_server', 'gen_statem', 'gen_event', 'supervisor', 'port', 'module'];

/** Adds a piece, checks that a second run changes nothing, and gives what the first one said. */
async function add(project: Folder, piece: string) {
  const report = await project.ok(`create-erlang-app add ${piece}`);
  expect(await project.ok(`create-erlang-app add ${piece}`)).toContain('Nothing to change');
  return report;
}

const advisedCommand = (report: string) => /: {2}(.*)$/.exec(report)?.[1] as string;

/** Gives the advised command in namespaces, so that the epmd which ct_run starts ends with it. */
async function addTests(project: Folder) {
  return isolated('--net --pid --fork --mount-proc', advisedCommand(await add(project, 'tests')));
}

const LAYOUTS: [string, (folder: Folder) => Folder, string, string][] = [
  ['rebar3', rebar3Shop, '.', 'rebar3 compile'],
  ['an umbrella', umbrellaShop, 'apps/front/src', 'rebar3 compile'],
  ['a bare layout', bareShop, 'deps/till', 'erlc -o ebin src/*.erl'],
];
// erlang.mk comes out of a source package, which not every Debian mirror serves.
if (process.env.FULL_MATRIX) {
  LAYOUTS.push(['erlang.mk', (folder) => erlangMkShop(folder, erlangMk()), 'src', 'make']);
}

describe.each(LAYOUTS)('in %s', (layout, make, inside, compile) => {
  test('the daemon, the tests and the modules work', async () => {
    const shop = make(scratch());
    const here = shop.at(inside);
    await add(here, 'daemon');
    await add(here, 'systemd');
    const runTests = await addTests(here);
    const specs: string[] = [];
    for (const piece of MODULES) {
      specs.push(...((await add(here, `${piece} shop_${piece}`)).match(/#\{id.*/) ?? []));
    }
    await shop.ok(compile);

    await shop.ok('bin/shop start');
    const onNode = (expression: string) => evaluate(shop, expression, 'bin/shop');
    expect(await onNode('file:read_file(code:priv_dir(shop) ++ "/stock.txt")')).toBe(
      '{ok,<<"wool">>}',
    );
    expect(
      await onNode(`[element(1, supervisor:start_child(shop_top, S)) || S <- [${specs}]]`),
    ).toBe('[ok,ok,ok,ok,ok]');
    expect(await shop.ok('bin/shop version')).toBe('2.0.0');
    await shop.ok('bin/shop stop');

    const report = await here.ok(`${runTests} 2>&1`);
    expect(report).toMatch(/4 ok, 0 failed|All 4 tests passed/);
    expect(report).toMatch(/14 tests, 0 failures|All 14 tests passed/);
    shop.write({ 'config/sys.config': '[].\n' });
    expect((await here.run(runTests)).code).not.toBe(0);
  });

  if (!compile.startsWith('rebar3')) return;
  test(`the Makefile, dependencies, escript, release and ci work with ${layout}`, async () => {
    const folder = scratch();
    library(folder, 'extra');
    const shop = make(folder);
    const here = shop.at(inside);
    await add(here, 'makefile');
    expect(await shop.run('make escript')).toMatchObject({
      code: 2,
      err: expect.stringContaining('add escript'),
    });
    expect(await shop.run('make start')).toMatchObject({
      code: 2,
      err: expect.stringContaining('add daemon'),
    });
    for (const piece of [
      'dep crypto',
      `dep ${folder.path}/extra`,
      'escript',
      'release',
      'tests',
      'ci',
    ]) {
      await add(here, piece);
    }
    await shop.ok('make test escript release');
    expect(await shop.ok('_build/default/bin/shop --version')).toBe('shop 2.0.0');
    const away = folder.at('away').write({ '.keep': '' });
    await away.ok(`tar -xzf ${shop.path}/_build/prod/rel/shop/shop-2.0.0.tar.gz && bin/shop start`);
    expect(await evaluate(away, 'is_pid(whereis(extra))', 'bin/shop')).toBe('true');
  });
});

test.each(sample(['release', 'app', 'lib']))(
  'pieces work on what rebar3 new %s gives',
  async (kind) => {
    const folder = scratch();
    await folder.ok(`rebar3 new ${kind} name=shop`);
    const shop = folder.at('shop');
    for (const piece of ['daemon', 'tests', 'release', 'escript', 'makefile'])
      await add(shop, piece);
    await shop.ok('make test escript release start');
    expect(await shop.ok('_build/default/bin/shop --version')).toBe('shop 0.1.0');
    const started = 'lists:keymember(shop, 1, application:which_applications())';
    expect(await evaluate(shop, started, 'bin/shop')).toBe('true');
    if (kind === 'release') {
      expect(await evaluate(shop, '{node(), erlang:get_cookie()}', 'bin/shop')).toMatch(
        /^\{'?shop@.*,shop_cookie\}$/,
      );
      expect(shop.vms()[0].command).not.toContain('shop_cookie');
      const screen = await terminal(shop, 'bin/shop remote_console');
      await screen.shows(/\(shop@.*\)1>/);
    }
    await shop.ok('make stop && mkdir away && tar -xzf _build/prod/rel/shop/*.tar.gz -C away');
    await shop.ok('away/bin/shop start');
    expect(await evaluate(shop, 'code:root_dir()', 'away/bin/shop')).toContain('/away');
  },
);

// Some of them do call an application that they do not list.
const REAL = [
  ['poolboy', ''],
  ['recon', 'syntax_tools'],
  ['mochiweb', ''],
  ['inets', 'ssl'],
  ['ssh', 'runtime_tools'],
  ['mnesia', ''],
];

test.each(sample(REAL, 2))(
  'the daemon and the tests work on the real %s',
  async (name, unlisted) => {
    const folder = scratch();
    if (name === 'recon') await copyLibraries(folder, name);
    else {
      const fromOtp = name !== 'poolboy' && name !== 'mochiweb';
      const source = fromOtp
        ? await erl(folder, `code:lib_dir(${name})`)
        : `${debianPackage(`erlang-${name}`)}/usr/lib/erlang/lib/${name}*`;
      await folder.ok(`mkdir ${name} && for d in ${source}; do cp -rL "$d/ebin" ${name}; done`);
    }
    await folder.ok(`mv ${name} ${name}-master`);
    const project = folder.at(`${name}-master`);
    await add(project, 'daemon');
    const runTests = `${await addTests(project)} 2>&1`;
    if (unlisted) {
      const { all } = await project.run(runTests);
      expect(all).toContain(`does not list ${unlisted}.`);
      acceptExceptions(project, all, `test/${name}_app_SUITE.erl`);
    }
    expect(await project.ok(`rm -f test/*.beam; ${runTests}`)).toMatch(/[14] ok, 0 failed/);
    await project.ok(`bin/${name} start`);
    const probe = `{lists:keymember(${name}, 1, application:which_applications()), code:lib_dir(${name})}`;
    expect(await evaluate(project, probe, `bin/${name}`)).toMatch(
      /^\{true,\s*".*-master\/_run\/\.start\/lib/,
    );
  },
);

/** A named node would start the machine's epmd, which would outlive the test. */
async function withEpmd(folder: Folder) {
  const own = folder.with({ ERL_EPMD_PORT: `${await freePort()}` });
  own.spawn('exec epmd -address 127.0.0.1');
  await until(async () => (await own.run('epmd -names')).code === 0, 'epmd');
  return own;
}

test("the daemon honours a -name in the project's own vm.args, kept outside config/", async () => {
  const shop = rebar3Shop(await withEpmd(scratch())).write({
    'rel/vm.args': '-name till@127.0.0.1\r\n+P 5000\r\n',
  });
  await add(shop, 'daemon');
  await shop.ok('rebar3 compile && bin/shop start');
  const probe = '{node(), erlang:system_info(process_limit)}';
  expect(await evaluate(shop, probe, 'bin/shop')).toBe("{'till@127.0.0.1',8192}");
});

test.each([
  ['-name shop', /^'?shop@/],
  ['-sname till', /^'?till@/],
])('a node with %s in vm.args stays on the interface that it is given', async (flag, name) => {
  const shop = bareShop(await withEpmd(scratch())).write({
    'config/vm.args': `${flag}\n-kernel inet_dist_use_interface {127,0,0,2}\n`,
    '_build/default/lib/shop/ebin/shop.app': '{application, shop, [{vsn, "stale"}]}.',
  });
  await shop.ok('create-erlang-app add daemon && erlc -o ebin src/*.erl && bin/shop start');
  expect(await evaluate(shop, 'node()', 'bin/shop')).toMatch(name);
  expect(await evaluate(shop, 'application:get_key(shop, vsn)', 'bin/shop')).toBe('{ok,"2.0.0"}');
  expect(shop.read('_run/node')).toMatch(/^127\.0\.0\.2 /);
});

test('the added suite fails for a child that keeps crashing', async () => {
  const shop = rebar3Shop(scratch());
  await add(shop, 'tests');
  const crashing = '{erlang, apply, [fun() -> {ok, spawn_link(timer, sleep, [100])} end, []]}';
  shop.replace('src/shop_main.erl', '{gen_event, start_link, []}', crashing);
  expect(await shop.run('rebar3 ct')).toMatchObject({
    code: 1,
    out: expect.stringContaining('keeps_its_children_alive'),
  });
});

test('pieces work on a generated project that is built from OTP alone', async () => {
  const demo = await built('--build otp --start shell');
  library(demo.at('..'), 'extra');
  for (const piece of ['release', 'tests', 'dep ../extra', 'port demo_port'])
    await add(demo, piece);
  await demo.ok('create-erlang-app add makefile --force && make test release start');
  expect(await evaluate(demo, 'is_pid(whereis(extra))')).toBe('true');
});

test('a port passes its arguments as they are, and sends TERM when the node stops', async () => {
  const demo = (await built()).write({
    program:
      '#!/bin/sh\ntrap "touch term; exit" TERM\necho "got $1"\nwhile :; do sleep 0.1; done\n',
  });
  await demo.ok('create-erlang-app add port runner && make start');
  const spec = `#{id => runner, start => {runner, start_link, ["${demo.path}/program", ["$HOME; *"]]}}`;
  await evaluate(demo, `{ok, _} = supervisor:start_child(demo_sup, ${spec})`);
  await until(() => demo.read('_run/log/demo.log').includes('got $HOME; *'), 'its output');
  await demo.ok('make stop');
  expect(demo.has('_run/term')).toBe(true);
});
