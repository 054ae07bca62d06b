// The node among other programs and users.
import { describe, expect, test } from 'vitest';
import {
  built,
  ENV_I,
  evaluate,
  failure,
  pidOf,
  underShell,
  withApplication,
} from '../support/built.ts';
import { type Folder, isolated, q, scratch } from '../support/folder.ts';
import { processesUnder, until } from '../support/processes.ts';
import { terminal } from '../support/terminal.ts';
import { awaiting } from '../support/waits.ts';

const SUPERVISOR = 'demo_sup:start_link()';

test('a node whose application has stopped is not running, and force-reload starts nothing', async () => {
  const demo = await built();
  await demo.ok('bin/demo force-reload');
  expect(demo.vms()).toEqual([]);
  await demo.ok('bin/demo daemon && test -p _run/pipe.r');
  await evaluate(demo, 'application:stop(demo)');
  expect(await demo.run('bin/demo status')).toMatchObject(failure(4, /demo is not running/));
  expect(await demo.run('bin/demo start')).toMatchObject(failure(1, /not running.*restart/));
  await demo.ok('bin/demo force-reload && bin/demo status');
  expect(await demo.run('bin/demo daemon_attach')).toMatchObject(failure(1, /--attachable/));
});

test.each(['INT', 'TERM'])(
  'as PID 1 it reloads at HUP, and stops cleanly at %s',
  async (signal) => {
    const demo = await withApplication(await built(), SUPERVISOR, 'io:format("cleaned up~n")');
    const { child, output, done } = demo.spawn(
      `exec ${isolated('--pid --fork --mount-proc', 'exec bin/demo foreground')}`,
    );
    await until(() => demo.has('_run/node'), 'the node');
    const init = (await demo.ok(`cat /proc/${child.pid}/task/*/children`)).trim();
    await demo.ok(`kill -HUP ${init}`);
    await until(() => output.out.includes('HUP: Reloaded'), 'the reload');
    await demo.ok(`kill -${signal} ${init}`);
    expect(await done).toMatchObject(failure(0, /cleaned up/));
  },
);

test.each(['dash', 'busybox'])(
  'a second container on the state folder is turned away until the first is killed, under %s',
  async (shell) => {
    const demo = await built();
    const tools = scratch();
    await tools.ok('ln -s "$(command -v flock)" .');
    const inside = `${(await underShell(demo, shell)).env.PATH}:${tools.path}`;
    const container = (verb: string) =>
      `exec ${isolated('--net --pid --fork --kill-child --mount-proc', `PATH=${inside} exec sh bin/demo ${verb}`)}`;
    const first = demo.spawn(container('foreground'));
    await until(() => demo.has('_run/node'), 'the node');
    const before = await demo.ok('readlink _run/lock; ls _run/.start');
    for (const [verb, code] of Object.entries({ foreground: 1, start: 1, stop: 1, status: 4 })) {
      expect(await demo.run(container(verb))).toMatchObject(failure(code, /another container/));
    }
    expect(await demo.ok('readlink _run/lock; ls _run/.start')).toBe(before);
    first.child.kill('SIGKILL');
    await first.done;
    await until(() => demo.vms().length === 0, 'the VM to end');
    await demo.ok('bin/demo start');
    expect(await demo.ok('ls _run/.start/held.* | wc -l')).toBe('1');
  },
);

test('foreground stops cleanly when its terminal has gone', async () => {
  const demo = await withApplication(await built(), SUPERVISOR, 'file:write_file("clean", "")');
  const screen = await terminal(demo, 'bin/demo foreground');
  await until(() => demo.has('_run/node'), 'the node');
  process.kill(await pidOf(demo), 'SIGHUP');
  await screen.shows('HUP: Reloaded');
  await screen.hangUp();
  await until(() => demo.vms().length === 0, 'the VM to end');
  expect([demo.has('_run/clean'), demo.has('_run/erl_crash.dump')]).toEqual([true, false]);
});

describe('heart', () => {
  const withHeart = async (start: string, stop: string) => {
    const demo = await withApplication(await built(), start, stop);
    return demo
      .write({ 'config/vm.args': '-heart' })
      .with({ HEART_COMMAND: `touch beat; ${demo.path}/bin/demo start` });
  };

  const heartIsDone = (demo: Folder) =>
    until(() => demo.has('_run/beat') || processesUnder(demo.path).length === 0, 'heart to end');

  test('brings back a node that died, but not one that stop had to kill', async () => {
    const demo = await withHeart(SUPERVISOR, 'timer:sleep(infinity)');
    await demo.ok('bin/demo start && kill -KILL "$(bin/demo pid)"');
    await until(async () => (await demo.run('bin/demo status')).code === 0, 'the new node');
    await demo.ok('rm _run/beat; DEMO_STOP_TIMEOUT=1 bin/demo stop');
    await heartIsDone(demo);
    expect([demo.has('_run/beat'), demo.vms()]).toEqual([false, []]);
  });

  test('does not repeat a start that was reported as failed', async () => {
    const demo = await withHeart('{error, no_database}', 'ok');
    expect(await demo.run('bin/demo start')).toMatchObject(failure(1, /no_database/));
    await heartIsDone(demo);
    expect([demo.has('_run/beat'), demo.vms()]).toEqual([false, []]);
  });
});

test('the watchdog is told while the node has no descriptor left', async () => {
  const demo = await built();
  const listen = `{ok, S} = gen_udp:open(0, [{ifaddr, {local, "notify"}}, {active, false}]),
    (fun Hear() -> {ok, _} = gen_udp:recv(S, 0), io:format("."), Hear() end)()`;
  const systemd = demo.spawn(`exec erl -noinput -eval ${q(listen)}`);
  await until(() => demo.has('notify'), 'the socket');
  const { output } = demo
    .with({ NOTIFY_SOCKET: `${demo.path}/notify`, WATCHDOG_USEC: '100000' })
    .spawn('ulimit -n 100; exec bin/demo foreground');
  await until(() => demo.has('_run/node'), 'the node');
  // Not before this call's own socket has closed, which would leave one free.
  await evaluate(
    demo,
    `Sockets = [Socket || {_, Socket} <- erlang:system_info(dist_ctrl)],
    spawn(fun() -> ${awaiting('Sockets -- erlang:ports() =:= Sockets')},
      Last = lists:last([gen_udp:open(0) || _ <- lists:seq(1, 100)]),
      io:format(user, "~p", [Last]), timer:sleep(infinity) end)`,
  );
  await until(() => output.out.includes('emfile'), 'the descriptors to run out');
  const heard = systemd.output.out.length;
  await until(() => systemd.output.out.length > heard + 3, 'more beats');
});

test.each(['dash', 'bash', 'busybox sh'])(
  "it holds no lock of its caller's, under %s",
  async (shell) => {
    const demo = await built();
    const start = `(flock 7 && flock 200 && ${shell} bin/demo start) 7>low 200>high`;
    await demo.ok(`bash -c ${q(start)} && flock -n low true && flock -n high true`);
    await demo.ok('bin/demo status');
  },
);

test('without a locale, names and variables are UTF-8', async () => {
  const demo = await built('', 'zoë');
  await demo.ok(`${ENV_I} WHO=Zoë bin/demo start`);
  expect(await evaluate(demo, '{length(os:getenv("WHO")), filelib:is_dir("../../zoë")}')).toBe(
    '{3,true}',
  );
});

test('group bits on the state folder stop no start, and come off the secrets', async () => {
  const demo = await built();
  await demo.ok('bin/demo start && chmod -R g+rwX _run && bin/demo status && bin/demo restart');
  expect(await demo.ok('cd _run && find cookie .erlang.cookie .start -prune -perm /077')).toBe('');
});

// Another user is needed, which a user namespace of one cannot give.
test.each([
  ['nobody', 'setpriv'],
  ['54321', 'setpriv'],
  ['nobody', 'su'],
])("root starts a node as the state folder's owner, %s, by %s", async (user, tool) => {
  expect(process.getuid?.(), 'This test needs root').toBe(0);
  const plain = (await built()).write({ 'old/setpriv': '#!/bin/sh\nexit 1\n' });
  const demo =
    tool === 'su' ? plain.with({ PATH: `${plain.path}/old:${process.env.PATH}` }) : plain;
  await demo.ok(`bin/demo start && chmod 755 .. && chown -R ${user} _run`);
  const uid = user === 'nobody' ? await demo.ok('id -u nobody') : user;
  for (const verbs of ['restart', 'stop && bin/demo start']) {
    await demo.ok(`bin/demo ${verbs} && bin/demo check && bin/demo status`);
    expect(await evaluate(demo, 'os:cmd("id -u")')).toBe(`"${uid}\\n"`);
  }
  expect(await demo.ok('find _run -user root ! -type l')).toBe('');
});

test('the unit is retried for as long as an outage lasts', async () => {
  const unit = (await built('--start release')).read('config/demo.service');
  expect(unit).toMatch(/\[Unit\][^[]*StartLimitIntervalSec=0\n.*\[Service\].*RestartSec=5\n/s);
});
