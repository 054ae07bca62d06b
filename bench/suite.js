// What the suite of add tests costs, and how that grows.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { httpProject } from './load.js';
import { COMMAND, project, race, ratio, report, sh, write } from './measure.js';

const EMPTY = '-module(empty_SUITE).\n-export([all/0, a/1]).\nall() -> [a].\na(_) -> ok.\n';

/** @param {string} cwd @param {string} suite @returns {import('./measure.js').Job} */
function job(cwd, suite = 'demo_app_SUITE') {
  // Common Test reads its old logs, and waits for the next second if a folder has that time.
  const before = () => sh(cwd, 'rm -rf _build/test/logs');
  return { cwd, argv: ['rebar3', 'ct', '--suite', `test/${suite}`], before };
}

/** @param {string} cwd @returns {string} */
function withSuite(cwd) {
  sh(cwd, `node '${COMMAND}' add tests`);
  return cwd;
}

/** @param {string} cwd @param {string} file @param {string} from @param {string} to @returns {void} */
function replace(cwd, file, from, to) {
  const text = readFileSync(join(cwd, file), 'utf8');
  if (!text.includes(from)) throw new Error(`${file} does not hold ${from}`);
  write(cwd, { [file]: text.replace(from, to) });
}

/** A service with that many servers more. @param {number} count @returns {string} */
function withServers(count) {
  const cwd = project();
  write(cwd, {
    'src/many.erl': `-module(many).
-export([start_link/0, init/1, handle_info/2]).
start_link() -> supervisor:start_link(?MODULE, supervisor).
init(supervisor) ->
    Start = {gen_server, start_link, [?MODULE, server, []]},
    {ok, {#{}, [#{id => N, start => Start} || N <- lists:seq(1, ${count})]}};
init(server) -> {ok, none}.
handle_info(_, State) -> {noreply, State}.
`,
  });
  const child = '#{id => many, type => supervisor, start => {many, start_link, []}}';
  replace(cwd, 'src/demo_sup.erl', '#{id => demo_server', `${child}, $&`);
  return withSuite(cwd);
}

/** A service on Cowboy with that many routes more. @param {number} count @returns {string} */
function withRoutes(count) {
  const cwd = httpProject('cowboy');
  const more = `[{"/r" ++ integer_to_list(N), demo_h, Limits} || N <- lists:seq(1, ${count})]`;
  replace(cwd, 'src/demo_server.erl', "Routes = [{'_', ", `$&${more} ++ `);
  return withSuite(cwd);
}

/** @returns {void} */
export function suite() {
  const http = withSuite(project('--template http'));
  write(http, { 'test/empty_SUITE.erl': EMPTY });
  const times = race(5, {
    added: job(http),
    empty: job(http, 'empty_SUITE'),
    fewServers: job(withServers(200)),
    manyServers: job(withServers(2000)),
    fewRoutes: job(withRoutes(50)),
    manyRoutes: job(withRoutes(500)),
  });
  const more = times.added - times.empty;
  report(
    'the added suite, beyond an empty one',
    `${more.toFixed(0)} ms (at most 3000)`,
    more <= 3000,
  );
  ratio('it with 2,000 servers / with 200', times.manyServers, times.fewServers, 10);
  ratio('it with 500 routes / with 50', times.manyRoutes, times.fewRoutes, 10);
}
