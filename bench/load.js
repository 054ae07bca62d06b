import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { median, project, REPOSITORY, race, ratio, report, sh, write } from './measure.js';

/** Kilobytes that the VM's process holds. @param {string} cwd @returns {number} */
function resident(cwd) {
  return Number(sh(cwd, "awk '/VmRSS/ { print $2 }' /proc/$(bin/demo pid)/status"));
}

/** @param {import('node:net').Socket} socket @param {number} index @returns {Promise<void>} */
async function echo(socket, index) {
  socket.write(`${index}\n`);
  const [answer] = await once(socket, 'data', { signal: AbortSignal.timeout(30_000) });
  if (`${answer}` !== `${index}\n`) throw new Error(`Connection ${index} answered ${answer}`);
}

/** @returns {Promise<void>} */
export async function tcp() {
  const cwd = project('--template tcp');
  /** @type {number[]} */
  const costs = [];
  for (const count of [1000, 10_000]) {
    sh(cwd, 'bin/demo start');
    const idle = resident(cwd);
    const sockets = [];
    while (sockets.length < count) {
      const batch = Array.from({ length: 500 }, () => connect(5555, '127.0.0.1'));
      await Promise.all(batch.map(echo));
      sockets.push(...batch);
    }
    await Promise.all(sockets.map(echo));
    const each = (resident(cwd) - idle) / count;
    costs.push(each);
    report(
      `tcp, ${count} connections, all answered`,
      `${each.toFixed(1)} kB each (under 20)`,
      each < 20,
    );
    for (const socket of sockets) socket.destroy();
    sh(cwd, 'bin/demo stop');
  }
  const [few = 0, many = 0] = costs;
  report('tcp, cost of each at 10,000 / at 1,000', (many / few).toFixed(2), many / few < 1.5);
}

// The least that answers on each server. httpd needs nodelay, or the peer would wait 40 ms a request.
const MINIMAL = {
  httpd: `-module(minimal).
-export([start/0, do/1]).
-include_lib("inets/include/httpd.hrl").
start() ->
    inets:start(httpd, [{port, 8081}, {server_name, "m"}, {server_root, "/"}, {document_root, "/"},
        {modules, [?MODULE]}, {max_clients, 10000}]).
do(#mod{socket = Socket, entity_body = Body}) ->
    put(tuned, true) =:= true orelse inet:setopts(Socket, [{nodelay, true}]),
    Reply = case Body of [] -> <<"ok\\n">>; _ -> iolist_to_binary(Body) end,
    Head = [{code, 200}, {content_length, integer_to_list(byte_size(Reply))}],
    {proceed, [{response, {response, Head, [Reply]}}]}.
`,
  cowboy: `-module(minimal).
-export([start/0, init/2]).
start() ->
    Dispatch = cowboy_router:compile([{'_', [{'_', ?MODULE, []}]}]),
    cowboy:start_clear(minimal, [{port, 8081}], #{env => #{dispatch => Dispatch}}).
init(#{method := <<"GET">>} = Req, State) ->
    {ok, cowboy_req:reply(200, #{}, <<"ok\\n">>, Req), State};
init(Req0, State) ->
    {ok, Body, Req} = cowboy_req:read_body(Req0),
    {ok, cowboy_req:reply(200, #{}, Body, Req), State}.
`,
};

const POST_A_MEGABYTE = 'wrk.method = "POST"\nwrk.body = string.rep("x", 1000000)\n';
const LOADS = { small: ['-c32', '/health'], megabyte: ['-c2 -s post.lua', '/echo'] };

/** @param {string} cwd @param {number} port @param {keyof typeof LOADS} load @returns {number} */
function requestsPerSecond(cwd, port, load = 'small') {
  const [flags, path] = LOADS[load];
  const output = sh(cwd, `wrk -t1 ${flags} -d2s http://127.0.0.1:${port}${path}`);
  if (/errors|Non-2xx/.test(output)) throw new Error(output);
  return Number(/Requests\/sec: +([\d.]+)/.exec(output)?.[1]);
}

/** @param {string} server @returns {string} */
export function httpProject(server) {
  const plugins = '.cache/bench-rabbitmq/usr/lib/rabbitmq/lib/*/plugins';
  const cowboy = sh(REPOSITORY, `ls -d "$PWD"/${plugins}/cow* "$PWD"/${plugins}/ranch-*`);
  const deps = server === 'cowboy' ? `--deps '${cowboy.replaceAll('\n', ',')}'` : '';
  return project(`--template http ${deps}`);
}

// It leaves a byte for each request that was accepted.
const SLOW_ROUTE = `route(<<"/slow">>) -> #{<<"GET">> => fun(_) ->
    ok = file:write_file("accepted", ".", [append, raw]), timer:sleep(200), {200, #{}, "done"} end};`;

/** @returns {Promise<void>} */
export async function drain() {
  const service = project();
  for (const server of Object.keys(MINIMAL)) {
    const cwd = httpProject(server);
    const routes = sh(cwd, 'cat src/demo_routes.erl').replace(/^route\(/m, `${SLOW_ROUTE}\n$&`);
    write(cwd, { 'src/demo_routes.erl': routes });
    sh(cwd, 'rm _build/default/lib/demo/ebin/demo_routes.beam && make');
    let [accepted, answered] = [0, 0];
    for (let round = 0; round < 10; round++) {
      sh(cwd, 'rm -f _run/accepted && bin/demo start');
      const load = text(spawn('wrk', ['-t1', '-c64', '-d3s', 'http://127.0.0.1:8080/slow']).stdout);
      await setTimeout(1000 + 20 * round);
      sh(cwd, 'bin/demo stop');
      const output = await load;
      if (output.includes('Non-2xx')) throw new Error(output);
      answered += Number(/(\d+) requests in/.exec(output)?.[1]);
      accepted += Number(sh(cwd, 'wc -c <_run/accepted'));
    }
    report(
      `http on ${server}, 10 stops under load`,
      `${answered} answered of ${accepted} accepted`,
      answered === accepted,
    );
    const stopOf = (/** @type {string} */ folder) => ({
      cwd: folder,
      argv: ['bin/demo', 'stop'],
      before: () => sh(folder, 'bin/demo start'),
    });
    const { ours, peer } = race(11, { ours: stopOf(cwd), peer: stopOf(service) });
    ratio(`http on ${server}, idle stop / a service's`, ours, peer, 1.3);
  }
}

/** @returns {void} */
export function http() {
  for (const [server, source] of Object.entries(MINIMAL)) {
    const cwd = httpProject(server);
    write(cwd, { 'src/minimal.erl': source, 'post.lua': POST_A_MEGABYTE });
    sh(cwd, "make start && bin/demo eval '{ok, _} = minimal:start()'");
    const rounds = Array.from({ length: 11 }, () => ({
      ours: requestsPerSecond(cwd, 8080),
      peer: requestsPerSecond(cwd, 8081),
      megabytes: resident(cwd) / 1000,
    }));
    const share = median(rounds.map(({ ours, peer }) => ours / peer));
    const rate = median(rounds.map(({ ours }) => ours)).toFixed(0);
    report(
      `http on ${server} / minimal handler`,
      `${share.toFixed(2)} (at least 0.9), ${rate}/s, no errors`,
      share >= 0.9,
    );
    const [early = 0, late = 0] = [rounds[1]?.megabytes, rounds.at(-1)?.megabytes];
    report(
      `http on ${server}, memory early and late`,
      `${early.toFixed(0)} MB, ${late.toFixed(0)} MB`,
      late < early * 1.2,
    );
    const echoes = Array.from({ length: 7 }, () => ({
      ours: requestsPerSecond(cwd, 8080, 'megabyte'),
      peer: requestsPerSecond(cwd, 8081, 'megabyte'),
    }));
    const echoShare = median(echoes.map(({ ours, peer }) => ours / peer));
    const echoRate = median(echoes.map(({ ours }) => ours)).toFixed(0);
    report(
      `http on ${server}, 1 MB echo / minimal handler`,
      `${echoShare.toFixed(2)} (at least 0.9), ${echoRate}/s`,
      echoShare >= 0.9,
    );
    sh(cwd, 'bin/demo stop');
  }
}
