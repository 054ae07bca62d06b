// add tests --from: a manual's examples are run, and become tests that pass.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failure } from '../support/built.ts';
import { copyLibraries } from '../support/debian.ts';
import { plain } from '../support/erlang.ts';
import { type Folder, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { change, fenced, hanging, ownFiles, price, shopLibrary } from '../support/recording.ts';
import { freePort } from '../support/sockets.ts';
import { terminal } from '../support/terminal.ts';

const FROM = 'create-erlang-app add tests --from README.md';
const FILE = 'test/shop_readme_examples_tests.erl';

const TILL = plain(
  'src/shop_till.erl',
  'start_link() -> gen_server:start_link({local, ?MODULE}, ?MODULE, 0, []).',
  'pay_in(N) -> gen_server:call(?MODULE, N).',
  'receipt(Item) -> #{item => Item, day => date(), owner => self()}.',
  'quit() -> halt().',
  'init(Sum) -> {ok, Sum}.',
  'handle_call(N, _, Sum) -> {reply, Sum + N, Sum + N}.',
);

const eunit = async (project: Folder) =>
  expect(await project.ok('rebar3 eunit')).toMatch(/ 0 fail/);

describe('a shell session', () => {
  test('may have every form that ct_doctest takes', async () => {
    const blocks = [
      fenced('%% A comment', '1> A = 1,', '  A + 2.', '3', '2> A', '  + 1', '  .', '2', '3> A.'),
      fenced('1> [1,', '% c', '  2].', '[1,', '% c', ' 2]', '2> """', '  % a', '  """.', '"% a"'),
      fenced('1> hello + 1.', '** exception error', '2> lists:last([]).') +
        fenced('1> lists:last([]).', '** exception error: no function clause matching'),
      fenced('1> lists:seq(1, 100).', '[1, 2, ...]', '2> #{a => b}.', '#{a => ...}'),
      fenced('1> <<1, 0:64>>.', '<<1, 0, ...>>', '2> {ok, 0.0}.', '{ok, Z}', '3> Z + 1.', '1.0'),
      fenced('-module(mine).', '-export([f/0]).', 'f() -> ok.') + fenced('1> mine:f().', 'ok'),
      fenced('1> X = 1, lists:map(fun(X) -> X end, [2]).', '[2]', '2> f(X).', '3> X = ~"a".'),
    ];
    const shop = shopLibrary({ 'README.md': blocks.join('\n') });
    const report = await shop.ok(`${FROM} --yes`);
    expect(report).toMatch(/README.md +17 +13\n\nFindings:\n.*lists:last\(\[\]\).\n.*\n\nRun/);
    expect(shop.read(FILE)).toContain('?assertError(badarith, hello + 1)');
    expect(shop.read(FILE)).toContain('?assertMatch([1, 2 | _], lists:seq(1, 100))');
    await eunit(shop);
  });

  test('asserts what holds, names what is wrong, and leaves out what varies', async () => {
    const lines = [
      ...['(shop@host)5> {ok, Pid} = shop_till:start_link().', '{ok,<0.85.0>}'],
      ...['(shop@host)6> shop_till:pay_in(2).', '3', '(shop@host)7> shop_till:pay_in(2).', '4'],
      ...['(shop@host)8> shop_price:total(7).', '1', '(shop@host)9> shop_till:receipt("thé").'],
      '(shop@host)10> os:getenv("TOKEN").',
    ];
    const text =
      fenced(...lines) +
      fenced('1> is_process_alive(Pid).') +
      fenced('1> shop_price:total(1).', '550');
    // As an old editor on Windows saves it.
    const readme = Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1');
    const shop = shopLibrary({ ...price(), ...TILL, 'README.md': readme }).with({
      TOKEN: 'sesame',
    });
    const report = await shop.ok(`${FROM} --yes`);
    expect(report).toMatch(
      /Findings:\n +README.md:4: .*\n +gives 2,.*\n +README.md:8: .*\n +gives 700/,
    );
    const tests = shop.read(FILE);
    expect(tests).toContain('?assertEqual(4, shop_till:pay_in(2))');
    expect(tests).toContain('#{day := {_, _, _}, item := "thé", owner := _}');
    expect(tests).toContain('?assertEqual(true, is_process_alive(Pid))');
    expect(tests).not.toMatch(/total\(7\)|sesame/);
    expect(await shop.ok(`${FROM} --yes`)).toContain('Nothing to change');
    // A second time in one VM, it would meet the server of the first.
    await shop.ok('rebar3 do eunit, eunit');
    await change(shop, 'src/shop_till.erl', 'Sum + N}', 'N + 1}');
    expect((await shop.run('rebar3 eunit')).code).toBe(1);
  });

  test('is never run where it reaches out, and a halt in the code costs only its session', async () => {
    const outside = scratch();
    const shop = shopLibrary({
      ...TILL,
      'README.md':
        fenced(
          `1> Out = os:cmd("touch ${outside.path}/ran").`,
          '2> length(Out).',
          `3> file:write_file("${outside.path}/written", "").`,
          '4> rpc:call(shop@localhost, erlang, node, []).',
          '5> halt().',
        ) +
        fenced('1> shop_till:quit().', '2> 1 + 1.') +
        fenced(`$ touch ${outside.path}/touched`),
      'src/shop_doc.erl': '-module(shop_doc).\n-export([g/0]).\n%% 1> g().\n%% 7\ng() -> 7.\n',
    });
    const report = await shop.ok(`${FROM} --from src/shop_doc.erl --yes`);
    expect(report).toMatch(/runs a program.*needs Out.*change a file.*another node.*halts.*touch/s);
    expect(report).toMatch(/Findings:\n +README.md:9: shop_till:quit\(\).\n +halts the VM/);
    expect(outside.tree()).toEqual({});
    expect(shop.has(FILE)).toBe(false);
    expect(shop.read('test/shop_doc_examples_tests.erl')).toContain('(7, shop_doc:g())');
    await eunit(shop);
  });
});

describe('consent', () => {
  function counting() {
    const outside = scratch().write({ runs: '' });
    const count = `file:write_file("${outside.path}/runs", "x", [append])`;
    const shop = shopLibrary({
      ...plain('src/shop_db.erl', `save() -> file:write_file("here", ""), ${count}.`),
      'README.md': fenced('1> shop_db:save().'),
    });
    return { shop, runs: () => outside.read('runs').length };
  }

  test('is needed, and a dry run lists the examples and runs none', async () => {
    const { shop, runs } = counting();
    const before = shop.tree();
    const listed = /README.md:2: shop_db:save\(\)\..*such as a database/s;
    expect(await shop.run(FROM)).toMatchObject(failure(2, listed));
    expect(await shop.run(`${FROM} --dry-run --yes`)).toMatchObject(failure(0, listed));
    expect(runs()).toBe(0);
    expect(shop.tree()).toEqual(before);
  });

  test('is asked for on a terminal, and then they run twice, in a scratch folder', async () => {
    const { shop, runs } = counting();
    const refusing = await terminal(shop, FROM);
    await refusing.shows('Run them');
    await refusing.press('Enter');
    expect([await refusing.exitCode(), runs()]).toEqual([130, 0]);

    const agreeing = await terminal(shop, FROM);
    await agreeing.shows('Run them');
    await agreeing.press('Down', 'Enter');
    expect([await agreeing.exitCode(), runs()]).toEqual([0, 2]);
    expect([shop.has(FILE), shop.has('here')]).toEqual([true, false]);
  });
});

test('a signal during an example leaves no VM and no file', async () => {
  const [outside, temporary] = [scratch(), scratch()];
  const shop = shopLibrary({ ...hanging(outside.path), 'README.md': '1> shop_hang:hang().' });
  const before = ownFiles(shop);
  const { child, done } = shop.with({ TMPDIR: temporary.path }).spawn(`exec ${FROM} --yes`);
  await until(() => outside.has('began'), 'the example');
  child.kill('SIGINT');
  expect(await done).toMatchObject(failure(130, /Nothing was written/));
  expect([...temporary.vms(), ...shop.vms()]).toEqual([]);
  expect(temporary.tree()).toEqual({});
  expect(ownFiles(shop)).toEqual(before);
});

describe('a curl line', () => {
  /** Another program's server, which counts the requests that it gets. */
  async function stranger(port = 0) {
    const seen: unknown[] = [];
    const server = createServer((request, response) => {
      seen.push(request.url);
      response.end();
    }).listen(port, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close());
    return { port: (server.address() as AddressInfo).port, seen };
  }

  // Debian's Cowboy is compiled for Debian's own OTP.
  const servers = process.env.WANTED_OTP ? ['httpd'] : ['httpd', 'Cowboy'];

  test.each(servers)(
    'goes to %s in the test, while another program has its port',
    async (server) => {
      const [running, database] = [await stranger(), await stranger()];
      const folder = scratch();
      if (server === 'Cowboy') await copyLibraries(folder, 'cowboy', 'cowlib', 'ranch');
      const deps = server === 'Cowboy' ? '--deps ./cowboy,./cowlib,./ranch' : '';
      const shop = await folder.create('shop', `--template http ${deps}`);
      shop.replace(
        'config/sys.config',
        '{port, 8080}',
        `{port, ${running.port}}, {db, ${database.port}}`,
      );
      const stamp = '["{\\"id\\":", os:getpid(), ",\\"item\\":\\"tea\\"}"]';
      shop.replace(
        'src/shop_routes.erl',
        /^route\(<<"\/health">>\)/m,
        `route(<<"/new">>) -> #{<<"GET">> => fun(_) -> {201, #{}, ${stamp}} end};\nroute(<<"/health">>)`,
      );
      shop.write({
        'README.md': fenced(
          `$ curl -d 'thé "vert"' \\\n  localhost:${running.port}/echo`,
          `$ curl -i http://127.0.0.1:${running.port}/new`,
          `$ curl -X DELETE localhost:${database.port}/all`,
        ),
      });
      await shop.ok('rm test/*_tests.erl');
      expect(await shop.ok(`${FROM} --yes`)).toMatch(/README.md +3 +2\n.*does not listen/s);
      expect(shop.read(FILE)).toContain('{200, _, <<"thé \\"vert\\""/utf8>>}');
      expect(shop.read(FILE)).toContain('[<<"{\\"id\\":">>, <<",\\"item\\":\\"tea\\"}">>]');
      await eunit(shop);
      await change(shop, 'src/shop_routes.erl', 'tea', 'coffee');
      expect((await shop.run('rebar3 eunit')).code).toBe(1);
      expect([...running.seen, ...database.seen]).toEqual([]);
    },
  );

  test('goes to a port in the code only while the test itself holds that', async () => {
    const port = await freePort();
    const shop = shopLibrary({
      'src/shop.app.src': '{application, shop, [{vsn, "1"}, {mod, {shop_web, []}}]}.',
      ...plain(
        'src/shop_web.erl',
        'start(_, _) -> {ok, spawn_link(fun listen_late/0)}.',
        `listen_late() -> timer:sleep(200), serve(gen_tcp:listen(${port}, options())).`,
        'stop(_) -> ok.',
        'options() -> [{ip, loopback}, {reuseaddr, true}, {active, false}].',
        'serve({error, _}) -> timer:sleep(infinity);',
        'serve({ok, Listener}) ->',
        '    {ok, Socket} = gen_tcp:accept(Listener), gen_tcp:recv(Socket, 0),',
        '    gen_tcp:send(Socket, "HTTP/1.1 200 OK\\r\\ncontent-length: 2\\r\\n\\r\\nhi"),',
        '    serve({ok, Listener}).',
      ),
      'README.md': `curl localhost:${port}/\n`,
    });
    await shop.ok(`${FROM} --yes`);
    expect(shop.read(FILE)).toContain('{200, _, <<"hi">>}');
    await eunit(shop);
    const { seen } = await stranger(port);
    expect((await shop.run('rebar3 eunit')).code).toBe(1);
    expect(await shop.ok(`${FROM} --yes`)).toContain('does not listen');
    expect(seen).toEqual([]);
  });
});
