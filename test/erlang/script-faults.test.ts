import { readlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { built, ENV_I, evaluate, failure, pidOf, withApplication } from '../support/built.ts';
import { isolated, q } from '../support/folder.ts';
import { isAlive, processesUnder, until } from '../support/processes.ts';
import { awaitingInShell, countingPauses, forPauses, withHook } from '../support/waits.ts';

const SUPERVISOR = 'demo_sup:start_link()';
// A killed VM lingers for as long as its memory takes to free.
const HOLD_MEMORY = 'persistent_term:put(ballast, binary:copy(<<0:8000>>, 400000))';
const OVER_A_SECOND = forPauses(105);

describe('start', () => {
  test.each([
    ['at once', '{error, no_database}'],
    ['after seconds', 'timer:sleep(2000), {error, no_database}'],
    ['by raising', 'error(no_database)'],
  ])('exits 1 with the reason when the application fails %s', async (_when, body) => {
    const demo = await withApplication(await built(), body);
    expect(await demo.run('bin/demo start')).toMatchObject(failure(1, /no_database/));
    expect(demo.vms()).toEqual([]);
    expect(demo.has('_run/erl_crash.dump')).toBe(false);
    expect((await demo.run('bin/demo status')).code).toBe(3);
  });

  test('gives the whole reason once, with the lines that repeat', async () => {
    const reason = '{error, [{N, lists:duplicate(70, $x), same} || N <- lists:seq(1, 150)]}';
    const demo = await withApplication(await built(), reason);
    const { err } = await demo.run('bin/demo start');
    expect(err.slice(err.indexOf('did not start')).match(/x{70}/g)).toHaveLength(150);
  });

  test('gives the reason on a disk that is full, or that the application fills', async () => {
    const fill = 'file:write_file("more", <<0:8000000>>), {error, no_database}';
    const demo = await withApplication(await built(), fill);
    const script = `mkdir _run; for size in 40 64 400; do mount -t tmpfs -o size=\${size}k none _run
      bin/demo start 2>&1 || echo "exit $?"; done`;
    const reports = (await demo.ok(isolated('--mount', script))).split('exit 1');
    expect(reports).toEqual(
      [/no space left/, /no space left/, /no_database/, /^$/].map((p) => expect.stringMatching(p)),
    );
  });

  test('names the dependency that failed, however deep it lies', async () => {
    const demo = await built();
    const app = (name: string, rest: string) => ({
      [`_build/default/lib/${name}/ebin/${name}.app`]: `{application, ${name}, [${rest}]}.`,
    });
    demo.write({
      ...app('upper', '{applications, [crypto, lower, absent]}, {optional_applications, [absent]}'),
      ...app('lower', '{applications, [asn1]}, {mod, {no_such_module, []}}'),
    });
    demo.replace('_build/default/lib/demo/ebin/demo.app', 'stdlib', 'stdlib, upper');
    expect(await demo.run('bin/demo start')).toMatchObject(failure(1, /lower.*no_such_module/s));
    await demo.write(app('lower', '')).ok('bin/demo start');
  });

  test('gives up on an application that never comes up, and leaves no VM', async () => {
    const demo = await withApplication(await built(), 'timer:sleep(infinity)');
    // The script's time stands still until the node boots.
    const patient = withHook('sleep', awaitingInShell('[ -e _run/inetrc ]'), demo);
    const result = await patient.run('DEMO_START_TIMEOUT=2 bin/demo start');
    expect(result).toMatchObject(failure(1, /not up in 2 seconds/));
    expect(demo.vms()).toEqual([]);
  });

  test('that runs out of time before its VM has the lock leaves none to come up later', async () => {
    const demo = await built();
    const held = withHook('flock', awaitingInShell('[ -e go ]'), demo);
    const result = await held.run('DEMO_START_TIMEOUT=1 bin/demo start');
    expect(result).toMatchObject(failure(1, /not up in 1 second/));
    demo.write({ go: '' });
    await until(() => demo.has('_run/pid') || processesUnder(demo.path).length === 0, 'an end');
    expect(demo.has('_run/pid')).toBe(false);
  });

  test.each(['a fresh folder', 'the lock of a killed node'])(
    'makes one VM of many at the same moment, over %s',
    async (over) => {
      const demo = await built();
      if (over !== 'a fresh folder') {
        await demo.ok('bin/demo start && kill -9 "$(bin/demo pid)"');
        await until(() => demo.vms().length === 0, 'the VM to end');
      }
      const reports = await Promise.all(Array.from({ length: 8 }, () => demo.ok('bin/demo start')));
      const pid = await pidOf(demo);
      expect(reports).toEqual(Array(8).fill(expect.stringContaining(`(pid ${pid})`)));
      expect(demo.vms().map((vm) => vm.pid)).toEqual([pid]);
      expect(demo.has('_run/erl_crash.dump')).toBe(false);
    },
  );

  test.each(['SIGINT', 'SIGKILL'] as const)(
    'that gets %s half way leaves one good node',
    async (signal) => {
      const demo = await withApplication(await built(), `${forPauses(3)}, ${SUPERVISOR}`);
      const first = demo.spawn('exec bin/demo start');
      await until(() => demo.has('_run/inetrc'), 'the boot to begin');
      first.child.kill(signal);
      await first.done;
      await countingPauses(demo).ok('bin/demo start && bin/demo status');
      expect(demo.vms()).toHaveLength(1);
    },
  );

  test('does not take the last node having been up for the next being up', async () => {
    const demo = await built();
    await demo.ok('bin/demo start && kill -9 "$(bin/demo pid)"');
    await withApplication(demo, `${forPauses(3)}, ${SUPERVISOR}`);
    // The new node claims the lock just as the waiting script is about to read it.
    const last = q(readlinkSync(`${demo.path}/_run/lock`));
    const meet = `if grep -q _launched /proc/$PPID/cmdline; then
        touch launched; ${awaitingInShell('[ -e looking ]')}
      elif [ -e launched ]; then
        touch looking; ${awaitingInShell(`[ "$(readlink _run/lock)" != ${last} ]`)}
      fi`;
    await countingPauses(withHook('readlink', meet, demo)).ok('bin/demo start');
    expect([demo.has('looking'), (await demo.run('bin/demo status')).code]).toEqual([true, 0]);
  });

  test('waits for a node that is stopping, then starts a new one', async () => {
    const cleanUp = 'file:write_file("stopping", ""), timer:sleep(infinity)';
    const demo = await withApplication(await built(), SUPERVISOR, cleanUp);
    await demo.ok('bin/demo start && kill -TERM "$(bin/demo pid)"');
    await until(() => demo.has('_run/stopping'), 'the stop to begin');
    expect(await demo.run('bin/demo status')).toMatchObject(failure(4, /is stopping/));
    expect(await evaluate(demo, '1 + 1')).toBe('2');
    expect(await demo.run('DEMO_STOP_TIMEOUT=1 bin/demo start')).toMatchObject(
      failure(1, /is stopping.*bin\/demo restart/),
    );
    const old = await pidOf(demo);
    const starting = countingPauses(demo).spawn('bin/demo start');
    await demo.run(`bin/demo eval ${q(`${forPauses(3)}, halt()`)}`);
    expect(await starting.done).toMatchObject(failure(0, /^demo is running/));
    expect(await pidOf(demo)).not.toBe(old);
  });

  test('does not take a killed node for running while the kernel frees its memory', async () => {
    const demo = await built();
    await demo.ok('bin/demo start');
    for (let round = 0; round < 5; round++) {
      await evaluate(demo, HOLD_MEMORY);
      expect(await demo.ok('kill -9 "$(bin/demo pid)"; bin/demo start')).toMatch(/demo is running/);
    }
  });

  test('takes over from a start that was killed while it claimed the lock', async () => {
    const demo = await built();
    await demo.ok(
      'mkdir _run && ln -s 99999991:a:1 _run/lock && ln -s 99999992:b:1 _run/lock.99999991:a:1',
    );
    await demo.ok('bin/demo start');
    expect(await demo.ok('ls -d _run/lock*')).toBe('_run/lock');
  });

  test.each([
    ['read-only', 'mount -t tmpfs -o ro none _run'],
    ['full', 'mount -t tmpfs -o size=4k none _run; head -c 4096 /dev/zero > _run/filler'],
  ])('says so when the state folder is %s', async (_how, mount) => {
    const demo = await built();
    const result = await demo.run(isolated('--mount', `mkdir _run; ${mount}; bin/demo start`));
    expect(result).toMatchObject(failure(1, /Cannot write to .*_run.*DEMO_STATE_DIR/));
  });

  test('says whether the build or Erlang is missing, and what to run', async () => {
    const demo = await built();
    await demo.ok(
      'mkdir tools; for t in $(busybox --list); do ln -s "$(command -v busybox)" tools/$t; done',
    );
    expect(await demo.run('PATH=$PWD/tools bin/demo start')).toMatchObject(
      failure(1, /Erlang is not installed.*erlang\.org/),
    );
    expect(await demo.run('make -s clean; bin/demo start')).toMatchObject(
      failure(1, /not built\. Run 'make'/),
    );
  });

  test.each(['START_TIMEOUT=soon', 'STOP_TIMEOUT=-1', 'STOP_TIMEOUT=1.5', 'EVAL_TIMEOUT=0'])(
    'refuses DEMO_%s',
    async (setting) => {
      const demo = await built();
      expect(await demo.run(`DEMO_${setting} bin/demo start`)).toMatchObject(
        failure(2, new RegExp(`DEMO_${setting}: .*seconds`)),
      );
      expect(demo.has('_run')).toBe(false);
    },
  );
});

describe('stop', () => {
  test('waits until the application has cleaned up', async () => {
    const cleanUp = `${OVER_A_SECOND}, file:write_file("clean", "")`;
    const demo = await withApplication(await built(), SUPERVISOR, cleanUp);
    await countingPauses(demo).ok('bin/demo start && bin/demo stop');
    expect([demo.has('_run/clean'), demo.vms()]).toEqual([true, []]);
  });

  test('repeats a TERM that the booting VM has missed', async () => {
    // The script waits a second for the boot before its first TERM.
    const deaf = `os:set_signal(sigterm, ignore), file:write_file("deaf", ""), ${OVER_A_SECOND},
      os:set_signal(sigterm, handle), ${SUPERVISOR}`;
    const demo = await withApplication(await built(), deaf);
    demo.spawn('bin/demo start');
    await until(() => demo.has('_run/deaf'), 'the boot');
    expect(await countingPauses(demo).ok('bin/demo stop 2>&1')).toBe('demo is stopped.');
  });

  test('does not read the clock, and needs no room on the disk', async () => {
    const cleanUp = `${OVER_A_SECOND}, io:format("clean~n")`;
    const demo = await withApplication(await built(), SUPERVISOR, cleanUp);
    demo.write({ 'tools/date': '#!/bin/sh\necho >>hours; echo $(($(wc -l <hours) * 3600))\n' });
    const script = `mkdir _run; mount -t tmpfs -o nr_inodes=60 none _run; bin/demo start >/dev/null
      for n in $(seq 60); do touch _run/$n 2>/dev/null || break; done
      PATH=$PWD/tools:$PATH bin/demo stop 2>&1; tail -n 1 _run/log/console.log`;
    expect(await countingPauses(demo).ok(isolated('--mount', script))).toMatch(
      /^(Wait.*\n)?demo is stopped.\nclean$/,
    );
  });

  test('kills after the deadline, and says so', async () => {
    const demo = await withApplication(await built(), SUPERVISOR, 'timer:sleep(infinity)');
    const result = await demo.run('bin/demo start && DEMO_STOP_TIMEOUT=1 bin/demo stop');
    expect(result).toMatchObject(failure(0, /killing it/));
    expect(demo.vms()).toEqual([]);
  });

  test('waits for the last thread of a killed node, which holds its sockets', async () => {
    const demo = await built();
    for (let round = 0; round < 5; round++) {
      await demo.ok('bin/demo start');
      await evaluate(demo, HOLD_MEMORY);
      const stop = `pid=$(bin/demo pid); kill -9 "$pid"; bin/demo stop >/dev/null
        ls "/proc/$pid/task" 2>/dev/null | grep -vx "$pid" || true`;
      expect(await demo.ok(stop)).toBe('');
    }
  });

  test('works after make clean, and so does status', async () => {
    const demo = await built();
    await demo.ok('bin/demo start && make clean && bin/demo status && make stop');
    expect(demo.vms()).toEqual([]);
  });

  test('ends a node that is still starting', async () => {
    const demo = await withApplication(await built(), 'timer:sleep(infinity)');
    const starting = demo.spawn('bin/demo start');
    await until(() => demo.has('_run/inetrc'), 'the boot to begin');
    expect(await demo.run('bin/demo status')).toMatchObject(failure(4, /still starting/));
    await demo.ok('DEMO_STOP_TIMEOUT=2 bin/demo stop');
    expect((await starting.done).code).toBe(1);
    expect(demo.vms()).toEqual([]);
  });
});

test('the verbs that change the node take turns', async () => {
  const cleanUp = `file:write_file("stopping", ""), ${OVER_A_SECOND}`;
  const demo = await withApplication(await built(), SUPERVISOR, cleanUp);
  await demo.ok('bin/demo start');
  const restart = demo.spawn('bin/demo restart');
  await until(() => demo.has('_run/stopping'), 'the restart to begin');
  expect(await countingPauses(demo).run('bin/demo stop')).toMatchObject(failure(0, /is stopped\./));
  await restart.done;
  expect(demo.vms()).toEqual([]);
});

test('status names the dump of a crash, and not that of an earlier one', async () => {
  const demo = (await built()).write({ 'config/env': 'ERL_CRASH_DUMP=log/last.dump' });
  await demo.ok('bin/demo start');
  await demo.run(`bin/demo eval 'halt("on purpose")'`);
  await until(() => demo.vms().length === 0, 'the VM to end');
  expect(await demo.run('bin/demo status')).toMatchObject(failure(3, /crashed.*log\/last\.dump/));
  await demo.ok('bin/demo start && kill -9 "$(bin/demo pid)"');
  await until(() => demo.vms().length === 0, 'the VM to end');
  expect(await demo.run('bin/demo status')).toMatchObject(failure(3, /^(?!.*crashed)/));
});

test('no verb hangs on a frozen node', async () => {
  const demo = await built();
  await demo.ok('bin/demo start');
  const pid = await pidOf(demo);
  const midCall = demo.spawn(
    `DEMO_EVAL_TIMEOUT=3 bin/demo eval 'os:cmd("kill -STOP ${pid}"), timer:sleep(infinity)'`,
  );
  await until(
    async () => /stopped/.test(await demo.ok(`grep State /proc/${pid}/status`)),
    'the node to freeze',
  );
  const verbs = [
    'status',
    'eval 1',
    'rpc erlang node',
    'remote_console',
    'attach',
    'reload',
    'start',
  ];
  const results = await Promise.all(verbs.map((verb) => demo.run(`bin/demo ${verb}`)));
  expect(results).toMatchObject(
    [4, 4, 4, 4, 4, 1, 1].map((code) => failure(code, /does not answer/)),
  );
  expect(await midCall.done).toMatchObject(failure(1, /ran out of time/));
  expect(await demo.run('DEMO_STOP_TIMEOUT=1 bin/demo stop')).toMatchObject(failure(0, /killing/));
  expect(demo.vms()).toEqual([]);
});

test('a process that has the pid of a dead node is never signalled', async () => {
  const demo = await built();
  const script = `bin/demo start; pid=$(bin/demo pid); kill -9 "$pid"
    until echo $((pid - 1)) > /proc/sys/kernel/ns_last_pid; sleep 600 & [ $! = "$pid" ]; do
      kill $!; sleep 0.05
    done
    bin/demo status || echo "status $?"
    bin/demo stop; bin/demo restart; bin/demo stop
    grep State "/proc/$pid/status"`;
  const report = await demo.ok(isolated('--pid --fork --mount-proc', script));
  expect(report).toMatch(/status 3.*stopped already.*is running.*State:\s+S/s);
});

test('a node from before a reboot counts as stopped', async () => {
  const demo = await built();
  await demo.ok('bin/demo start');
  const pid = await pidOf(demo);
  const earlier = readlinkSync(`${demo.path}/_run/lock`).replace(/:[\da-f]{8}-/, ':00000000-');
  await demo.ok(`ln -sfn ${earlier} _run/lock`);
  expect(await demo.ok('bin/demo stop')).toContain('stopped already');
  expect(isAlive(pid)).toBe(true);
});

test('a zombie counts as stopped', async () => {
  const demo = await built();
  demo.spawn('bin/demo foreground & exec sleep 600');
  await until(() => demo.has('_run/node'), 'the node');
  const pid = await pidOf(demo);
  expect(await demo.ok('bin/demo stop 2>&1')).toBe('demo is stopped.');
  expect(await demo.ok(`grep State /proc/${pid}/status`)).toContain('zombie');
});

test('restart gives a new process, but not for a broken configuration or build', async () => {
  const demo = await built();
  await demo.ok('bin/demo start');
  const first = await pidOf(demo);
  await demo.ok('bin/demo restart');
  const second = await pidOf(demo);
  expect([isAlive(first), isAlive(second)]).toEqual([false, true]);
  demo.replace('config/sys.config', '].', ']');
  expect(await demo.run('bin/demo restart')).toMatchObject(failure(1, /sys\.config:\d+/));
  expect(await demo.run('make -s clean; bin/demo restart')).toMatchObject(failure(1, /not built/));
  expect(await evaluate(demo, 'list_to_integer(os:getpid())')).toBe(`${second}`);
});

test('foreground becomes the VM, logs to standard output, and stops cleanly on TERM', async () => {
  const demo = await withApplication(await built(), SUPERVISOR, 'logger:notice("bye 日本")');
  const { child, done } = demo.spawn('exec bin/demo foreground');
  await until(() => demo.has('_run/node'), 'the node');
  expect(await pidOf(demo)).toBe(child.pid);
  child.kill('SIGTERM');
  expect(await done).toMatchObject({ code: 0, out: expect.stringMatching(/Greeting.*bye 日本/s) });
});

test('the VM fails when the top supervisor gives up', async () => {
  const demo = await built();
  const { done } = demo.spawn('exec bin/demo foreground');
  await until(() => demo.has('_run/node'), 'the node');
  const kill = `(fun Kill() ->
    [exit(P, kill) || P <- [whereis(demo_server)], is_pid(P)], timer:sleep(10), Kill() end)()`;
  await demo.run(`bin/demo eval ${q(kill)}`);
  expect((await done).code).toBe(1);
  expect((await demo.run('bin/demo status')).code).toBe(3);
});

test("the node's flags do not leak into helpers", async () => {
  const demo = await built();
  const flags = `-eval 'file:write_file("${demo.path}/boots", "x", [append])'`;
  demo.write({ 'config/vm.args': `${flags}\n` });
  await demo.with({ ERL_FLAGS: '-heart_is_not_for_helpers' }).ok('bin/demo start');
  await demo.with({ ERL_AFLAGS: flags }).ok('bin/demo check && bin/demo eval 1 && bin/demo status');
  expect(demo.read('boots')).toBe('x');
});

test.each([
  ['a cookie file', { 'my.cookie': '+a&b/c\r\n' }, { DEMO_COOKIE_FILE: 'my.cookie' }],
  [
    'vm.args',
    { 'config/vm.args': '\ufeff# -setcookie no\r\n+Q 4096 -setcookie "+a&b/c" # it\'s odd\r\n' },
    {},
  ],
])('an odd cookie from %s works, and stays off the command line', async (_from, files, env) => {
  const demo = (await built()).write(files).with(env);
  await demo.ok(`bin/demo start -demo greeting '"a&b \\\\1"'`);
  expect(await evaluate(demo, 'erlang:get_cookie()')).toBe("'+a&b/c'");
  expect(await evaluate(demo, 'demo_server:greet("x")')).toBe('<<"a&b \\\\1, x!">>');
  expect(demo.vms()[0].command).not.toContain('a&b/c');
});

test('it works with an empty environment and a host name that does not resolve', async () => {
  const demo = await built();
  const verbs = ['start', 'status', 'eval 1+1', 'check', 'stop'].map(
    (verb) => `${ENV_I} bin/demo ${verb}`,
  );
  const script = `hostname no-such-host.invalid; ${verbs.join('; ')}`;
  expect(await demo.ok(isolated('--uts --net', script))).toMatch(/running.*\n2\n.*stopped/s);
});

test('it works with no /tmp to write to, from a read-only install with an odd path, through a symlink', async () => {
  const demo = await built('', 'my $app "é" [1]*');
  const script = `mkdir ../links ../state; ln -s "../$(basename "$PWD")/bin/demo" ../links/demo
    mount --bind . "$PWD"; mount -o remount,bind,ro "$PWD"
    mount --rbind .. /mnt; mount --bind -o ro /tmp /tmp; cd /mnt/state
    mount -t tmpfs -o ro none ${q(process.env.TEST_SCRATCH as string)}; [ ! -w /tmp ]
    export DEMO_STATE_DIR='/mnt/state/a b'; trap '../links/demo stop' EXIT
    ../links/demo start; ../links/demo eval 'code:which(demo_app)'; ../links/demo reload`;
  expect(await demo.ok(isolated('--mount', script))).toMatch(/mnt\/my \$app.*Reloaded.*stopped/s);
});

test('checkouts and state folders are instances of their own, beside a running epmd', async () => {
  const demo = await built();
  const script = `epmd & until epmd -names >/dev/null 2>&1; do sleep 0.05; done
    bin/demo start; cp -a . ../copy; DEMO_STATE_DIR=other bin/demo start
    ../copy/bin/demo status || echo "copy $?"
    ../copy/bin/demo start; epmd -names
    ../copy/bin/demo stop; DEMO_STATE_DIR=other bin/demo stop; bin/demo status; kill $!`;
  const report = await demo.ok(isolated('--net', script));
  expect(report).toContain('copy 3');
  expect(report).not.toContain('name demo');
  expect(new Set(report.match(/pid \d+/g)).size).toBe(3);
  expect(demo.vms()).toHaveLength(1);
});

test('the open-files limit does not size the VM', async () => {
  const demo = await built();
  await demo.ok('ulimit -n "$(ulimit -Hn)"; bin/demo start');
  expect(demo.vms()[0].command).toContain('-Q 65536');
  expect(await evaluate(demo, 'erlang:system_info(port_limit)')).toBe('65536');
});
