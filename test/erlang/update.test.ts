import { expect, test } from 'vitest';
import { evaluate, pidOf, withLibexec } from '../support/built.ts';
import { isolated, scratch } from '../support/folder.ts';
import { shopWithConfig } from '../support/layouts.ts';
import { commandOf, FIRST_CHOICES, flagsOf, oldProject } from '../support/releases.ts';
import { SAYS_IT_RUNS, STARTS_ATTACHED } from '../support/waits.ts';

const UPDATE = 'create-erlang-app --update';
const ATTACHED = `${STARTS_ATTACHED}; cat log`;
const IN_BACKGROUND = 'make start; bin/demo status; make stop';

const STARTS: Record<string, [string, RegExp]> = {
  daemon: [IN_BACKGROUND, /is running.*is stopped/s],
  release: [IN_BACKGROUND, /is running.*is stopped/s],
  foreground: [ATTACHED, new RegExp(SAYS_IT_RUNS)],
  escript: [ATTACHED, new RegExp(SAYS_IT_RUNS)],
  shell: [
    `make start ARGS="-noinput -eval 'io:write(application:which_applications()), halt()'"`,
    /\{demo,/,
  ],
  cli: ['make start; echo one two | _build/default/bin/demo count', /Usage: demo.*\b2\b/s],
};

const SAMPLE = [
  'tcp release otp 1.0.0',
  'http escript rebar3 1.0.0',
  'cli escript otp 1.1.0',
  'heartbeat release rebar3 1.2.0',
];
const chosen = ['1.0.0', '1.1.0', '1.2.0']
  .flatMap((old) => FIRST_CHOICES.map((choices) => ({ ...choices, old })))
  .filter(
    (choices) => process.env.FULL_MATRIX || SAMPLE.includes(Object.values(choices).join(' ')),
  );

test.each(chosen)(
  '$template, $start, $build of $old is updated, built, tested and started',
  async (choices) => {
    const demo = await oldProject(scratch(), flagsOf(choices), choices.old);
    await demo.ok(UPDATE);
    await (await withLibexec(demo)).ok('make test && make');
    const [command, expected] = STARTS[choices.template === 'cli' ? 'cli' : choices.start];
    // The default ports are free in a network of its own, and its processes end with it.
    expect(await demo.ok(isolated('--net --pid --fork --mount-proc', command))).toMatch(expected);
    expect(await demo.ok(UPDATE)).toMatch(/^Nothing to change/);
  },
);

test('a node of 1.0.0 stays reachable, and restarts with its data, its edits and a .src file', async () => {
  const demo = await oldProject(scratch());
  demo.write({
    Makefile: `${demo.read('Makefile')}\nlint: ## Ours\n\t@echo linted\n`,
    'config/sys.config.src': '[{demo, [{greeting, "from src"}]}].\n',
  });
  await demo.ok('make start');
  await evaluate(demo, 'file:write_file("orders.db", "x")');
  const pid = await pidOf(demo);

  await demo.ok(UPDATE);
  expect(await demo.ok('make -s lint && bin/demo status && bin/demo start')).toMatch(
    /^linted\n.*is running.*already running/s,
  );
  expect([await pidOf(demo), await evaluate(demo, '1 + 1')]).toEqual([pid, '2']);

  await demo.ok('make restart && bin/demo load');
  expect(await pidOf(demo)).not.toBe(pid);
  expect(
    await evaluate(demo, '{filelib:is_file("orders.db"), application:get_env(demo, greeting)}'),
  ).toBe('{true,{ok,"from src"}}');
  await demo.ok('make stop');
});

test("a release of the user's that 1.0.0 was added to installs with its own files, and starts", async () => {
  const shop = shopWithConfig(
    scratch(),
    `{relx, [{release, {store, "1"}, [shop]}]}.
     {profiles, [{prod, [{relx, [{overlay, [{copy, "prod.config", "config/sys.config"}]}]}]}]}.`,
    { 'prod.config': '[{shop, [{currency, prod}]}].\n' },
  );
  const add = `${commandOf('1.0.0')} add`;
  await shop.ok(`${add} release && ${add} makefile && ${UPDATE} && make install PREFIX="$PWD/usr"`);
  await shop.ok('usr/bin/shop start');
  expect(await evaluate(shop, 'application:get_env(shop, currency)', 'usr/bin/shop')).toBe(
    '{ok,prod}',
  );
  await shop.ok('usr/bin/shop stop');
});

test.each(['1.1.0', '1.2.0'])(
  'a node and a host of %s are taken over with their data, and the host can go back',
  async (old) => {
    const demo = await oldProject(scratch(), '--deps mnesia', old);
    const pack = (version: string) => {
      demo.replace('src/demo.app.src', /(?<=vsn, ")[^"]*/, version);
      demo.write({
        'src/demo_mark.erl': `-module(demo_mark).\n-export([is/0]).\nis() -> '${version}'.\n`,
      });
      return demo.ok(`make outdate release && cp _build/prod/rel/demo/*.tar.gz ../${version}.tgz`);
    };
    const store = `mnesia:change_table_copy_type(schema, node(), disc_copies),
    mnesia:create_table(t, [{disc_copies, [node()]}]), mnesia:dirty_write({t, 1, kept})`;
    const stored = 'mnesia:wait_for_tables([t], infinity), mnesia:dirty_read(t, 1)';
    await pack('1.0');
    await demo.ok('make start && mkdir ../host && tar -xzf ../1.0.tgz -C ../host');
    await evaluate(demo, store);
    await demo.ok(UPDATE);
    await (await withLibexec(demo)).ok('bin/demo status && bin/demo load && make restart');
    expect(await evaluate(demo, stored)).toBe('[{t,1,kept}]');
    await demo.ok('make stop');
    await pack('2.0');
    await pack('3.0');

    const host = demo.at('../host');
    const runs = async (version: string) =>
      expect(await evaluate(host, `{demo_mark:is(), begin ${stored} end}`)).toBe(
        `{'${version}',[{t,1,kept}]}`,
      );
    await host.ok('bin/demo start');
    await evaluate(host, store);
    await host.ok('bin/demo deploy ../2.0.tgz --hot');
    await runs('2.0');
    expect(host.read('bin/demo')).toBe(demo.read('bin/demo'));
    await host.ok('bin/demo deploy ../3.0.tgz --hot');
    await runs('3.0');
    await host.ok('bin/demo rollback 1.0');
    await runs('1.0');
    await host.ok('bin/demo deploy ../2.0.tgz');
    await runs('2.0');
    expect(host.read('bin/demo')).toBe(demo.read('bin/demo'));
    await host.ok('bin/demo stop');
  },
);
