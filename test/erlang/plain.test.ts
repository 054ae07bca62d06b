// A plain project builds, tests, starts and ships, and grows into the full one.
import { expect, test } from 'vitest';
import { PLAIN_TEMPLATES } from '../../src/options/plain.ts';
import { runAlone } from '../support/builds.ts';
import { built, evaluate, failure, pidOf } from '../support/built.ts';
import { scratch } from '../support/folder.ts';
import { bareShop, rebar3Shop } from '../support/layouts.ts';
import { awaitingInShell, SAYS_IT_RUNS } from '../support/waits.ts';

const SHIPS = `make start; bin/demo status; make stop
  make escript; _build/default/bin/demo --version
  _build/default/bin/demo >log & ${awaitingInShell(`grep -Eqs '${SAYS_IT_RUNS}' log || ! kill -0 $!`)}
  kill $!; wait $!
  make release; mkdir ../host; tar -xzf _build/prod/rel/demo/demo-0.1.0.tar.gz -C ../host; make clean
  ../host/bin/demo start; ../host/bin/demo eval 'code:root_dir()'; ../host/bin/demo restart`;

test.each(PLAIN_TEMPLATES)('%s builds, tests, starts and ships', async (template) => {
  const demo = await scratch().create('demo', `--plain --template ${template}`);
  const { code, all } = await runAlone(demo, `make test; ${template === 'lib' ? '' : SHIPS}`);
  expect(code, all).toBe(0);
  expect(Number(/total +\| +(\d+)%/.exec(all)?.[1])).toBeGreaterThanOrEqual(80);
  if (template !== 'lib') expect(all).toMatch(/demo 0\.1\.0.*\/host".*is running/s);
});

test('make test fails as rebar3 does', async () => {
  const demo = await built('--plain');
  demo.replace('src/demo_server.erl', '"!"', '"?"');
  expect(await demo.run('make clean test')).toMatchObject(failure(2, /Hej, Joe\?/));
});

test('a release that runs in _build keeps its data through make clean', async () => {
  const demo = await built('--plain');
  const script = '_build/prod/rel/demo/bin/demo';
  await demo.ok(`make release && ${script} start`);
  await evaluate(demo, 'file:write_file("data", "mine")', script);
  await demo.ok('make stop clean');
  expect([demo.read('_run/data'), demo.vms()]).toEqual(['mine', []]);
});

test('add startctl takes over the running node, its name, its cookie and its data', async () => {
  const demo = await built('--plain --deps mnesia');
  await demo.ok('make start');
  const who = '{node(), erlang:get_cookie()}';
  const [pid, before] = [await pidOf(demo), await evaluate(demo, who)];
  await evaluate(
    demo,
    `mnesia:change_table_copy_type(schema, node(), disc_copies),
     mnesia:create_table(t, [{disc_copies, [node()]}]), mnesia:dirty_write({t, 1, a})`,
  );
  await demo.ok('create-erlang-app add startctl && make start && bin/demo status');
  expect([await pidOf(demo), demo.vms().length]).toEqual([pid, 1]);

  await demo.ok('make restart');
  expect(await evaluate(demo, who)).toBe(before);
  const read = 'mnesia:wait_for_tables([t], 30000), mnesia:dirty_read(t, 1)';
  expect(await evaluate(demo, read)).toBe('[{t,1,a}]');
  await demo.ok('make stop test release && _build/prod/rel/demo/bin/demo check');
});

test('the other pieces work in a plain project', async () => {
  const demo = await built('--plain');
  for (const piece of [
    ...['tests', 'suite cart', 'dep ssl', 'dep mnesia --optional', 'app billing'],
    'gen_server demo_cart --under demo_sup',
  ]) {
    await demo.ok(`create-erlang-app add ${piece}`);
  }
  await demo.ok('make test start');
  const running = 'lists:keymember(billing, 1, application:which_applications())';
  expect(await evaluate(demo, `{${running}, is_pid(whereis(demo_cart))}`)).toBe('{true,true}');
});

test.each([
  ['rebar3', rebar3Shop],
  ['no build tool', bareShop],
])('add daemon --plain starts a project with %s, on its settings', async (_layout, layOut) => {
  const shop = layOut(scratch());
  const report = await shop.ok('create-erlang-app add daemon --plain');
  await shop.ok(/Try it: {2}(.*)/.exec(report)?.[1] as string);
  expect(await evaluate(shop, 'application:get_env(shop, currency)', 'bin/shop')).toBe('{ok,euro}');
});
