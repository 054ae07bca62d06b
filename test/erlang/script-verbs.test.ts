import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { built, evaluate, pidOf, underShell, withApplication } from '../support/built.ts';
import { isolated, q } from '../support/folder.ts';
import { isAlive, until } from '../support/processes.ts';
import { terminal } from '../support/terminal.ts';
import { awaiting } from '../support/waits.ts';

async function started() {
  const demo = await built();
  await demo.ok('bin/demo start');
  return demo;
}

test.each(['dash', 'bash', 'busybox'])('the verbs and their exit codes under %s', async (shell) => {
  const demo = await built();
  const elsewhere = (await underShell(demo, shell)).at('src').with({ TMPDIR: '/nowhere' });
  const steps: [string, number, RegExp][] = [
    ['status', 3, /is stopped/],
    ['pid', 3, /is stopped/],
    ['eval 1', 3, /is stopped/],
    ['rpc erlang node', 3, /is stopped/],
    ['reload', 1, /is stopped/],
    ['stop', 0, /stopped already/],
    ['check', 0, /well-formed/],
    ['version', 0, /^0\.1\.0\n$/],
    ['help', 0, /remote_console/],
    ['', 2, /Usage/],
    ['strat', 2, /Usage/],
    ['eval', 2, /Usage/],
    ['rpc erlang', 2, /Usage/],
    ['status now', 2, /Usage/],
    [`start -demo greeting '"Hi"'`, 0, /is running/],
    ['start', 0, /already running/],
    ['foreground', 1, /already running/],
    ['status', 0, /demo@127\.0\.0\.1/],
    ['ping', 0, /is running/],
    ['pid', 0, /^\d+\n$/],
    [`rpc demo_server greet '"Zoë 日本"'`, 0, /^<<"Hi, Zoë 日本!"\/utf8>>\n$/],
    ['rpc lists seq 1 3', 0, /^\[1,2,3\]\n$/],
    ['eval "exit(oops)"', 1, /oops/],
    ['reload', 0, /changed: 0/],
    ['load', 0, /No module has changed/],
    ['versions', 1, /unpacked release/],
    ['deploy', 2, /Usage/],
    ['attach', 1, /--attachable/],
    ['restart', 0, /is stopped.*is running/s],
    ['logs', 0, /Greeting with "Hi"/],
    ['stop', 0, /is stopped/],
    ['ping', 3, /is stopped/],
  ];
  for (const [verb, code, pattern] of steps) {
    const result = await elsewhere.run(`sh ../bin/demo ${verb}`);
    expect({ verb, code: result.code, all: result.all }).toEqual({
      verb,
      code,
      all: expect.stringMatching(pattern),
    });
  }
  expect(demo.vms()).toEqual([]);
});

describe('eval', () => {
  test('brings back what was printed and the whole value', async () => {
    const demo = await started();
    expect(await evaluate(demo, 'io:format("é 日本~n"), done.')).toBe('é 日本\ndone');
    expect(await evaluate(demo, 'binary:copy(<<"a">>, 100000)')).toBe(`<<"${'a'.repeat(1e5)}">>`);
    expect(await evaluate(demo, 'A = "it\'s \\"$HOME\\" `id`",\n% note\n{A, $\', $$} % end')).toBe(
      '{"it\'s \\"$HOME\\" `id`",39,36}',
    );
    await evaluate(demo, 'mnesia:start()');
    await demo.ok("bin/demo eval 'mnesia:info()' > info.txt");
    expect(demo.read('info.txt')).toMatch(/running db nodes.*demo@127.*ok\n$/s);
    expect(await evaluate(demo, 'mnesia:system_info(directory)')).toContain(`${demo.path}/_run/`);
  });

  test('reports a mistake on standard error, with exit 1', async () => {
    const demo = await started();
    const cases = {
      'foo(': /syntax error/,
      '"open': /unterminated/,
      Unbound: /Unbound/,
      'throw(up)': /up/,
      'exit(self(), kill)': /No answer/,
    };
    for (const [expression, pattern] of Object.entries(cases)) {
      expect(await demo.run(`bin/demo eval ${q(expression)}`)).toMatchObject({
        code: 1,
        out: '',
        err: expect.stringMatching(pattern),
      });
    }
    expect(await demo.run(`bin/demo eval 'io:format("before~n"), 1/0'`)).toMatchObject({
      code: 1,
      out: 'before\n',
      err: expect.stringContaining('arithmetic'),
    });
  });

  test('gives parallel calls their own answers', async () => {
    const demo = await started();
    const numbers = Array.from({ length: 16 }, (_, index) => index);
    const allHaveCome = awaiting('length([N || {{came, N}, _} <- persistent_term:get()]) =:= 16');
    const answers = numbers.map((n) =>
      evaluate(
        demo,
        `persistent_term:put({came, ${n}}, true), ${allHaveCome}, io:format("${n} "), ${n}`,
      ),
    );
    expect(await Promise.all(answers)).toEqual(numbers.map((n) => `${n} ${n}`));
  });

  test('leaves a process that it spawned able to print', async () => {
    const demo = await started();
    await evaluate(
      demo,
      'register(late, spawn(fun() -> receive go -> io:format("still here~n") end end))',
    );
    await evaluate(demo, 'late ! go');
    await until(() => demo.read('_run/log/console.log').includes('still here'), 'the late output');
  });
});

test('questions add no atoms, processes or files, and read no input', async () => {
  const demo = await started();
  const count = async (what: string) => Number(await evaluate(demo, `erlang:system_info(${what})`));
  // A caller gets a new name, which is an atom, while the node has not yet seen the last one leave.
  const overlap = `persistent_term:put(self(), came),
    ${awaiting('length([came || {_, came} <- persistent_term:get()]) =:= 3')}`;
  await Promise.all([1, 2, 3].map(() => evaluate(demo, overlap)));
  await demo.ok('bin/demo status');
  const processes = await count('process_count');
  const before = [await count('atom_count'), demo.at('_run').tree()];
  await demo.ok('for _ in $(seq 200); do bin/demo status || exit; done');
  expect([await count('atom_count'), demo.at('_run').tree()]).toEqual(before);
  await until(async () => (await count('process_count')) <= processes, 'their processes to end');
  const verbs = 'bin/demo ping; bin/demo eval 1; bin/demo check; bin/demo reload; bin/demo start';
  expect(await demo.ok(`{ ${verbs}; } >/dev/null; cat`, 'one\ntwo\n')).toBe('one\ntwo');
});

test('a node listens on loopback only, with a private cookie that no command line shows', async () => {
  const demo = await built();
  const report = await demo.ok(isolated('--net', 'bin/demo start >/dev/null; ss -Hltun'));
  expect(report.split('\n').map((line) => line.split(/\s+/)[4])).toEqual([
    expect.stringMatching(/^127\.0\.0\.1:\d+$/),
  ]);
  const cookie = demo.read('_run/cookie');
  expect(cookie).toMatch(/^[0-9a-f]{48}$/);
  expect(demo.vms()[0].command).not.toContain(cookie);
  for (const file of ['', 'cookie', '.erlang.cookie']) {
    expect(statSync(`${demo.path}/_run/${file}`).mode & 0o077).toBe(0);
  }
  expect((await started()).read('_run/cookie')).not.toBe(cookie);
});

test('logs rotate at a bounded size, and a crash dump lands in the state folder', async () => {
  const demo = await started();
  await evaluate(
    demo,
    `Line = binary:copy(<<"x">>, 1000000),
    [begin logger:notice(Line), logger_std_h:filesync(default) end || _ <- lists:seq(1, 70)]`,
  );
  const sizes = (await demo.ok('stat -c %s _run/log/demo.log*')).split('\n').map(Number);
  expect(sizes).toHaveLength(5);
  expect(Math.max(...sizes)).toBeLessThan(11_600_000);
  await demo.run(`bin/demo eval 'erlang:halt("on purpose")'`);
  await until(() => demo.vms().length === 0, 'the VM to end');
  expect(demo.read('_run/erl_crash.dump')).toContain('on purpose');
});

test('logs -f follows', async () => {
  const demo = await started();
  const { output } = demo.spawn('exec bin/demo logs -f');
  await until(() => output.out.includes('Greeting'), 'the first lines');
  await evaluate(demo, 'logger:error("später 日本")');
  await until(() => output.out.includes('später 日本'), 'the new line');
});

describe('configuration', () => {
  const greet = `bin/demo rpc demo_server greet '"Joe"'`;

  test('reload changes a setting in the same process, or changes nothing', async () => {
    const demo = await started();
    const pid = await pidOf(demo);
    const reload = (config: string) =>
      demo.write({ 'config/sys.config': config }).run('bin/demo reload');

    const changed = '[{demo, [{greeting, "Hej"}]}, {kernel, [{logger_level, error}]}].';
    expect((await reload(changed)).code).toBe(0);
    expect(await demo.ok(greet)).toBe('<<"Hej, Joe!">>');
    expect(await evaluate(demo, 'maps:get(level, logger:get_primary_config())')).toBe('error');

    for (const broken of [
      '[{demo, [{greeting, "No"}]}',
      '[{demo, [{extra, 1}, {greeting, 42}]}].',
    ]) {
      expect((await reload(broken)).code).toBe(1);
      expect(await evaluate(demo, 'application:get_all_env(demo)')).toBe('[{greeting,"Hej"}]');
      expect(await demo.ok(greet)).toBe('<<"Hej, Joe!">>');
      expect(await evaluate(demo, 'maps:get(level, logger:get_primary_config())')).toBe('error');
    }

    expect((await reload('[].')).code).toBe(0);
    expect(await demo.ok(greet)).toBe('<<"Hello, Joe!">>');
    expect(await evaluate(demo, 'maps:get(level, logger:get_primary_config())')).toBe('notice');
    expect(await pidOf(demo)).toBe(pid);
  });

  test.each([
    ['sys.config', '[\n{demo, [\n{a, 1} {b, 2}]}].\n', /sys\.config:3: syntax error/],
    ['sys.config', '\ufeff[].\n', /sys\.config:1: .*byte-order mark/],
    ['sys.config', Buffer.from('\ufeff[].\n', 'utf16le'), /sys\.config:1: .*byte-order mark/],
    ['sys.config', Buffer.from('[\n{demo, [{a, "é"}]}].\n', 'latin1'), /sys\.config:2: .*UTF-8/],
    ['sys.config', '[\n]\n', /sys\.config:2: a full stop is missing/],
    ['sys.config', '{demo, []}.\n', /sys\.config:1: expected one list/],
    ['sys.config', '[{demo, [{a, 1}, {a, 2}]}].\n', /each key once/],
    ['sys.config', '["missing"].\n', /missing\.config: no such file/],
    ['vm.args', '+Q 65536\n\n+P lots\n', /vm\.args:3: .*\+P lots/],
  ])('check and start name the place of a mistake in %s: %j', async (file, content, pattern) => {
    const demo = (await built()).write({ [`config/${file}`]: content });
    for (const verb of ['check', 'start']) {
      expect(await demo.run(`bin/demo ${verb}`)).toMatchObject({
        code: 1,
        err: expect.stringMatching(pattern),
      });
    }
  });

  test('the folders can be moved, by relative paths too, and sys.config can include a file', async () => {
    const demo = (await built())
      .write({ 'etc/sys.config': '["more"].', 'etc/more.config': '[{demo, [{greeting, "Hoi"}]}].' })
      .with({ DEMO_CONFIG_DIR: 'etc', DEMO_STATE_DIR: 'var/demo' });
    await demo.ok('bin/demo start');
    expect(await demo.ok(greet)).toBe('<<"Hoi, Joe!">>');
    expect([demo.has('var/demo/pid'), demo.has('_run')]).toEqual([true, false]);
  });
});

test('the script needs neither the generated application module, nor rebar3, nor make', async () => {
  const demo = await withApplication(await built(), '{ok, spawn_link(timer, sleep, [infinity])}');
  demo.write({ 'tools/make': '#!/bin/sh\nexit 9', 'tools/rebar3': '#!/bin/sh\nexit 9' });
  await demo.ok('rm _build/default/lib/demo/ebin/demo_s*.beam');
  await demo.ok('PATH=$PWD/tools:$PATH; bin/demo start && bin/demo status && bin/demo stop');
  expect(demo.vms()).toEqual([]);
});

test('erl may be a shim that depends on HOME, as a version manager installs it', async () => {
  const demo = await built();
  demo.write({ 'shims/erl': '#!/bin/sh\nexec "$(cat "$HOME/real-erl")" "$@"\n' });
  await demo.ok('command -v erl > real-erl');
  await demo.ok('HOME=$PWD PATH=$PWD/shims:$PATH bin/demo start');
  expect(await evaluate(demo, 'os:getenv("HOME")')).toBe(`"${demo.path}"`);
});

describe('on a terminal', () => {
  test('console starts the application, and the other verbs reach it', async () => {
    const demo = await built();
    const screen = await terminal(demo, 'bin/demo console');
    await screen.shows('Greeting with');
    await screen.shows('(demo@127.0.0.1)1>');
    await screen.enter('demo_server:greet("Joe").');
    await screen.shows('<<"Hello, Joe!">>');
    await until(async () => (await demo.run('bin/demo status')).code === 0, 'the node');
    await screen.enter('q().');
    expect(await screen.exitCode()).toBe(0);
  });

  test.each(['Ctrl-C', 'Ctrl-G', 'Ctrl-D', 'a hang-up'])(
    'leaving remote_console by %s does not stop the node',
    async (way) => {
      const demo = await started();
      const pid = await pidOf(demo);
      const screen = await terminal(demo, 'bin/demo remote_console');
      await screen.shows('(demo@127.0.0.1)1>');
      await screen.enter('persistent_term:put(terminal, group_leader()), {os:getpid(), remote}.');
      await screen.shows(`{"${pid}",remote}`);
      if (way === 'Ctrl-C') {
        await screen.press('C-c');
        await screen.shows('BREAK');
        await screen.press('C-c');
      } else if (way === 'Ctrl-G') {
        await screen.press('C-g');
        await screen.shows('-->');
        await screen.enter('q');
      } else {
        if (way === 'Ctrl-D') {
          await screen.press('C-d');
          await screen.enter('6 * 7007.');
          await screen.shows(/42042|\[exit/);
        }
        await screen.hangUp();
      }
      await until(() => demo.vms().length <= 1, 'the remote shell to end');
      // Once the shell's processes on the node have ended too, nothing is left that could stop it.
      const ended = awaiting(`[] =:= [P || P <- processes(),
        process_info(P, group_leader) =:= {group_leader, persistent_term:get(terminal)}]`);
      expect(await evaluate(demo, `${ended}, init:get_status()`)).toMatch(/^\{started/);
    },
  );

  test('remote_console with closed input leaves the node alone', async () => {
    const demo = await started();
    expect(await demo.run('bin/demo remote_console </dev/null')).toMatchObject({
      code: 1,
      err: expect.stringContaining('eval'),
    });
    await demo.ok('bin/demo status');
  });

  test('attach joins a node that was started with --attachable, and survives Ctrl-C', async () => {
    const demo = await built('', "it's here");
    await demo.ok(`bin/demo start --attachable -demo greeting ${q(`"It's"`)}`);
    const pid = await pidOf(demo);
    const screen = await terminal(demo, 'bin/demo attach');
    await screen.shows('Leave with Ctrl-D');
    // An answer shows that to_erl has taken the terminal over.
    await screen.enter('6 * 7007.');
    await screen.shows('42042');
    await screen.press('C-c');
    await screen.press('C-c');
    await screen.enter('demo_server:greet("Joe").');
    await screen.shows(`<<"It's, Joe!">>`);
    await screen.press('C-d');
    expect(await screen.exitCode()).toBe(0);
    expect(isAlive(pid)).toBe(true);
    expect(await demo.ok('bin/demo logs')).toContain('Greeting with');
    await demo.ok('bin/demo stop');
    expect(isAlive(pid)).toBe(false);
  });

  test('Ctrl-C ends foreground without a break menu', async () => {
    const screen = await terminal(await built(), 'bin/demo foreground');
    await screen.shows('Greeting with');
    await screen.press('C-c');
    expect(await screen.exitCode()).toBe(130);
    expect(await screen.screen()).not.toContain('BREAK');
  });

  test('a daemon outlives the terminal that started it', async () => {
    const demo = await built();
    const screen = await terminal(demo, 'bin/demo start');
    expect(await screen.exitCode()).toBe(0);
    expect(await evaluate(demo, 'file:open("/dev/tty", [read, raw])')).toBe('{error,enxio}');
    await screen.press('C-c');
    await screen.hangUp();
    expect(await evaluate(demo, 'init:get_status()')).toMatch(/^\{started/);
  });
});
