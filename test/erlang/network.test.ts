import { describe, expect, test } from 'vitest';
import { built, evaluate } from '../support/built.ts';
import { isolated, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { type Server, serverFlags } from '../support/servers.ts';
import { client, freePort, takenPort, udpListener } from '../support/sockets.ts';
import { awaiting } from '../support/waits.ts';

const HEALTH = 'GET /health HTTP/1.1\r\nhost: test\r\n\r\n';
const POST = 'POST /echo HTTP/1.1\r\nhost: test\r\n';

async function answerOf(server: Server, connected: ReturnType<typeof client>) {
  const { socket, seen } = await connected;
  socket.write(server === 'tcp' ? 'ok\n' : HEALTH);
  await until(() => seen.text.endsWith('ok\n') || seen.closed, 'an answer');
  socket.destroy();
  return seen.text;
}

async function serving(server: Server, args = '', before = '') {
  const port = await freePort();
  const demo = (await built(await serverFlags(server))).with({ DEMO_PORT: `${port}` });
  await demo.ok(`${before}bin/demo start ${args}`);
  const answers = async (connected = client(port)) =>
    expect(await answerOf(server, connected)).toMatch(/ok\n$/);
  const megabytes = async () => Number(await evaluate(demo, 'erlang:memory(total) div 1000000'));
  return { demo, port, answers, megabytes };
}

describe.each(['httpd', 'cowboy', 'tcp'] as const)('%s', (server) => {
  test('listens only once the children that were added are up', async () => {
    const port = await freePort();
    const demo = (await built(await serverFlags(server))).with({ DEMO_PORT: `${port}` });
    for (const child of ['demo_pool', 'demo_stock']) {
      await demo.ok(`create-erlang-app add gen_server ${child} --under demo_sup`);
    }
    const knock = `{error, econnrefused} = gen_tcp:connect({127, 0, 0, 1}, ${port}, []),`;
    demo.replace(
      'src/demo_stock.erl',
      /(?<=^init\(\[\]\) ->)/m,
      `${knock} true = is_pid(whereis(demo_pool)),`,
    );
    await demo.ok(
      'cd src && erlc -o ../_build/default/lib/demo/ebin demo_sup.erl demo_pool.erl demo_stock.erl',
    );
    await demo.ok('bin/demo start');
    expect(await answerOf(server, client(port))).toMatch(/ok\n$/);
    expect(await evaluate(demo, 'is_pid(whereis(demo_stock))')).toBe('true');
  });

  test('says why it cannot have its port', async () => {
    const demo = await built(await serverFlags(server));
    const unprivileged = 'DEMO_PORT=80 setpriv --bounding-set -net_bind_service bin/demo start';
    const cases = [
      [`DEMO_PORT=${await takenPort()} bin/demo start`, /cannot_listen,\s*\d+.*already in use/s],
      ['DEMO_IP=localhost bin/demo start', /"localhost".*not an address/s],
      ['DEMO_PORT=http bin/demo start', /"http".*not a number/s],
      [isolated('--net', unprivileged), /cannot_listen,\s*80,.*permission denied/s],
    ] as const;
    for (const [command, pattern] of cases) {
      expect(await demo.run(command)).toMatchObject({
        code: 1,
        err: expect.stringMatching(pattern),
      });
    }
  });

  test('listens on loopback at the port in sys.config, and comes back after a crash', async () => {
    const port = await freePort();
    const demo = await built(await serverFlags(server));
    demo.replace('config/sys.config', /\{port, \d+\}/, `{port, ${port}}`);
    await demo.ok('bin/demo start');
    const listener = () => demo.ok(`ss -Hltn sport = :${port}`);
    expect(await listener()).toContain(`127.0.0.1:${port}`);
    const children = '[Pid || {_, Pid, _, _} <- supervisor:which_children(demo_sup)]';
    const areNew = `length([New || New <- ${children} -- Old, is_pid(New)]) =:= length(Old)`;
    await evaluate(demo, `Old = ${children}, [exit(Pid, kill) || Pid <- Old], ${awaiting(areNew)}`);
    await until(listener, 'the new listener');
    expect(await answerOf(server, client(port))).toMatch(/ok\n$/);
    expect(await evaluate(demo, 'application:stop(demo)')).toBe('ok');
    await until(async () => !(await listener()), 'the port to be free');
  });

  test("listens at DEMO_IP, and passes over Kubernetes' DEMO_PORT", async () => {
    const port = await freePort();
    const demo = await built(await serverFlags(server));
    await demo.ok(
      `DEMO_IP=127.0.0.2 DEMO_PORT=tcp://10.96.0.7:80 bin/demo start -demo port ${port}`,
    );
    expect(await demo.ok(`ss -Hltn sport = :${port}`)).toContain(`127.0.0.2:${port}`);
    await until(() => demo.read('_run/log/demo.log').includes('Kubernetes'), 'the note');
  });

  test('closes a client that is silent, or stalls half way', async () => {
    const { port } = await serving(server, '-demo idle_timeout 1000');
    const beginnings =
      server === 'tcp' ? ['', 'no end'] : ['', 'GET /hea', `${POST}content-length: 9\r\n\r\nab`];
    const clients = await Promise.all(beginnings.map(() => client(port)));
    for (const [index, { socket }] of clients.entries()) socket.write(beginnings[index]);
    // On a busy machine this client may itself be silent for too long.
    await until(async () => (await answerOf(server, client(port))).endsWith('ok\n'), 'its turn');
    await until(() => clients.every(({ seen }) => seen.closed), 'the clients to be closed');
    expect(clients.map(({ seen }) => seen.text).join()).not.toContain('200');
  });

  test('holds no more and more for a client that never reads', async () => {
    const { demo, port, answers, megabytes } = await serving(server, '-demo idle_timeout 600000');
    const before = await megabytes();
    const { socket, seen } = await client(port);
    socket.pause();
    const payload =
      server === 'tcp'
        ? `${'x'.repeat(9999)}\n`
        : `${POST}content-length: 10000\r\n\r\n${'x'.repeat(1e4)}`;
    for (let count = 0; count < 20_000; count++) socket.write(payload);
    const bytesRead = `lists:max([Bytes || P <- erlang:ports(), erlang:port_info(P, name) =:= {name, "tcp_inet"},
      inet:port(P) =:= {ok, ${port}}, {ok, [{_, Bytes}]} <- [inet:getstat(P, [recv_oct])]])`;
    await until(async () => {
      const read = await evaluate(demo, bytesRead);
      await answers();
      return (
        seen.closed || (Number(read) > payload.length && read === (await evaluate(demo, bytesRead)))
      );
    }, 'the server to serve another client, and read no more from this one');
    expect((await megabytes()) - before).toBeLessThan(30);
    await answers();
  });

  test('outlives running out of file descriptors', async () => {
    const { demo, port, answers } = await serving(server, '', 'ulimit -n 64; ');
    const early = client(port);
    await early;
    const crowd = await Promise.all(Array.from({ length: 100 }, () => client(port)));
    const pid = await demo.ok('bin/demo pid');
    await until(async () => Number(await demo.ok(`ls /proc/${pid}/fd | wc -l`)) >= 64, 'the limit');
    // The log's timer of a second has to meet the limit, and the node cannot be asked whether it has.
    await new Promise((resolve) => setTimeout(resolve, 1200));
    // The server's first request ever, at a moment when no module can be read from the disk.
    await answers(early);
    for (const { socket } of crowd) socket.destroy();
    await answers();
    expect(demo.read('_run/log/demo.log')).not.toMatch(/File operation error|undef/);
    await evaluate(demo, 'logger:error("logging works")');
    await until(() => demo.read('_run/log/demo.log').includes('logging works'), 'the log');
  });
});

describe.each(['httpd', 'cowboy'] as const)('HTTP on %s', (server) => {
  test('answers curl, and serves nothing else', async () => {
    const { demo, port } = await serving(server);
    const curl = (args: string, path: string) =>
      demo.ok(`curl -si --noproxy '*' --path-as-is ${args} 'http://127.0.0.1:${port}${path}'`);
    expect(await curl('', '/health?probe=1')).toMatch(/^HTTP\/1.1 200.*\r\n\r\nok$/s);
    for (const framing of ['', "-H 'transfer-encoding: chunked'"]) {
      const echo = await curl(
        `${framing} -H 'content-type: text/html' -d '<script>é</script>'`,
        '/echo',
      );
      expect(echo).toMatch(
        /content-type: application\/octet-stream.*\r\n\r\n<script>é<\/script>$/is,
      );
      expect(echo).toMatch(/x-content-type-options: nosniff/i);
    }
    for (const path of ['/', '/cookie', '/bin/start.boot', '/releases/', '/../../etc/passwd']) {
      expect(await curl('', path)).toMatch(/^HTTP\/1.1 40[04]/);
    }
  });

  test('gives a route the query and the headers, and logs one that crashes', async () => {
    const demo = (await built(await serverFlags(server))).with({
      DEMO_PORT: `${await freePort()}`,
    });
    demo.replace(
      'src/demo_routes.erl',
      /health\(_Request\) ->\n.*/,
      `health(#{query := Query, headers := Headers}) ->
        Tags = maps:get(<<"tag">>, Headers, ""),
        {200, #{<<"x-tags">> => ["<", Tags, ">"]}, ["o", <<"k">> | maps:values(Query)]}.`,
    );
    demo.replace(
      'src/demo_routes.erl',
      'stream">>}, Body}',
      'stream">>}, <<(binary_to_integer(Body))>>}',
    );
    await demo.ok('rm _build/default/lib/demo/ebin/demo_routes.beam && make start');
    const curl = (args: string) => demo.ok(`curl -si --noproxy '*' 127.0.0.1:$DEMO_PORT${args}`);
    expect(await curl('/health')).toMatch(/^HTTP\/1.1 200.*\nok$/s);
    expect(await curl("/health?'a=%26%2365;+%C3%A9=&b' -H 'Tag: 1' -H 'tag: 2'")).toMatch(
      /x-tags: <1, 2>.*\nok&#65; é=$/is,
    );
    expect(await curl('/health?a=%ff')).toMatch(/^HTTP\/1.1 400/);
    expect(await curl('/echo')).toMatch(/^HTTP\/1.1 405.*allow: OPTIONS, POST/is);
    expect(await curl('/health -I')).toMatch(/^HTTP\/1.1 200/);
    expect(await curl('/echo -d x')).toMatch(/^HTTP\/1.1 500/);
    await until(() => demo.read('_run/log/demo.log').includes('binary_to_integer'), 'the trace');
  });

  test('serves a slow client that keeps sending', async () => {
    const { port } = await serving(server, '-demo idle_timeout 6000');
    const { socket, seen } = await client(port);
    // Under a byte a second. The whole outlasts the timeout, and each gap is far below it.
    const body = 'so slow';
    socket.write(`${POST}content-length: ${body.length}\r\n\r\n`);
    for (const letter of body) {
      await new Promise((resolve) => setTimeout(resolve, 1100));
      socket.write(letter);
    }
    await until(() => seen.closed || seen.text.endsWith(body), 'the echo');
    expect(seen.text).toMatch(/^HTTP\/1.1 200.*so slow$/s);
  });

  test('takes a body at the limit, and refuses what is over a limit', async () => {
    const { port, answers } = await serving(server);
    const limit = 1_048_576;
    const body = (size: number) => `${POST}content-length: ${size}\r\n\r\n${'x'.repeat(size)}`;
    const chunk = (declared: number, size: number) =>
      `${POST}transfer-encoding: chunked\r\n\r\n${declared.toString(16)}\r\n${'x'.repeat(size)}`;

    const full = await client(port);
    full.socket.write(body(limit));
    await until(() => full.seen.text.length > limit, 'the echo');
    const excesses = [
      `GET /${'x'.repeat(9000)} HTTP/1.1\r\nhost: test\r\n\r\n`,
      `GET /health HTTP/1.1\r\nhost: test\r\nbig: ${'x'.repeat(20_000)}\r\n\r\n`,
      body(limit + 1),
      `${chunk(limit + 1, limit + 1)}\r\n0\r\n\r\n`,
      chunk(2 ** 30, 3 * limit),
    ];
    for (const request of excesses) {
      const { socket, seen } = await client(port);
      socket.write(request);
      await until(() => seen.closed || seen.text, 'the refusal');
      expect(seen.text).toMatch(/^(HTTP\/1.[01] 4|$)/);
    }
    await answers();
  });
});

test('Cowboy answers a route that is slower than idle_timeout', async () => {
  const { demo, port } = await serving('cowboy', '-demo idle_timeout 500');
  demo.replace(
    'src/demo_routes.erl',
    'health(_Request) ->',
    'health(_Request) -> timer:sleep(1200),',
  );
  await demo.ok('erlc -o _build/default/lib/demo/ebin src/demo_routes.erl && bin/demo load');
  for (const version of ['--http1.1', '--http2-prior-knowledge']) {
    expect(await demo.ok(`curl -sS --noproxy '*' ${version} 127.0.0.1:${port}/health`)).toBe('ok');
  }
});

test('Cowboy holds cleartext HTTP/2 to the same limits', async () => {
  const { demo, port } = await serving('cowboy');
  const status = (args: string) =>
    demo.ok(
      `curl -s --noproxy '*' --http2-prior-knowledge -o /dev/null -w '%{http_code}' 127.0.0.1:${port}${args}`,
    );
  expect(await status('/health')).toBe('200');
  expect(await status(`/health?${'x'.repeat(9000)}`)).toBe('414');
  expect(await status(`/health -H 'big: ${'x'.repeat(11_000)}'`)).toBe('431');
});

test('tcp echoes a line at the limit, closes on a longer one, and answers a half-closed client', async () => {
  const { port } = await serving('tcp');
  const line = `${'x'.repeat(16_383)}\n`;
  const polite = await client(port);
  polite.socket.end(`${line}é\n`);
  const rude = await client(port);
  rude.socket.write(`x${line}`);
  await until(() => polite.seen.closed && rude.seen.closed, 'both to be closed');
  expect([polite.seen.text, rude.seen.text]).toEqual([`${line}Ã©\n`, '']);
});

describe('heartbeat', () => {
  test('keeps its pace, and follows a reload', async () => {
    const [first, second] = [await udpListener(), await udpListener()];
    const config = (port: number) => ({
      'config/sys.config': `[{demo, [{port, ${port}}, {interval, 5}]}].`,
    });
    const demo = (await built('--template heartbeat')).write(config(first.port));
    await demo.ok('bin/demo start');
    await until(() => first.packets.length >= 3, 'three beats');
    expect(first.packets.slice(0, 3)).toEqual(['demo 1\n', 'demo 2\n', 'demo 3\n']);
    const phases = `erlang:trace(whereis(demo_server), true, ['receive']),
      length(lists:usort([receive {trace, _, _, {beat, Due}} -> Due rem 5 end || _ <- lists:seq(1, 100)]))`;
    expect(await evaluate(demo, phases)).toBe('1');
    await demo.write(config(second.port)).ok('bin/demo reload');
    await until(() => second.packets.length > 0, 'a beat at the new port');
    // So that no beat falls between the change and its undoing.
    await evaluate(demo, 'sys:suspend(demo_server)');
    expect(await demo.write(config(70_000)).run('bin/demo reload')).toMatchObject({
      code: 1,
      err: expect.stringContaining('bad_port'),
    });
    expect(await evaluate(demo, 'demo_config:port()')).toBe(`${second.port}`);
  });

  test("beats to DEMO_IP, and notes Kubernetes' DEMO_PORT once", async () => {
    const { port, packets } = await udpListener();
    const demo = (await built('--template heartbeat')).write({
      'config/sys.config': `[{demo, [{host, "127.0.0.2"}, {port, ${port}}, {interval, 5}]}].`,
    });
    await demo.ok('DEMO_IP=127.0.0.1 DEMO_PORT=udp://10.96.0.7:9 bin/demo start');
    await until(() => packets.length >= 3, 'three beats');
    await demo.ok('bin/demo stop');
    expect(demo.read('_run/log/demo.log').match(/Kubernetes/g)).toHaveLength(1);
  });

  test.each([
    ['is down', '127.0.0.1', /econnrefused/],
    ['does not resolve', 'no-such-host.invalid', /nxdomain|timeout/],
  ])('logs a host that %s, and goes on', async (_state, host, reason) => {
    const demo = await built('--template heartbeat');
    const script = `bin/demo start -demo interval 50 -demo host '"${host}"' >/dev/null
      bin/demo eval 'Server = whereis(demo_server), ${awaiting('gen_server:call(Server, count) > 3')}'`;
    expect(await demo.ok(isolated('--net', script))).toBe('true');
    await until(() => reason.test(demo.read('_run/log/demo.log')), `${reason}`);
  });
});

test('a port from the environment does not disturb the suite', async () => {
  const demo = await scratch().create('demo', '--template tcp --build otp');
  expect(await demo.ok(`DEMO_IP=none DEMO_PORT=${await takenPort()} make test`)).toContain(
    '8 ok, 0 failed',
  );
});
