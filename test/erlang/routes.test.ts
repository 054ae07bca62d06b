// The suite of add tests calls the routes of a service on Cowboy.
import { describe, expect, test } from 'vitest';
import { acceptExceptions, BUILDS, onStart, runAlone, runSuitesAgain } from '../support/builds.ts';
import { copyCowboySources, copyLibraries } from '../support/debian.ts';
import { plain } from '../support/erlang.ts';
import { type Folder, q, shared } from '../support/folder.ts';

const LIBRARIES = ['cowboy', 'cowlib', 'ranch'];

/** Debian's beams do not load on a newer OTP, so there the sources are compiled. */
function cowboy() {
  return shared('cowboy for this OTP', async (folder) => {
    if (!process.env.WANTED_OTP) return copyLibraries(folder, ...LIBRARIES);
    await copyCowboySources(folder);
    folder.write({
      'cowlib/ebin/cowlib.app': '{application, cowlib, [{applications, [kernel, stdlib]}]}.',
      'cowboy/ebin/cowboy.app':
        '{application, cowboy, [{applications, [cowlib, ranch]}, {mod, {cowboy_app, []}}]}.',
    });
    // A newer compiler rejects a spec in it, and erlc would leave out the files after it.
    await folder.ok('rm cowlib/src/cow_sse.erl');
    await folder.ok(
      'for lib in ranch cowlib cowboy; do ERL_LIBS=. erlc -W0 -I $lib/include -pa $lib/ebin ' +
        '-o $lib/ebin $lib/src/*.erl || exit; rm -r $lib/src; done',
    );
  });
}

const HANDLER = plain(
  'src/web.erl',
  'init(Req, Kind) ->',
  '    ok = file:write_file(os:getenv("SEEN"), [cowboy_req:method(Req), 10], [append]),',
  '    answer(Kind, Req).',
  'answer(user, Req) -> {ok, cowboy_req:reply(200, #{}, list_to_binary(cowboy_req:binding(id, Req)), Req), 0};',
  'answer(silent, Req) -> {cowboy_loop, Req, 0};',
  'answer(stream, Req) -> {cowboy_loop, cowboy_req:stream_reply(200, Req), 0};',
  'answer(socket, Req) -> {cowboy_websocket, Req, 0};',
  'answer(order, #{method := <<"POST">>}) -> error(out_of_stock);',
  'answer(order, Req) -> answer(200, Req);',
  'answer(Status, Req) -> {ok, cowboy_req:reply(Status, Req), 0}.',
);

const ROUTES = `[{"api.:region.test", [{"/broken", web, 500}]}, {'_', [
  {"/", web, 200}, {"/users/:id", web, user}, {"/poll", web, silent}, {"/events", web, stream},
  {"/socket", web, socket}, {"/orders/[...]", web, order}, {"/health", web, 503}]}]`;

function webShop(shop: Folder) {
  onStart(
    shop,
    `persistent_term:put(routes, cowboy_router:compile(${ROUTES})),
     {ok, _} = cowboy:start_clear(web, [{port, 8080}], #{env => #{dispatch => {persistent_term, routes}}})`,
  );
  return withCowboy(shop);
}

async function withCowboy(shop: Folder) {
  const { path } = await cowboy();
  shop.write(HANDLER);
  if (shop.has('src/shop.app.src')) shop.replace('src/shop.app.src', 'stdlib', 'stdlib, cowboy');
  else shop.replace('Makefile', 'include', 'LOCAL_DEPS = cowboy\ninclude');
  await shop.ok(`mkdir ../libs && cp -r ${q(path)}/* ../libs`);
  return shop.with({ ERL_LIBS: `${shop.path}/../libs`, SEEN: `${shop.path}/../seen` });
}

const ONE_FAILED: Record<string, string> = {
  rebar3: 'Failed 1 tests. Passed 5',
  otp: '5 ok, 1 failed',
  // It counts each suite by itself.
  'erlang.mk': '4 ok, 1 failed of 5',
};

describe.each(Object.entries(BUILDS))('built by %s', (name, build) => {
  test('a crash, a 500 and no answer are faults, and a stream or an upgrade is none', async () => {
    const shop = await webShop(await build.shop());
    await shop.ok('create-erlang-app add tests && create-erlang-app add suite api');
    const { code, all } = await runAlone(shop, build.suites);
    expect(code, all).not.toBe(0);
    expect(all).toContain('GET /users/1 gives 500: badarg at web.erl:6');
    expect(all).toContain('GET /broken gives 500: in web');
    expect(all).toContain('GET /poll gives no answer: in web');
    expect(new Set(shop.read('../seen').trim().split('\n'))).toEqual(new Set(['GET']));
    expect(acceptExceptions(shop, all)).toEqual(
      ['/broken', '/poll', '/users/:id'].map((path) => `{route,"${path}"}`),
    );

    shop.replace(
      'test/shop_app_SUITE.erl',
      /(?<=requests\(\) ->\s+\[)/,
      '{post, "/orders", [], ""}',
    );
    const again = await runSuitesAgain(shop, build);
    expect(new Set(again.all.match(/(GET|POST) \S+ gives [^"]*/g))).toEqual(
      new Set(['POST /orders gives 500: out_of_stock at web.erl:10']),
    );
    expect(again.all).toContain(ONE_FAILED[name]);
  });
});

test('a listener that refuses the handshake is one fault, and one with no port is none', async () => {
  const shop = onStart(
    await BUILDS.rebar3.shop(),
    `Env = #{env => #{dispatch => cowboy_router:compile([{'_', [{"/a", web, 200}, {"/b", web, 200}]}])}},
     {ok, _} = cowboy:start_tls(tls, [{port, 8443}, {sni_fun, fun(_) -> [] end}], Env),
     {ok, _} = cowboy:start_clear(local, [{ip, {local, "web.socket"}}], Env)`,
  );
  const served = await withCowboy(shop);
  await served.ok('create-erlang-app add tests');
  const { all } = await runAlone(served, 'rebar3 ct');
  expect(all).toContain('GET /a fails over TLS: ');
  expect(acceptExceptions(served, all)).toEqual(['{listener,ranch_ssl}']);
  const again = await runAlone(served, 'rm -r _build/test; rebar3 ct');
  expect(again.all).toContain('All 5 tests passed');
});
