import fc from 'fast-check';
import { plain } from './erlang.ts';

type Call = { module: string; name: string; args: string[] };

/** Each reaches for one path, which strace shows whether or not anything is there. */
const EFFECTS: ((path: string) => Call)[] = [
  (path) => ({ module: 'file', name: 'write_file', args: [path, '"x"'] }),
  (path) => ({ module: 'file', name: 'delete', args: [path] }),
  (path) => ({ module: 'filelib', name: 'is_dir', args: [path] }),
  (path) => ({ module: 'os', name: 'cmd', args: [`"touch " ++ ${path}`] }),
  (path) => ({ module: 'gen_tcp', name: 'connect', args: [`{local, ${path}}`, '0', '[]'] }),
  (path) => ({ module: 'ets', name: 'file2tab', args: [path] }),
  (path) => ({ module: 'erlang', name: 'open_port', args: [`{spawn_executable, ${path}}`, '[]'] }),
];

/** Ways to make a call. */
const CALLS: ((module: string, name: string, args: string, arity: number) => string)[] = [
  (m, f, args) => `${m}:${f}(${args})`,
  (m, f, args) => `apply(${m}, ${f}, [${args}])`,
  (m, f, args) => `(list_to_atom("${m}")):(list_to_atom("${f}"))(${args})`,
  (m, f, args, arity) => `(fun ${m}:${f}/${arity})(${args})`,
  (m, f, args, arity) => `apply(erlang:make_fun(${m}, ${f}, ${arity}), [${args}])`,
  (m, f, args) => `lists:zipwith3(fun erlang:apply/3, [${m}], [${f}], [[${args}]])`,
  (m, f, args) => `timer:tc(${m}, ${f}, [${args}])`,
  (m, f, args) => `shop_other:await(spawn(${m}, ${f}, [${args}]))`,
];

/** Places to put code in. `define` adds a function to every module, and gives its name. */
type Define = (body: string) => string;
const PLACES: ((code: string, define: Define) => string)[] = [
  (code, define) => `${define(code)}()`,
  (code, define) => `shop_other:${define(code)}()`,
  (code, define) => `shop_other:run(fun shop_other:${define(code)}/0)`,
  (code) => `try ${code} catch _:_ -> caught end`,
  (code) => `try ok after ${code} end`,
  (code) => `[ok || _ <- [1], (${code}) =/= never]`,
  (code) => `lists:sort(fun(_, _) -> ${code}, true end, [1, 2])`,
  (code) => `maps:fold(fun(_, _, _) -> ${code} end, ok, #{a => 1})`,
  (code) => `shop_other:await(spawn(fun() -> ${code} end))`,
  (code) => `shop_other:await(proc_lib:spawn(fun() -> ${code} end))`,
  (code) => `logger:error(fun(_) -> ${code}, "logged" end, [])`,
  (code) => `gen_server:start(shop_other, fun() -> ${code} end, [])`,
];

const HIDING = fc.record({
  effect: fc.constantFrom(...EFFECTS),
  call: fc.constantFrom(...CALLS),
  places: fc.array(fc.constantFrom(...PLACES), { maxLength: 3 }),
});

const SERVER_EFFECTS = 4;

/** A server with an effect behind each kind of callback, and one safe call. */
function server([inCall, inCast, inContinue, inTerminate]: string[], helpers: string[]) {
  return plain(
    'src/shop_server.erl',
    'start() -> gen_server:start(?MODULE, [], []).',
    'ask(Server, N) -> gen_server:call(Server, N).',
    'tell(Server) -> gen_server:cast(Server, go).',
    'init([]) -> {ok, open}.',
    `handle_call(1, _, State) -> ${inCall}, {reply, ok, State};`,
    'handle_call(2, _, State) -> {reply, ok, State, {continue, go}};',
    'handle_call(3, _, _) -> {reply, ok, closing};',
    'handle_call(N, _, State) -> {reply, {safe, N}, State}.',
    `handle_cast(go, State) -> ${inCast}, {noreply, State}.`,
    `handle_continue(go, State) -> ${inContinue}, {noreply, State}.`,
    `terminate(_, closing) -> ${inTerminate};`,
    'terminate(_, _) -> ok.',
    ...helpers,
  );
}

/**
 * Modules that hide `count` effects, on the paths FOLDER/effect-N. Each `shop_main:fN/1` has one
 * behind a large argument, and a safe branch too. The expression `reachAll` sets them all off.
 */
export function hiddenEffects(seed: number, count: number, folder: string) {
  const helpers: string[] = [];
  const define: Define = (body) => {
    const name = `hidden${helpers.length}`;
    helpers.push(`${name}() -> ${body}.`);
    return name;
  };
  const hidden = fc.sample(HIDING, { seed, numRuns: count, unbiased: true }).map((hiding, at) => {
    const { module, name, args } = hiding.effect(`"${folder}/effect-${at}"`);
    const call = hiding.call(module, name, args.join(', '), args.length);
    return hiding.places.reduce((code, place) => place(code, define), `(catch ${call})`);
  });
  const functions = hidden.slice(SERVER_EFFECTS);
  const files = {
    ...server(hidden, helpers),
    ...plain(
      'src/shop_main.erl',
      ...functions.map((code, at) => `f${at}(N) when N > 5 -> ${code}, N;\nf${at}(N) -> N + 1.`),
      ...helpers,
    ),
    ...plain(
      'src/shop_other.erl',
      'run(Fun) -> Fun().',
      'init(Fun) -> Fun(), {ok, []}.',
      "await(Pid) -> Ref = monitor(process, Pid), receive {'DOWN', Ref, _, _, _} -> ok end.",
      ...helpers,
    ),
  };
  const reachAll = `${functions.map((_, at) => `shop_main:f${at}(6)`).join(', ')},
    {ok, S} = shop_server:start(), shop_server:tell(S),
    [shop_server:ask(S, N) || N <- [1, 2, 3]], gen_server:stop(S)`;
  return { files, reachAll, functions: functions.length };
}
