import type { Folder } from './folder.ts';

/** The source of a module with these exports and further lines. */
export function source(name: string, exports: string, ...lines: string[]) {
  return [`-module(${name}).`, `-export([${exports}]).`, ...lines, ''].join('\n');
}

export function under(folder: string, files: Record<string, string>) {
  return Object.fromEntries(Object.entries(files).map(([file, text]) => [folder + file, text]));
}

/** A folder named demo with these files. */
export function loose(folder: Folder, files: Record<string, string | Buffer>) {
  return folder.at('demo').write(files);
}

export const TAKE_OVER = 'create-erlang-app . --template existing --yes --no-git';

export const TICKER = {
  'ticker.erl': source(
    'ticker',
    'start/0',
    'start() -> register(ticker, spawn(fun Loop() -> receive _ -> Loop() end end)), Unused = 1.',
  ),
};

export const HELLO = source('hello', 'main/1', 'main(Args) -> io:format("hello ~p~n", [Args]).');

const CALLBACKS = ['handle_call(_, _, N) -> {reply, N, N}.', 'handle_cast(_, N) -> {noreply, N}.'];

/** A gen_server that registers itself. */
export function server(name: string, ...lines: string[]) {
  return source(
    name,
    'start_link/0, init/1, handle_call/3, handle_cast/2',
    '-behaviour(gen_server).',
    ...lines,
    'start_link() -> gen_server:start_link({local, ?MODULE}, ?MODULE, [], []).',
    'init([]) -> process_flag(trap_exit, true), {ok, 0}.',
    ...CALLBACKS,
  );
}

/** A supervisor whose init/1 has this body. */
export function supervisor(name: string, body: string, ...lines: string[]) {
  return source(
    name,
    'start_link/0, init/1',
    '-behaviour(supervisor).',
    ...lines,
    'start_link() -> supervisor:start_link({local, ?MODULE}, ?MODULE, []).',
    `init([]) ->\n    ${body}.`,
  );
}

/** One module of each kind that `add tests` tells apart. */
export const SHOP_MODULES = {
  'till.erl': source(
    'till',
    'start/0, total/0, total/1, init/1, handle_call/3, handle_cast/2',
    'start() -> {ok, _} = gen_server:start({local, the_till}, ?MODULE, [], []), ok.',
    'total() -> total(the_till).',
    'total(Till) -> gen_server:call(Till, total).',
    'init([]) -> {ok, euro} = application:get_env(shop, currency), {ok, 0}.',
    ...CALLBACKS,
  ),
  'scale.erl': source(
    'scale',
    'start_link/1, init/1, handle_call/3, handle_cast/2',
    '-behaviour(gen_server).',
    'start_link(Tare) -> gen_server:start_link(?MODULE, Tare, []).',
    'init(Tare) when is_integer(Tare) -> {ok, Tare}.',
    ...CALLBACKS,
  ),
  'audit.erl': source(
    'audit',
    'init/1, handle_event/2, handle_call/2',
    '-behaviour(gen_event).',
    'init(_Args) -> {ok, 0}.',
    'handle_event(_, N) -> {ok, N + 1}.',
    'handle_call(_, N) -> {ok, N, N}.',
  ),
  'door.erl': source(
    'door',
    'init/1, callback_mode/0, handle_event/4',
    '-behaviour(gen_statem).',
    'callback_mode() -> handle_event_function.',
    'init(shut) -> {ok, shut, 0}.',
    'handle_event(_, _, _, _) -> keep_state_and_data.',
  ),
  'aisles.erl': supervisor('aisles', '{ok, {#{}, []}}'),
  'prices.erl': source('prices', "net/1, 'with tax'/1", 'net(P) -> P.', "'with tax'(P) -> P * 2."),
};
