import { describe, expect, test } from 'vitest';
import { built, evaluate } from '../support/built.ts';
import { until } from '../support/processes.ts';
import { type Server, serverFlags } from '../support/servers.ts';
import { client, freePort } from '../support/sockets.ts';
import { awaiting } from '../support/waits.ts';

const POST = 'POST /echo HTTP/1.1\r\nhost: test\r\n';
const get = (path: string) => `GET ${path} HTTP/1.1\r\nhost: test\r\n\r\n`;

/** Leaves the file _run/began, and goes on once there is a file _run/go. */
const HELD = `held() ->
    ok = file:write_file("began", ""), ${awaiting('filelib:is_file("go")')}, <<"done">>.
`;

async function serving(server: Server, args = '') {
  const port = await freePort();
  const demo = (await built(await serverFlags(server))).with({ DEMO_PORT: `${port}` });
  const file = server === 'tcp' ? 'src/demo_connection.erl' : 'src/demo_routes.erl';
  const added =
    server === 'tcp'
      ? `answer(<<"held">>) -> held();\n`
      : `route(<<"/held">>) -> #{<<"GET">> => fun(_) -> {200, #{}, held()} end};
route(<<"/large">>) -> #{<<"GET">> => fun(_) -> {200, #{}, binary:copy(<<"x">>, 30000000)} end};\n`;
  demo.replace(file, /^(?=answer\(|route\()/m, added);
  demo.write({ [file]: demo.read(file) + HELD });
  await demo.ok(`erlc -o _build/default/lib/demo/ebin ${file} && bin/demo start ${args}`);
  /** Begins the stop, and returns once no client is accepted any more. */
  const stop = async () => {
    const { done } = demo.spawn('bin/demo stop');
    await until(async () => !(await demo.ok(`ss -Hltn sport = :${port}`)), 'the listener to go');
    return { done };
  };
  const held = async (after = '') => {
    const connection = await client(port);
    connection.socket.write((server === 'tcp' ? 'held\n' : get('/held')) + after);
    await until(() => demo.has('_run/began'), 'the request to begin');
    return connection;
  };
  return { demo, port, stop, held };
}

const STOPPED = { code: 0, all: 'demo is stopped.\n' };

describe.each(['httpd', 'cowboy', 'tcp'] as const)('a stop of %s', (server) => {
  test('accepts no more, answers what is under way, and waits for no idle client', async () => {
    const { demo, port, stop, held } = await serving(server, '-demo drain_timeout 600000');
    const idle = await client(port);
    idle.socket.pause();
    const { seen } = await held(server === 'tcp' ? 'next\n' : '');
    const { done } = await stop();
    demo.write({ '_run/go': '' });
    expect(await done).toMatchObject(STOPPED);
    await until(() => seen.closed, 'the client to be closed');
    expect(seen.text).toMatch(
      server === 'tcp' ? /^done\nnext\n$/ : /^HTTP\/1.1 200.*connection: close.*done$/is,
    );
    expect(demo.read('_run/log/demo.log')).not.toMatch(/error|warning/i);
  });

  test('cuts off what outlasts drain_timeout', async () => {
    const { stop, held } = await serving(server, '-demo drain_timeout 200');
    const { seen } = await held();
    expect(await (await stop()).done).toMatchObject(STOPPED);
    await until(() => seen.closed, 'the client to be closed');
    expect(seen.text).toBe('');
  });
});

describe.each(['httpd', 'cowboy'] as const)('HTTP on %s', (server) => {
  test('a stop waits for an upload, and for a client that is still reading', async () => {
    const { demo, port, stop } = await serving(server, '-demo drain_timeout 600000');
    const [upload, download] = [await client(port), await client(port)];
    upload.socket.write(`${POST}expect: 100-continue\r\ncontent-length: 4\r\n\r\n`);
    download.socket.once('data', () => download.socket.pause()).write(get('/large'));
    await until(() => upload.seen.text && download.seen.text, 'both to begin');
    const { done } = await stop();
    // Both have to outlast several rounds of closing idle connections.
    const rounds = `Round = {demo_server, wind_down, 0}, 1 = erlang:trace_pattern(Round, true, [call_count]),
      ${awaiting('element(2, erlang:trace_info(Round, call_count)) >= 5')}`;
    await evaluate(demo, rounds);
    upload.socket.write('body');
    await until(() => upload.seen.text.endsWith('body') || upload.seen.closed, 'the echo');
    expect(upload.seen.text).toMatch(/HTTP\/1.1 200.*body$/s);
    upload.socket.destroy();
    download.socket.resume();
    await until(() => download.seen.closed, 'the download');
    expect(download.seen.text.length).toBeGreaterThan(30_000_000);
    expect(await done).toMatchObject(STOPPED);
  });

  test('a body in chunks past the limit gets 413, and its socket is freed', async () => {
    const { demo, port } = await serving(server, '-demo max_body_bytes 100000');
    const chunks = (count: number, size: number) =>
      `${POST}transfer-encoding: chunked\r\n\r\n${`${size.toString(16)}\r\n${'x'.repeat(size)}\r\n`.repeat(count)}`;
    const END = '0\r\n\r\n';
    const answers = [
      [chunks(1000, 100) + END, 200],
      [chunks(1001, 100) + END, 413],
      [chunks(1, 100_001) + END, 413],
      [chunks(30, 10_000), 413],
      [`${chunks(0, 1)}40000000\r\n${'x'.repeat(300_000)}`, 413],
    ] as const;
    for (const [request, status] of answers) {
      const { socket, seen } = await client(port);
      socket.write(request);
      await until(() => seen.text || seen.closed, 'an answer');
      expect(seen.text).toMatch(new RegExp(`^HTTP/1.1 ${status}`));
      socket.destroy();
    }
    const open = () => demo.ok(`ss -Htn state established state close-wait sport = :${port}`);
    await until(async () => !(await open()), 'the sockets to be freed');
  });
});

test('a stop of Cowboy answers over HTTP/2 too', async () => {
  const { demo, port, stop } = await serving('cowboy', '-demo drain_timeout 600000');
  const curl = demo.spawn(`curl -sS --noproxy '*' --http2-prior-knowledge 127.0.0.1:${port}/held`);
  await until(() => demo.has('_run/began'), 'the request to begin');
  const { done } = await stop();
  demo.write({ '_run/go': '' });
  expect(await curl.done).toMatchObject({ code: 0, all: 'done' });
  expect(await done).toMatchObject(STOPPED);
});
