import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { built, evaluate, failure, pidOf, setting, withApplication } from '../support/built.ts';
import { isolated, q } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { terminal } from '../support/terminal.ts';

const SECRET = 'a"b\'\\c&$(touch ran)\nü';
const SECRET_SHOWN = '"a\\"b\'\\\\c&$(touch ran)\\nü"';

test('.src files win, a value stays text, and no secret is in ps or a file that others read', async () => {
  const demo = (await built()).write({
    'config/sys.config.src': `\ufeff[{demo, [{port, \${PORT:-1}}, {a, "\${SECRET}"}, {b, "\${UNSET}"}]}].\r\n`,
    'config/vm.args.src': `+P \${PROCESSES}\n-setcookie \${COOKIE}\n-demo c '"\${SECRET}"'`,
    'config/env': 'PROCESSES = 4096\r\nPORT=2\r\nCOOKIE=touch-me-not',
  });
  const { code, err } = await demo
    .with({ SECRET, PORT: '81' })
    .run('mkdir -m 755 _run && bin/demo start');
  expect({ code, err }).toEqual({
    code: 0,
    err: expect.stringMatching(
      /vm\.args\.src beside it wins.*sys\.config\.src:1: UNSET is not set/s,
    ),
  });
  expect(await Promise.all(['port', 'a', 'b', 'c'].map((key) => setting(demo, key)))).toEqual([
    '81',
    SECRET_SHOWN,
    '[]',
    SECRET_SHOWN,
  ]);
  expect(await evaluate(demo, '{erlang:system_info(process_limit), erlang:get_cookie()}')).toBe(
    "{4096,'touch-me-not'}",
  );
  expect(demo.vms()[0].command).not.toContain('touch');
  expect(await demo.ok('find _run -type f -perm /077 -exec grep -l touch {} + || true')).toBe('');
  expect(await demo.ok('find . -name ran')).toBe('');

  // What the node started with still holds, unless the caller says otherwise.
  expect(await demo.ok('bin/demo reload')).toContain('changed: 0');
  expect(await demo.ok('PORT=82 bin/demo reload')).toContain('changed: 1\n  demo port');
  expect(await demo.run('PORT=] bin/demo reload')).toMatchObject(failure(1, /sys\.config\.src:1/));
  expect(await setting(demo, 'port')).toBe('82');
});

test('RELX_REPLACE_OS_VARS fills the plain files, and an unset variable is named', async () => {
  const demo = (await built())
    .write({ 'config/sys.config': `[{demo, [{pool, \${POOL}}]}].` })
    .with({ RELX_REPLACE_OS_VARS: 'true' });
  expect(await demo.run('bin/demo start')).toMatchObject(
    failure(1, /sys\.config:1: POOL is not set.*sys\.config:1: syntax error/s),
  );
  await demo.ok('POOL=7 bin/demo start');
  expect(await setting(demo, 'pool')).toBe('7');
});

test.each([
  ['dash', Buffer.from('\ufeff export DEMO_STATE_DIR = "var/é #1" # here\r\nA=b', 'utf8')],
  ['bash', Buffer.from("\ufeff# DEMO_STATE_DIR=no\r\nDEMO_STATE_DIR='var/x y'\r\nA=b", 'utf16le')],
  ['busybox sh', Buffer.from('DEMO_STATE_DIR=no\rDEMO_STATE_DIR= var/a#b  # here\rA=b\r')],
])("env sets the script's variables and the node's, under %s", async (shell, content) => {
  const demo = (await built()).write({ 'config/env': content });
  const script = `cd src && ${shell} ../bin/demo`;
  await demo.ok(`${script} start`);
  expect(await evaluate(demo, 'os:getenv("A")', script)).toBe('"b"');
  expect([await demo.ok('ls var/*/pid | wc -l'), demo.has('_run')]).toEqual(['1', false]);
  expect(await demo.ok('bin/demo check')).toContain('config/env');
});

test('files are found beside those that name them, under the root, and beside the caller', async () => {
  const read = '{ok, _} = file:read_file("etc/cert.pem"), ok = file:write_file("new.db", "")';
  const demo = await withApplication(await built(), `${read}, demo_sup:start_link()`);
  demo.write({
    'etc/cert.pem': '',
    'config/sys.config': '[{demo, [{a, 0}, {c, 0}]}, "more", "etc/site.config"].',
    'config/more.config': '[{demo, [{a, 1}]}].',
    'etc/site.config': '[{demo, [{b, 2}]}].',
    'config/vm.args': "-args_file limits/all # don't remove\n",
    'config/limits/all': '-args_file processes',
    'config/limits/processes': '+P 4096',
    '../here.config': '[{demo, [{c, 3}]}].',
  });
  await demo.ok('git init -q && cd .. && demo/bin/demo start -config here -extra "a b" -c');
  const facts = `{[V || {_, V} <- lists:sort(application:get_all_env(demo)), is_integer(V)],
    erlang:system_info(process_limit), init:get_plain_arguments()}`;
  expect(await evaluate(demo, facts)).toBe('{[1,2,3],4096,["a b","-c"]}');
  expect([demo.has('_run/new.db'), demo.has('new.db')]).toEqual([true, false]);
  expect(await demo.ok('rm .gitignore && git status --porcelain -uall')).not.toContain('_run/');
  expect(await demo.ok('bin/demo check')).toMatch(/more\.config.*site\.config.*limits\/processes/s);

  demo.write({ 'config/sys.config': '[{demo, [{a, 4}, {c, 4}]}, {kernel, [{net_ticktime, 9}]}].' });
  demo.write({ 'config/vm.args': '', 'config/env': 'NEW=1' });
  expect(await demo.ok('bin/demo reload')).toMatch(
    /demo a\n {2}demo b\n {2}kernel.*net_ticktime takes effect only at a restart.*no config_change.*flags for erl.*NEW/s,
  );
  expect(await evaluate(demo, facts)).toContain('[4,3]');
});

test('a folder that is named but not there is refused, and none at all is fine', async () => {
  const demo = await built();
  expect(await demo.run('DEMO_CONFIG_DIR=nowhere bin/demo start')).toMatchObject(
    failure(1, /DEMO_CONFIG_DIR: there is no folder .*nowhere/),
  );
  await demo.ok('rm -r config && bin/demo start && bin/demo reload');
});

test('what check passes, the node boots with, and what it refuses, restart survives', async () => {
  const flags = fc.subarray(
    ['+P 4096', '+S 1:1 # one', '+A -1', '-kernel logger_level info', '-demo a \'"b"\'', '+hms 1x'],
    { maxLength: 3 },
  );
  const kernel = fc.subarray(
    [
      '{logger_level, error}',
      '{net_ticktime, 8}',
      '{inet_dist_use_interface, {127,0,0,2}}',
      '{logger, [{handler, extra, logger_std_h, #{config => #{file => "log/a/b"}}}]}',
      '{logger_sasl_compatible, maybe_not}',
    ],
    { maxLength: 3 },
  );
  const demo = await built();
  await demo.ok('bin/demo start');
  const codes = new Set();
  for (const [vmArgs, settings] of fc.sample(fc.tuple(flags, kernel), { seed: 4, numRuns: 8 })) {
    const files = {
      'config/vm.args': vmArgs.join('\n'),
      'config/sys.config': `[{kernel, [${settings}]}].`,
    };
    const before = await pidOf(demo);
    const { code } = await demo.write(files).run('bin/demo restart');
    await demo.ok('bin/demo status');
    expect({ files, same: (await pidOf(demo)) === before }).toEqual({ files, same: code !== 0 });
    codes.add(code);
  }
  expect(codes).toEqual(new Set([0, 1]));
});

test("a command of the user's that fails is a failed start, and one that never ends is not", async () => {
  const demo = await built();
  // The pause gives a start that does not wait for the command the time to report success.
  expect(await demo.run(`bin/demo start -eval 'timer:sleep(300), exit(no_way)'`)).toMatchObject(
    failure(1, /no_way/),
  );
  await demo.ok(`bin/demo start -eval 'timer:sleep(infinity)' && bin/demo status`);
});

test('HUP reloads, and a mistake goes to the log', async () => {
  const demo = await built();
  await demo.ok('bin/demo start');
  const hangUp = async (config: string, logged: RegExp) => {
    demo.write({ 'config/sys.config': config });
    process.kill(await pidOf(demo), 'SIGHUP');
    await until(() => logged.test(demo.read('_run/log/demo.log')), `${logged}`);
  };
  await hangUp('[{demo, [{greeting, "Hi"}]}].', /HUP: Reloaded.*demo greeting/s);
  await hangUp('[\n{demo, }].', /HUP: .*sys\.config:2/);
  expect(await setting(demo, 'greeting')).toBe('"Hi"');
});

describe('distribution', () => {
  test('finds epmd on the port that env names', async () => {
    const demo = (await built()).write({
      'config/env': 'ERL_EPMD_PORT=4400\nDEMO_NODE=a@127.0.0.1',
    });
    const script = 'bin/demo start; epmd -port 4400 -names';
    expect(await demo.ok(isolated('--net --pid --fork --mount-proc', script))).toContain(
      'name a at',
    );
  });

  test("remote_console has the node's tick, and the caller's settings for a shell", async () => {
    const demo = (await built()).write({ 'config/sys.config': '[{kernel, [{net_ticktime, 4}]}].' });
    await demo.ok('bin/demo start');
    const history = "ERL_AFLAGS='-kernel shell_history enabled'";
    const screen = await terminal(demo, `env HOME="$PWD" ${history} bin/demo remote_console`);
    await screen.shows('(demo@127.0.0.1)1>');
    await screen.enter('erpc:call(node(group_leader()), net_kernel, get_net_ticktime, []) * 111.');
    await screen.shows('444');
    expect(demo.has('.cache/erlang-history')).toBe(true);
  });

  test.each([
    ['vm.args', '-erl_epmd_port 9100'],
    ['sys.config', '[{kernel, [{erl_epmd_node_listen_port, 9100}]}].'],
  ])('listens on the port that %s fixes', async (file, text) => {
    const demo = (await built()).write({ [`config/${file}`]: text });
    const script = 'bin/demo start; bin/demo status; ss -Hltn';
    expect(await demo.ok(isolated('--net', script))).toContain('127.0.0.1:9100');
  });

  test('over IPv6 keeps to loopback, and the verbs reach it', async () => {
    const demo = (await built()).write({ 'config/vm.args': '-proto_dist inet6_tcp' });
    const script = `bin/demo start; bin/demo eval ${q('{node(), "日本"}')}; bin/demo reload; ss -Hltn
      kill -STOP "$(bin/demo pid)"; bin/demo status || echo "status $?"`;
    expect(await demo.ok(isolated('--net', script))).toMatch(
      /\{'demo@::1',"日本"\}\nReloaded.*\nLISTEN[^\n]*\[::1\]:\d+[^\n]*\n.*does not answer.\nstatus 4$/,
    );
  });

  test('over TLS is reached by the verbs', async () => {
    const demo = (await built()).write({
      'config/vm.args': '-proto_dist inet_tls -ssl_dist_optfile tls.conf',
    });
    const certificate = `Chain = #{root => [{key, {namedCurve, secp256r1}}, {digest, sha256}],
        peer => [{key, {namedCurve, secp256r1}}, {digest, sha256}]},
      Server = [{verify, verify_none} | public_key:pkix_test_data(Chain)],
      file:write_file("config/tls.conf", io_lib:format("~w.", [[{server, Server}, {client, [{verify, verify_none}]}]])),
      halt()`;
    await demo.ok(`erl -noinput -eval ${q(certificate)}`);
    const script = `bin/demo start; bin/demo eval 'is_pid(whereis(ssl_dist_sup))'; bin/demo load; bin/demo stop`;
    expect(await demo.ok(isolated('--net', script))).toMatch(/true\nNo module.*stopped/s);
  });

  test('restart keeps the name and the cookie, unless they are set anew', async () => {
    const demo = await built();
    const who = `bin/demo eval '{node(), erlang:get_cookie()}'`;
    const script = `echo shared > cookie.txt
      DEMO_NODE=till@127.0.0.1 DEMO_COOKIE_FILE=cookie.txt bin/demo start
      (cd src; ../bin/demo restart; ../bin/demo force-reload); ${who}
      bin/demo restart -name new@127.0.0.1; ${who}; bin/demo stop; bin/demo restart; ${who}`;
    const report = await demo.ok(isolated('--net --pid --fork --mount-proc', script));
    expect(report.match(/^\{.*/gm)).toEqual([
      "{'till@127.0.0.1',shared}",
      "{'new@127.0.0.1',shared}",
      expect.stringMatching(/^\{'demo@127.0.0.1',(?!shared)/),
    ]);
  });
});

test.each([
  ['its own folder', '[].', /Mnesia in .*belongs to demo@127.0.0.1.*DEMO_NODE=demo@127.*mkdir/s],
  ['a dir', '[{mnesia, [{dir, "db"}]}].', /sys\.config:1: the Mnesia in db belongs to another/],
])('a new name does not hide a Mnesia in %s', async (_where, config, pattern) => {
  const demo = (await built('--deps mnesia')).write({ 'config/sys.config': config });
  await demo.ok('bin/demo start');
  await evaluate(
    demo,
    `mnesia:change_table_copy_type(schema, node(), disc_copies),
    mnesia:create_table(orders, [{disc_copies, [node()]}]), mnesia:dump_log()`,
  );
  for (const verb of ['restart', 'stop && bin/demo start']) {
    expect(await demo.run(`bin/demo ${verb} -name till@127.0.0.1`)).toMatchObject(
      failure(1, pattern),
    );
  }
  await demo.ok('bin/demo start');
  expect(await evaluate(demo, 'mnesia:wait_for_tables([orders], infinity)')).toBe('ok');
});
