import { expect, test } from 'vitest';
import { evaluate, failure } from '../support/built.ts';
import { scratch } from '../support/folder.ts';
import { shopWithConfig } from '../support/layouts.ts';
import { SHOP_MODULES, under } from '../support/loose.ts';
import { processesUnder } from '../support/processes.ts';

test('the tests of a behaviour fail where it cannot start, and a todo never passes', async () => {
  const shop = shopWithConfig(
    scratch(),
    '{eunit_compile_opts, [warnings_as_errors]}.',
    under('src/', SHOP_MODULES),
  );
  for (const file of [...Object.keys(SHOP_MODULES), 'shop_main']) {
    await shop.ok(`create-erlang-app add tests ${file}`);
  }
  const report = await shop.ok('rebar3 eunit');
  expect(report).toContain('5 tests, 0 failures');
  expect(report.match(/(?<=TODO.* for )[^,\n]+/g)?.sort()).toEqual([
    ...['prices:net/1', 'prices:with tax/1', 'scale_tests:arguments/0'],
    ...['till:total/0', 'till:total/1'],
  ]);

  shop.replace('test/scale_tests.erl', '    todo.', '    [5].');
  shop.replace('src/till.erl', '{ok, 0}', '{stop, broken}');
  shop.replace('src/audit.erl', '{ok, 0}', '{error, broken}');
  shop.replace('src/door.erl', '{ok, shut, 0}', 'exit(broken)');
  shop.replace('src/aisles.erl', '[]}}', '[broken]}}');
  shop.replace('src/shop_main.erl', 'currency', 'broken');
  expect(await shop.run('rm -r _build && rebar3 eunit')).toMatchObject(
    failure(1, /6 tests, 5 failures/),
  );
});

test.each(['rebar3', 'otp'])(
  'what is added to a project of %s is tested, started and shipped',
  async (build) => {
    const folder = scratch();
    const demo = await folder.create('demo', `--build ${build}`);
    for (const piece of [
      'app billing',
      'gen_server billing_server --under billing_sup',
      'supervisor demo_jobs --under demo_sup',
      'gen_event demo_events --under demo_jobs',
      'port demo_worker_with_a_name_that_is_long --under demo_jobs',
      'dep crypto,asn1',
      'dep mnesia --optional',
    ]) {
      await demo.ok(`create-erlang-app add ${piece}`);
    }
    demo.write({
      'apps/billing/test/bill_SUITE.erl':
        '-module(bill_SUITE).\n-export([all/0, a/1]).\nall() -> [a].\na(_) -> io:format(user, "billing suite ran", []).\n',
    });
    const { code, all } = await demo.run('TMPDIR=$PWD make test escript release');
    expect(code, all).toBe(0);
    expect(all).toContain('billing suite ran');
    expect(processesUnder(folder.path)).toEqual([]);
    expect(all).toMatch(/100%.*billing_sup|billing_sup.*100%/);
    expect(
      await demo.ok('grep -ac billing/ebin/billing_server.beam _build/default/bin/demo'),
    ).not.toBe('0');

    await folder.ok('mkdir host && tar -xzf demo/_build/prod/rel/demo/*.tar.gz -C host');
    const host = folder.at('host');
    const running = `[A || A <- [billing, crypto, asn1, mnesia], lists:keymember(A, 1, application:which_applications())]`;
    await host.ok('bin/demo start');
    expect(await evaluate(host, running)).toBe('[billing,crypto,asn1]');
    expect(
      await evaluate(
        host,
        '{billing_server:find(a), demo_events:counts(), length(supervisor:which_children(demo_jobs))}',
      ),
    ).toBe('{error,#{},2}');
    host.write({ 'config/sys.config': '[{demo, [{start_optional, [mnesia]}]}].' });
    await host.ok('bin/demo restart');
    expect(await evaluate(host, running)).toBe('[billing,crypto,asn1,mnesia]');
    await host.ok('bin/demo stop');
  },
);
