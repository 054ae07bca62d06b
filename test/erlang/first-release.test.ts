// What the reference of 1.0.0 promised of a project. Nothing here may be taken out or changed.
import { expect, test } from 'vitest';
import { built, failure, pidOf } from '../support/built.ts';
import { isolated } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { terminal } from '../support/terminal.ts';

test('the verbs keep their meanings and exit codes', async () => {
  const demo = await built();
  const steps: [string, number, RegExp][] = [
    ['help', 0, /Usage/],
    ['unknown', 2, /Usage/],
    ['version', 0, /^0\.1\.0\n$/],
    ['check', 0, /./],
    ['status', 3, /stopped/],
    ['ping', 3, /stopped/],
    ['pid', 3, /stopped/],
    ['eval 1', 3, /stopped/],
    ['remote_console', 3, /stopped/],
    ['attach', 3, /stopped/],
    ['reload', 1, /stopped/],
    ['stop', 0, /stopped/],
    ['start -demo extra 7', 0, /running/],
    ['start', 0, /already running/],
    ['status', 0, /running.*demo@127\.0\.0\.1/],
    ['ping', 0, /running/],
    ['pid', 0, /^\d+\n$/],
    [`eval 'io:format("said~n"), 1 + 1'`, 0, /^said\n2\n$/],
    [`eval 'error(wrong)'`, 1, /wrong/],
    ['rpc application get_env demo extra', 0, /^\{ok,7\}\n$/],
    ['remote_console', 1, /terminal/],
    ['attach', 1, /--attachable/],
    ['logs', 0, /Greeting/],
    ['reload', 0, /./],
    ['force-reload', 0, /stopped.*running/s],
    ['restart --attachable', 0, /stopped.*running/s],
  ];
  for (const [args, code, says] of steps) {
    expect({ args, ...(await demo.run(`bin/demo ${args}`)) }).toMatchObject({
      args,
      ...failure(code, says),
    });
  }
  for (const verb of ['remote_console', 'attach']) {
    const screen = await terminal(demo, `bin/demo ${verb}`);
    await screen.shows('Leave with');
    await screen.enter('{node(), 6 * 7}.');
    await screen.shows(/demo@127.0.0.1',42/);
    await screen.hangUp();
  }
  await demo.ok('bin/demo stop');

  const attached = demo.spawn('exec bin/demo foreground');
  await until(async () => (await demo.run('bin/demo status')).code === 0, 'the node');
  process.kill(await pidOf(demo), 'SIGTERM');
  expect(await attached.done).toMatchObject(failure(0, /Greeting/));
  const shell = await terminal(demo, 'bin/demo console');
  await shell.shows('Greeting');
  await shell.enter('q().');
  expect(await shell.exitCode()).toBe(0);
});

test('the variables keep their meanings', async () => {
  const demo = (await built()).write({
    'etc/sys.config': '[{demo, [{greeting, "etc"}]}].\n',
    secret: 'shared',
  });
  const set = demo.with({
    DEMO_STATE_DIR: 'var',
    DEMO_CONFIG_DIR: 'etc',
    DEMO_NODE: 'other@127.0.0.1',
    DEMO_COOKIE_FILE: `${demo.path}/secret`,
  });
  const script = `bin/demo start
    bin/demo eval '{node(), erlang:get_cookie(), application:get_env(demo, greeting)}'
    DEMO_EVAL_TIMEOUT=1 bin/demo eval 'timer:sleep(infinity)' || echo "eval $?"
    kill -STOP "$(cat var/pid)"; DEMO_STOP_TIMEOUT=1 bin/demo stop
    echo '-module(demo_app). -export([start/2]). start(_, _) -> timer:sleep(infinity).' >demo_app.erl
    erlc -o _build/default/lib/demo/ebin demo_app.erl
    DEMO_START_TIMEOUT=1 bin/demo start || echo "start $?"`;
  // A named node starts an epmd, which ends with the namespace.
  expect(await set.ok(isolated('--net --pid --fork --mount-proc', `exec 2>&1; ${script}`))).toMatch(
    /\{'other@127.0.0.1',shared,\{ok,"etc"\}\}.*eval 1.*did not stop in 1 sec.*not up in 1 sec.*start 1/s,
  );
});

test('the targets keep their results, and where they put them', async () => {
  const demo = await built();
  const into = 'DESTDIR="$PWD/stage" PREFIX=/opt';
  await demo.ok(`make all test escript install ${into}`);
  const made = [
    '_build/default/bin/demo',
    '_build/prod/rel/demo/demo-0.1.0.tar.gz',
    'stage/opt/bin/demo',
  ];
  const kept = 'stage/opt/etc/demo/sys.config';
  expect([...made, kept].filter((path) => !demo.has(path))).toEqual([]);
  const apps = 'io:write(application:which_applications()), halt()';
  expect(await demo.ok(`make shell ARGS="-noinput -eval '${apps}'"`)).toContain('{demo,');
  await demo.ok('make start ARGS="-demo extra 7"');
  expect(await demo.ok('bin/demo rpc application get_env demo extra')).toBe('{ok,7}');
  // Dialyzer takes minutes, and has a test of its own.
  expect(await demo.ok('make -n check')).toMatch(/xref.*dialyzer/s);
  await demo.ok(`make stop uninstall clean help ${into}`);
  expect([...made, kept].filter((path) => demo.has(path))).toEqual([kept]);
  expect(demo.vms()).toEqual([]);
});
