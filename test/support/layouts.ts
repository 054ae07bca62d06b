import type { Folder } from './folder.ts';

/** The sources of a small application, shop, that needs a setting, priv and a dependency. */
export function shopSources(under = '', needs = ''): Record<string, string> {
  return {
    [`${under}src/shop.app.src`]: `%% The shop.
{application, shop,
 [{description, "Sells 100% wool"},
  {vsn, "2.0.0"},
  {modules, []},
  {registered, [shop_top]},
  {mod, {shop_main, []}},
  {applications,
   [kernel,
    stdlib${needs && `,\n    ${needs}`} % the last one
   ]}
 ]}.
`,
    [`${under}src/shop_main.erl`]: `-module(shop_main).
-behaviour(application).
-export([start/2, stop/1, init/1]).
start(_, _) ->
    {ok, _} = application:get_env(shop, currency),
    supervisor:start_link({local, shop_top}, ?MODULE, []).
stop(_) -> ok.
init([]) -> {ok, {#{}, [#{id => events, start => {gen_event, start_link, []}}]}}.
`,
    [`${under}priv/stock.txt`]: 'wool',
    'config/sys.config': '[{shop, [{currency, euro}]}].\n',
  };
}

export const REBAR_CONFIG = `%% {deps, [in_a_comment]}.
{profiles, [{test, [{deps, []}]}]}.
{erl_opts, [debug_info]}.
{deps, []}.
`;

export function rebar3Shop(folder: Folder) {
  return folder.at('shop-master').write({ ...shopSources(), 'rebar.config': REBAR_CONFIG });
}

/** The shop with these lines as its rebar.config, and further files. */
export function shopWithConfig(folder: Folder, config: string, files: Record<string, string> = {}) {
  return rebar3Shop(folder).write({ 'rebar.config': `${config}\n`, ...files });
}

export function umbrellaShop(folder: Folder) {
  return folder.at('shop-master').write({
    ...shopSources('apps/front/', 'till'),
    'lib/till/src/till.app.src':
      '{application, till, [{description, ""}, {vsn, "1"}, {applications, [kernel, stdlib]}]}.\n',
    'rebar.config': REBAR_CONFIG,
  });
}

export function erlangMkShop(folder: Folder, erlangMk: string | Buffer) {
  const { 'src/shop.app.src': _made, ...sources } = shopSources();
  return folder.at('shop-master').write({
    ...sources,
    Makefile:
      'PROJECT = shop\nPROJECT_VERSION = 2.0.0\nPROJECT_MOD = shop_main\ninclude erlang.mk\n',
    'erlang.mk': erlangMk,
  });
}

export function bareShop(folder: Folder) {
  const { 'src/shop.app.src': app, ...sources } = shopSources('', 'till');
  return folder.at('shop-master').write({
    ...sources,
    'ebin/shop.app': app.replace('{modules, []}', '{modules, [shop_main]}'),
    'deps/till/ebin/till.app': '{application, till, [{vsn, "1"}]}.\n',
  });
}
