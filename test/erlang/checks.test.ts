// The suite of add tests finds faults, and passes what is none.
import { describe, expect, test } from 'vitest';
import {
  acceptExceptions,
  BUILDS,
  onStart,
  runAlone,
  runSuitesAgain,
  withChildren,
} from '../support/builds.ts';
import { failure } from '../support/built.ts';
import { plain } from '../support/erlang.ts';
import { scratch } from '../support/folder.ts';
import { bareShop, rebar3Shop, umbrellaShop } from '../support/layouts.ts';

const child = (module: string) => `#{id => ${module}, start => {${module}, start_link, []}}`;

function server(path: string, ...forms: string[]) {
  return plain(
    path,
    'start_link() -> gen_server:start_link(?MODULE, [], []).',
    'handle_call(_, _, S) -> {reply, S, S}.',
    ...forms,
  );
}

/** A supervisor over a worker that dies once, as soon as it has started. */
function crashingTree(path: string) {
  return plain(
    path,
    'start_link() -> supervisor:start_link(?MODULE, []).',
    'init([]) -> {ok, {#{intensity => 10}, [#{id => fetcher, start => {?MODULE, worker, []}}]}}.',
    'worker() ->',
    '    Crashes = put(started, true) =:= undefined,',
    '    {ok, proc_lib:spawn_link(fun() -> work(Crashes) end)}.',
    'work(true) -> error(no_connection);',
    'work(false) -> timer:sleep(infinity).',
  );
}

const FAULTS = {
  ...plain('src/ids.erl', 'new() -> crypto:strong_rand_bytes(8).', 'old() -> fun lists:gone/1.'),
  ...crashingTree('src/tree.erl'),
  ...server('src/stock.erl', 'init([]) -> {ok, 0}.', 'handle_info(tick, S) -> {noreply, S}.'),
  ...plain(
    'src/door.erl',
    'start_link() -> gen_statem:start_link(?MODULE, [], []).',
    'callback_mode() -> state_functions.',
    'init([]) -> {ok, shut, 0}.',
    'shut(cast, _, _) -> keep_state_and_data.',
  ),
};

describe.each(Object.entries(BUILDS))('built by %s', (_name, build) => {
  test('each fault is named with its place, and the offered exceptions silence it', async () => {
    const shop = withChildren(
      (await build.shop()).write(FAULTS),
      ...['tree', 'stock', 'door'].map(child),
    );
    await shop.ok('create-erlang-app add tests');
    const { code, all } = await runAlone(shop, build.suites);
    expect(code).not.toBe(0);
    for (const line of [
      'ids:new/0 calls crypto:strong_rand_bytes/1, but shop.app.src does not list crypto.',
      'ids:old/0 calls lists:gone/1, which does not exist.',
      'The child fetcher of tree died: no_connection at tree.erl:8',
      'stock dies of a message that it does not know: function_clause at stock.erl:6',
      'door dies of a message that it does not know: function_clause at door.erl:6',
    ]) {
      expect(all).toContain(line);
    }
    expect(all).not.toMatch(/REPORT|exited: stopped/);

    expect(acceptExceptions(shop, all)).toHaveLength(5);
    expect(await runSuitesAgain(shop, build)).toMatchObject({ code: 0 });
  });

  test('a port in use is named, with the file that can change it', async () => {
    const shop = onStart(
      await build.shop(),
      '{ok, _} = gen_tcp:listen(4000, []), {ok, _} = gen_tcp:listen(4000, [])',
    );
    await shop.ok('create-erlang-app add tests');
    const { code, all } = await runAlone(shop, build.suites);
    expect(code).not.toBe(0);
    expect(all.split('\n').slice(-30).join('\n')).toMatch(
      /Port 4000 is in use\..*config\/test\.config.*"sys\.config"/s,
    );
  });
});

test('a blocked acceptor, an optional application and the calls of inline tests are no faults', async () => {
  const shop = rebar3Shop(scratch()).write({
    ...server(
      'src/acceptor.erl',
      'init([]) -> gen_server:cast(self(), accept), gen_tcp:listen(0, [{ip, loopback}]).',
      'handle_cast(accept, Listener) -> gen_tcp:accept(Listener).',
      'handle_info({tcp, _, _}, S) -> {noreply, S}.',
    ),
    ...plain(
      'src/loop.erl',
      'start_link() -> {ok, spawn_link(fun() -> receive M -> exit(M) end end)}.',
    ),
    'src/extras.erl': `-module(extras).
-export([report/0]).
-include_lib("eunit/include/eunit.hrl").
report() -> {metrics_client:send(), mnesia:info()}.
report_test() -> ?assert(mocked()).
mocked() -> meck:new(metrics_client).
`,
  });
  shop.replace(
    'src/shop.app.src',
    '{modules',
    '{optional_applications, [metrics, mnesia]}, {modules',
  );
  withChildren(shop, child('acceptor'), child('loop'));
  await shop.ok('create-erlang-app add tests');
  expect(await shop.ok('rebar3 ct')).toContain('All 4 tests passed');
});

test('ignored calls, parse transforms, plugins and modules made at the start are no faults', async () => {
  const shop = rebar3Shop(scratch()).write({
    ...plain(
      'src/extras.erl',
      '-ignore_xref([{lists, newer, 1}]).',
      '-ignore_xref(tracer).',
      'run() -> {lists:newer(1), lists:newer(), tracer:info(), pages:module_info(), pages:gone()}.',
    ),
    ...plain('src/rewrite.erl', 'parse_transform(Forms, _) -> erl_syntax:revert_forms(Forms).'),
    ...plain('src/plugin.erl', 'init(S) -> rebar_state:add_provider(S, providers:create([])).'),
  });
  shop.replace('src/shop.app.src', 'stdlib', 'stdlib, compiler');
  onStart(
    shop,
    `{ok, _, Code} = compile:forms([{attribute, 1, module, pages}]),
     code:purge(pages), {module, _} = code:load_binary(pages, "", Code)`,
  );
  await shop.ok('create-erlang-app add tests');
  const { all } = await runAlone(shop, 'rebar3 ct');
  expect(acceptExceptions(shop, all)).toEqual(['{call,{lists,newer,0}}', '{call,{pages,gone,0}}']);
});

test('the application finds copies of the files that its code names', async () => {
  const shop = rebar3Shop(scratch()).write({ 'pages/home': 'kept', 'log/old': '', '../up': '' });
  onStart(
    shop,
    `{ok, _} = file:read_file(filename:join("pages", home)), ok = file:write_file("pages/home", ""),
     ok = file:write_file("./log/new", ""), {error, enoent} = file:read_file("log/../../up"),
     put(too_large, "big")`,
  );
  await shop.ok('create-erlang-app add tests && truncate -s 101M big');
  expect(await shop.ok('rebar3 ct')).toContain('All 4 tests passed');
  expect([shop.read('pages/home'), shop.has('log/new')]).toEqual(['kept', false]);
});

test('a start that fails gives its reason in one line', async () => {
  const shop = rebar3Shop(scratch()).write({
    ...server('src/stock.erl', 'init([]) -> {ok, [supplier:connect(self())]}.'),
    'config/sys.config.src': `[{shop, [{size, \${SHOP_SIZE}}, {currency, \${MONEY:-euro}}]}].`,
  });
  withChildren(shop, child('stock'));
  await shop.ok('rm config/sys.config && create-erlang-app add tests');
  expect(await shop.run('rebar3 ct')).toMatchObject(
    failure(1, /sys\.config\.src needs variables that are not set: SHOP_SIZE"/),
  );
  const { all } = await runAlone(shop, 'SHOP_SIZE=1 rebar3 ct');
  expect(all).toContain(
    '"The application shop did not start: child stock: {undef,{supplier,connect,1}} at stock.erl:5"',
  );
  expect(all).toContain('stock:init/1 calls supplier:connect/1, but there is no such module.');
  expect(all).not.toContain('REPORT');
});

test('in an umbrella, each application that the chosen one starts is checked', async () => {
  const shop = umbrellaShop(scratch()).write({
    'lib/till/src/till.app.src':
      '{application, till, [{vsn, "1"}, {mod, {till_app, []}}, {applications, [kernel, stdlib]}]}.',
    ...plain(
      'lib/till/src/till_app.erl',
      'start(_, _) -> tree:start_link().',
      'stop(_) -> ok.',
      'upwards() -> shop_main:stop(now).',
    ),
    ...crashingTree('lib/till/src/tree.erl'),
  });
  await shop.ok('create-erlang-app add tests --app shop');
  expect(await shop.run('rebar3 ct')).toMatchObject(
    failure(
      1,
      /calls shop_main:stop\/1, but till.app.src does not list shop.*fetcher of tree died/s,
    ),
  );
});

test('without debug_info, a call is named with its module', async () => {
  const shop = bareShop(scratch()).write(plain('src/ids.erl', 'new() -> crypto:info().'));
  const report = await shop.ok('create-erlang-app add tests && erlc -o ebin src/*.erl');
  expect(await runAlone(shop, /with: {2}(.*)$/m.exec(report)?.[1] as string)).toMatchObject(
    failure(1, /ids calls crypto:info\/0, but shop.app.src does not list crypto/),
  );
});

test('what keeps the application from starting again is a fault', async () => {
  const shop = onStart(rebar3Shop(scratch()), 'false = persistent_term:get(left, false)');
  shop.replace('src/shop_main.erl', 'stop(_) -> ok', 'stop(_) -> persistent_term:put(left, true)');
  await shop.ok('create-erlang-app add tests');
  expect(
    await shop.run('rebar3 ct --suite test/shop_app_SUITE --case stops_cleanly'),
  ).toMatchObject(failure(1, /It does not start again/));
});

test('a new library has the check of calls', async () => {
  const demo = await scratch().create('demo', '--template lib --build otp');
  demo.write(plain('src/ids.erl', 'new() -> crypto:info().'));
  expect(await demo.run('make test')).toMatchObject(failure(2, /does not list crypto/));
});

test('our own servers outlive a stray message', async () => {
  const demo = await scratch().create('demo', '--template heartbeat --build otp --start shell');
  await demo.ok('create-erlang-app add gen_statem door --under demo_sup');
  await demo.ok('create-erlang-app add port runner && create-erlang-app add tests');
  demo.replace(
    'src/demo_sup.erl',
    '#{id => door',
    '#{id => r, start => {runner, start_link, ["cat", []]}}, #{id => door',
  );
  expect(await demo.ok('make test ONLY=demo_app_SUITE')).toContain('4 ok, 0 failed');
});

describe.each(Object.entries(BUILDS))('add suite, built by %s', (_name, build) => {
  test('runs the application alone, and on connected nodes with a folder each', async () => {
    const shop = await build.shop();
    onStart(
      shop,
      `ok = file:write_file("${shop.path}/seen", io_lib:format("~s ~b ~ts~n",
        [node(), length(nodes()), filename:absname("")]), [append])`,
    );
    await shop.ok(
      'create-erlang-app add suite cart && create-erlang-app add suite cluster --nodes 3',
    );
    // erlang.mk names its VM itself.
    const name = build.suites === 'make ct' ? '' : "ERL_FLAGS='-name ct@127.0.0.1'";
    const { code, all } = await runAlone(shop, `${name} ${build.suites}; ! pgrep -af shop-[0-9]`);
    expect(code, all).toBe(0);
    const seen = shop
      .read('seen')
      .trim()
      .split('\n')
      .map((line) => line.split(' '));
    const peers = seen.filter(([node]) => node.startsWith('shop-'));
    expect(peers.map(([, others]) => others)).toEqual(['2', '2', '2']);
    expect(new Set(seen.map(([, , folder]) => folder)).size).toBe(4);
    expect(seen.filter(([, , folder]) => shop.at(folder).has('.'))).toEqual([]);
  });
});
