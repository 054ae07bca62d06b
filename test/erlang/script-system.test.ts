import { expect, test } from 'vitest';
import { built, failure } from '../support/built.ts';
import { isolated, q, REPOSITORY, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';

test.each(['a path', 'an abstract name'])('foreground notifies systemd at %s', async (kind) => {
  const demo = await built();
  const name = `${demo.path}/notify`;
  const address = kind === 'a path' ? `"${name}"` : `<<0, "${name}">>`;
  const listen = `{ok, S} = gen_udp:open(0, [{ifaddr, {local, ${address}}}, {active, false}]),
    io:format("listening~n"),
    [begin {ok, {_, _, M}} = gen_udp:recv(S, 0),
        io:format("~s ~s~n", [M, filelib:is_file("_run/node")]) end || _ <- [1, 2, 3]], halt()`;
  const systemd = demo.spawn(`erl -noinput -eval ${q(listen)}`);
  await until(() => systemd.output.out.includes('listening'), 'the socket');
  demo
    .with({ NOTIFY_SOCKET: kind === 'a path' ? name : `@${name}`, WATCHDOG_USEC: '200000' })
    .spawn('exec bin/demo foreground');
  expect((await systemd.done).out).toBe(
    'listening\nREADY=1 true\nWATCHDOG=1 true\nWATCHDOG=1 true\n',
  );
});

test('systemd accepts the installed unit, and the VM runs within its system calls', async () => {
  const folder = scratch();
  const demo = await folder.create('demo', `--start release --description ${q('100% %n \\')}`);
  await demo.ok(`make install PREFIX="${folder.path}/a b"`);
  const unit = q('a b/lib/systemd/system/demo.service');
  expect(await folder.run(`systemd-analyze verify ${unit}`)).toMatchObject({ code: 0, all: '' });
  const security = await folder.ok(`systemd-analyze security --offline=true ${unit}`);
  expect(Number(/exposure level for demo.service: ([\d.]+)/.exec(security)?.[1])).toBeLessThan(2);

  const allowed = new Set<string>();
  const expand = async (group: string) => {
    const lines = (await folder.ok(`systemd-analyze syscall-filter ${group}`)).split('\n').slice(1);
    for (const line of lines.map((one) => one.trim())) {
      if (line.startsWith('@')) await expand(line);
      else allowed.add(line);
    }
  };
  await expand(/^SystemCallFilter=(.*)/m.exec(demo.read('config/demo.service'))?.[1] as string);
  const verbs = '"a b/bin/demo" start && "a b/bin/demo" reload && "a b/bin/demo" stop';
  await folder.ok(`strace -f -qq -o calls sh -c ${q(verbs)}`);
  const used = new Set(folder.read('calls').match(/(?<=^\d+ +)\w+(?=\()/gm));
  expect(used).toContain('execve');
  expect([...used].filter((call) => !allowed.has(call))).toEqual([]);
});

test('nodes on two hosts join, and one starts an application on the other', async () => {
  const demo = await built();
  demo.write({ 'cluster.cookie': 'shared-secret\n' });
  const remote = `N = 'demo@10.99.0.2', {net_adm:ping(N), erpc:call(N, application, ensure_all_started, [ssl])}`;
  const script = `mount -t tmpfs none /run; ip netns add far
    ip link add near type veth peer name far netns far
    ip addr add 10.99.0.1/24 dev near; ip link set near up
    ip -n far addr add 10.99.0.2/24 dev far; ip -n far link set far up; ip -n far link set lo up
    export DEMO_COOKIE_FILE=cluster.cookie
    far() { DEMO_STATE_DIR=far DEMO_NODE=demo@10.99.0.2 ip netns exec far bin/demo "$@"; }
    DEMO_NODE=demo@10.99.0.1 bin/demo start; far start
    bin/demo eval ${q(remote)}
    far eval '{nodes(), erpc:call(hd(nodes()), demo_server, greet, ["far"]), is_pid(whereis(ssl_sup))}'
    bin/demo stop; far stop`;
  // A pid namespace ends the two epmd daemons with the test.
  const report = await demo.ok(isolated('--net --mount --pid --fork --mount-proc', script));
  expect(report).toContain('{pong,{ok,[crypto,asn1,public_key,ssl]}}');
  expect(report).toContain(`{['demo@10.99.0.1'],<<"Hello, far!">>,true}`);
});

test('where no process can be seen, a running node is not called stopped', async () => {
  const demo = await built();
  await demo.ok('bin/demo start');
  for (const verb of ['status', 'stop']) {
    const blind = isolated('--mount', `mount -t tmpfs none /proc; bin/demo ${verb}`);
    expect(await demo.run(blind)).toMatchObject(failure(4, /Cannot see processes/));
  }
});

test('the modules of the start script compile without a warning on this OTP', async () => {
  const sources = `$(find ${q(REPOSITORY)}/startctl/src -name '*.erl')`;
  expect(await scratch().run(`erlc -Werror ${sources}`)).toMatchObject({ code: 0, all: '' });
});
