import { once } from 'node:events';
import { connect } from 'node:net';
import { median, project, REPOSITORY, report, sh, write } from './measure.js';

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
do(#mod{socket = Socket}) ->
    put(tuned, true) =:= true orelse inet:setopts(Socket, [{nodelay, true}]),
    {proceed, [{response, {response, [{code, 200}, {content_length, "3"}], [<<"ok\\n">>]}}]}.
`,
  cowboy: `-module(minimal).
-export([start/0, init/2]).
start() ->
    Dispatch = cowboy_router:compile([{'_', [{'_', ?MODULE, []}]}]),
    cowboy:start_clear(minimal, [{port, 8081}], #{env => #{dispatch => Dispatch}}).
init(Req, State) -> {ok, cowboy_req:reply(200, #{}, <<"ok\\n">>, Req), State}.
`,
};

/** @param {string} cwd @param {number} port @returns {number} */
function requestsPerSecond(cwd, port) {
  const output = sh(cwd, `wrk -t1 -c32 -d2s http://127.0.0.1:${port}/health`);
  if (/errors|Non-2xx/.test(output)) throw new Error(output);
  return Number(/Requests\/sec: +([\d.]+)/.exec(output)?.[1]);
}

/** @returns {void} */
export function http() {
  const plugins = '.cache/bench-rabbitmq/usr/lib/rabbitmq/lib/*/plugins';
  const cowboy = sh(REPOSITORY, `ls -d "$PWD"/${plugins}/cow* "$PWD"/${plugins}/ranch-*`);
  for (const [server, source] of Object.entries(MINIMAL)) {
    const deps = server === 'cowboy' ? `--deps '${cowboy.replaceAll('\n', ',')}'` : '';
    const cwd = project(`--template http ${deps}`);
    write(cwd, { 'src/minimal.erl': source });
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
    sh(cwd, 'bin/demo stop');
  }
}
