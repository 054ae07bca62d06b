-module(shop_main).
-behaviour(application).
-export([start/2, stop/1, init/1]).
start(_, _) ->
    Optional = application:get_env(shop, start_optional, []),
    lists:foreach(fun(App) -> {ok, _} = application:ensure_all_started(App) end, Optional),
    {ok, _} = application:get_env(shop, currency),
    supervisor:start_link({local, shop_top}, ?MODULE, []).
stop(_) -> ok.
init([]) -> {ok, {#{}, [#{id => events, start => {gen_event, start_link, []}}]}}.
