import { expect, test } from 'vitest';
import { evaluate, pidOf } from '../support/built.ts';
import { isolated, scratch } from '../support/folder.ts';
import { shopWithConfig } from '../support/layouts.ts';
import { commandOf, FIRST_CHOICES, flagsOf, oldProject } from '../support/releases.ts';

const UPDATE = 'create-erlang-app --update';
const SAYS_IT_RUNS = 'Greeting|Listening|Beating';
const ATTACHED = `make start >log 2>&1 &
  for _ in $(seq 600); do grep -Eq '${SAYS_IT_RUNS}' log && break; sleep 0.1; done; cat log`;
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

const SAMPLE = ['tcp release otp', 'cli escript otp', 'http escript rebar3'];
const chosen = FIRST_CHOICES.filter(
  (choices) => process.env.FULL_MATRIX || SAMPLE.includes(Object.values(choices).join(' ')),
);

test.each(chosen)(
  '$template, $start, $build of 1.0.0 is updated, built, tested and started',
  async (choices) => {
    const demo = await oldProject(scratch(), flagsOf(choices));
    await demo.ok(`${UPDATE} && make test && make`);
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
