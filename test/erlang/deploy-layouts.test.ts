import { expect, test } from 'vitest';
import { built, evaluate, pidOf, setting } from '../support/built.ts';
import { q, scratch } from '../support/folder.ts';
import { host, marker, pack } from '../support/hosts.ts';
import { shopWithConfig } from '../support/layouts.ts';
import { until } from '../support/processes.ts';
import { oldProject } from '../support/releases.ts';

const AS_NOBODY = 'setpriv --reuid=65534 --regid=65534 --clear-groups';

test('what root installs under a tight umask runs as a user, and takes a deploy', async () => {
  const demo = await built('--start release --build otp');
  const top = demo.at('..');
  demo.write({
    'src/token.erl': '-module(token).\n-export([new/0]).\nnew() -> crypto:strong_rand_bytes(4).\n',
  });
  await top.ok('chmod a+x . .. && mkdir state && chown -R 65534:65534 demo state');
  const { all } = await demo.run('umask 077 && make install PREFIX="$PWD/../usr"');
  expect(all).toMatch(/token calls crypto, but the release lacks crypto: list it/);
  expect(await demo.ok('find . -user 0; find ../usr ! -perm -o+r')).toBe('');

  const usr = top.at('usr').with({ DEMO_STATE_DIR: `${top.path}/state` });
  await usr.ok(`${AS_NOBODY} bin/demo start`);
  demo.replace('config/sys.config', 'Hello', 'Second');
  await usr.ok(`umask 077 && bin/demo deploy ${await pack(demo, '0.2.0', top)}`);
  expect(await usr.ok('ls -A etc/demo; grep -c Second etc/demo/sys.config')).toBe(
    'sys.config\nvm.args\n1',
  );
  const child = `os:cmd("erl -noinput -eval 'io:write(ok), halt()'")`;
  expect(
    await evaluate(
      usr,
      `{marker:value(), os:cmd("id -u"), ${child}, is_list(observer_backend:sys_info())}`,
    ),
  ).toBe('{"0.2.0","65534\\n","ok",true}');
});

test("a release of the user's own keeps what was edited among its boot files", async () => {
  const relx = (version: string) =>
    `{relx, [{release, {shop, "${version}"}, [shop]}, {mode, minimal}, {overlay, [{copy, "www", "www"}]}]}.`;
  const shop = shopWithConfig(scratch(), relx('1'), {
    'config/vm.args': '-sname shop\n',
    'www/a': 'a',
  });
  await shop.ok('create-erlang-app add release && rebar3 as prod tar && cp _build/*/rel/*/*.gz ..');
  shop.replace('rebar.config', '"1"', '"2"');
  shop.replace('config/sys.config', 'euro', 'yen');
  await shop.write({ 'www/b': 'b' }).ok('rebar3 as prod tar');

  const away = await host(`${shop.path}/../shop-1.tar.gz`);
  away.write({ 'releases/1/vm.args': '-sname till\n' });
  await away.ok('bin/shop start');
  const facts =
    '{application:get_env(shop, currency), hd(string:split(atom_to_list(node()), "@"))}';
  await away.ok(`bin/shop deploy ${q(shop.path)}/_build/prod/rel/shop/shop-2.tar.gz --hot`);
  await away.run(`bin/shop eval 'application:set_env(shop, currency, old), init:restart()'`);
  const currency = () => away.run(`bin/shop eval 'application:get_env(shop, currency)'`);
  await until(async () => (await currency()).out.includes('yen'), 'the settings of version 2');
  await until(async () => (await away.run('bin/shop status')).code === 0, 'the node');
  expect(await away.ok('bin/shop reload')).toContain('releases/2; settings changed: 0');
  await away.ok('bin/shop restart');
  expect(await evaluate(away, facts, 'bin/shop')).toBe('{{ok,yen},"till"}');
  expect(await evaluate(away, 'init:script_id()', 'bin/shop')).toBe('{"shop","2"}');
  expect(await away.ok('ls www')).toBe('a\nb');
  await away.ok('bin/shop rollback');
  expect(await evaluate(away, facts, 'bin/shop')).toBe('{{ok,euro},"till"}');
});

const STORE = `mnesia:stop(), mnesia:create_schema([node()]), mnesia:start(),
  mnesia:create_table(orders, [{disc_copies, [node()]}]), mnesia:dirty_write({orders, 1, wool})`;
const STORED = 'mnesia:wait_for_tables([orders], infinity), mnesia:dirty_read(orders, 1)';
const IDENTITY = '{node(), erlang:get_cookie()}';

test('a node that the script of 1.0.0 started is seen, called, reloaded and restarted', async () => {
  const demo = await oldProject(scratch(), '--deps mnesia');
  await demo.ok('make && DEMO_COOKIE_FILE=../secret bin/demo start');
  await evaluate(demo, STORE);
  const [pid, identity] = [await pidOf(demo), await evaluate(demo, IDENTITY)];
  await demo.ok('create-erlang-app add daemon --force');
  expect(await demo.ok('bin/demo status')).toContain(`running (pid ${pid}`);
  demo.replace('config/sys.config', 'Hello', 'Hej');
  expect(await demo.ok('bin/demo reload')).toContain('demo greeting');
  expect((await demo.run('bin/demo load')).err).toContain('Restart it once');
  await demo.ok('bin/demo restart');
  expect(await pidOf(demo)).not.toBe(pid);
  expect(await evaluate(demo, IDENTITY)).toBe(identity);
  expect(await evaluate(demo, STORED)).toBe('[{orders,1,wool}]');
});

test.each(['rebar3', 'otp'])(
  'a host with a release of 1.0.0 follows the manual: %s',
  async (build) => {
    const demo = await oldProject(scratch(), `--deps mnesia --build ${build}`);
    await demo.write({ 'src/marker.erl': marker('old') }).ok('make release');
    const shop = await host(`${demo.path}/_build/prod/rel/demo/demo-0.1.0.tar.gz`);
    shop.replace('config/sys.config', 'Hello', 'Host');
    await shop.ok('bin/demo start');
    await evaluate(shop, STORE);
    const identity = await evaluate(shop, IDENTITY);

    await demo.ok('create-erlang-app --update --yes');
    await demo.ok('[ ! -e rebar.config ] || sed -i s/0.1.0/0.2.0/ rebar.config');
    const tarball = await pack(demo, '0.2.0', demo.at('..'));
    await shop.ok(`tar -xzof ${tarball} bin/demo libexec && bin/demo deploy ${tarball}`);
    for (const version of ['"0.2.0"', 'old']) {
      expect(await evaluate(shop, 'marker:value()')).toBe(version);
      expect([await evaluate(shop, IDENTITY), await setting(shop, 'greeting')]).toEqual([
        identity,
        '"Host"',
      ]);
      expect(await evaluate(shop, STORED)).toBe('[{orders,1,wool}]');
      if (version !== 'old') await shop.ok('bin/demo rollback');
    }
  },
);

test('a host of 1.1.0 deploys this script and rolls back, and keeps its arguments', async () => {
  const demo = await oldProject(scratch(), '--build otp', '1.1.0');
  await demo.write({ 'src/marker.erl': marker('old') }).ok('make release');
  const shop = await host(`${demo.path}/_build/prod/rel/demo/demo-0.1.0.tar.gz`);
  await shop.ok('bin/demo start -demo given 7');
  await demo.ok('create-erlang-app --update --yes');
  const facts = '{marker:value(), application:get_env(demo, given)}';
  await shop.ok(`bin/demo deploy ${await pack(demo, '0.2.0', demo.at('..'))}`);
  expect(await evaluate(shop, facts)).toBe('{"0.2.0",{ok,7}}');
  await shop.ok('bin/demo rollback');
  expect(await evaluate(shop, facts)).toBe('{old,{ok,7}}');
});
