import { expect, test } from 'vitest';
import { evaluate } from '../support/built.ts';
import { type Folder, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { client, freePort, udpListener } from '../support/sockets.ts';
import { terminal } from '../support/terminal.ts';

const create = (template: string) => scratch().create('demo', `--template ${template} --build otp`);

/** Puts text in front of other text, as an editor would. */
function insert(project: Folder, file: string, before: string, text: string) {
  project.replace(file, before, text + before);
}

test("http: the README's route reads the query", async () => {
  const demo = (await create('http')).with({ DEMO_PORT: `${await freePort()}` });
  const [clause, answer] = [...demo.read('README.md').matchAll(/```erlang\n(.*?)```/gs)];
  insert(demo, 'src/demo_routes.erl', 'route(_Path)', clause[1]);
  insert(demo, 'src/demo_routes.erl', 'health(_Request)', `${answer[1]}\n`);
  await demo.ok('make start');
  const curl = (args: string) => demo.ok(`curl -si --noproxy '*' 127.0.0.1:$DEMO_PORT${args}`);
  expect(await curl('/hello?name=Zo%C3%AB')).toMatch(/^HTTP\/1.1 200.*\nHello, Zoë$/s);
  expect(await curl('/hello -X DELETE')).toMatch(/^HTTP\/1.1 405.*allow: GET, HEAD, OPTIONS/is);
});

test('cli: a question on the terminal', async () => {
  const demo = await create('cli');
  const greet = 'main(["greet"]) -> io:format("Hello, ~ts", [io:get_line("Name? ")]);\n';
  insert(demo, 'src/demo_cli.erl', 'main(Args)', greet);
  await demo.ok('make escript');
  const screen = await terminal(demo, '_build/default/bin/demo greet');
  await screen.shows('Name?');
  await screen.enter('Zoë');
  expect(await screen.exitCode()).toBe(0);
  expect(await screen.screen()).toContain('Name? Zoë\nHello, Zoë\n');
});

test('tcp: a command in the protocol, with either line ending', async () => {
  const port = await freePort();
  const demo = await create('tcp');
  insert(demo, 'src/demo_connection.erl', 'answer(Text) ->', 'answer(<<"PING">>) -> "PONG";\n');
  await demo.ok(`DEMO_PORT=${port} make start`);
  const { socket, seen } = await client(port);
  socket.end('PING\nPING\r\nPINGS\n\n');
  await until(() => seen.closed, 'the answers');
  expect(seen.text).toBe('PONG\nPONG\r\nPINGS\n\n');
});

test('service: a second child, which the tests take in their stride', async () => {
  const demo = await create('service');
  await demo.ok('create-erlang-app add gen_server demo_cache');
  const child = '#{id => demo_cache, start => {demo_cache, start_link, []}},\n';
  insert(demo, 'src/demo_sup.erl', '#{id => demo_server', child);
  await demo.ok('make test start');
  expect(await evaluate(demo, 'length(supervisor:which_children(demo_sup))')).toBe('2');
});

test('heartbeat: a setting, which follows a reload', async () => {
  const { port, packets } = await udpListener();
  const demo = (await create('heartbeat')).with({ DEMO_PORT: `${port}` });
  demo.replace(
    'src/demo_server.erl',
    '"demo ~b~n", [Count]',
    '"~s ~b~n", [demo_config:setting(label), Count]',
  );
  demo.replace('config/sys.config', '{interval, 5000}', '{interval, 20}, {label, "north"}');
  await demo.ok('make start');
  await until(() => packets.includes('north 1\n'), 'the first beat');
  demo.replace('config/sys.config', 'north', 'south');
  await demo.ok('bin/demo reload');
  expect(await until(() => packets.find((one) => one.startsWith('south')), 'a beat')).toMatch(
    /^south \d+\n$/,
  );
});

test('lib: a function and its test, which fails until the function is right', async () => {
  const demo = await create('lib');
  demo.replace('src/demo.erl', '[chunks/2]', '[chunks/2, pairs/1]');
  insert(demo, 'src/demo.erl', '%% @doc Splits', 'pairs(List) -> chunks(List, 3).\n\n');
  const check = 'pairs_test() -> ?assertEqual([[a, b], [c]], demo:pairs([a, b, c])).\n\n';
  insert(demo, 'test/demo_tests.erl', 'chunks_test_()', check);
  expect(await demo.run('make test')).toMatchObject({
    code: 2,
    all: expect.stringContaining('pairs_test'),
  });
  demo.replace('src/demo.erl', 'chunks(List, 3)', 'chunks(List, 2)');
  await demo.ok('make test');
});
