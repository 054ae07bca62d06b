-module(demo_app).
-behaviour(application).

-export([start/2, stop/1, config_change/3]).

-spec start(application:start_type(), term()) -> {ok, pid()} | {error, term()}.
start(_Type, _Args) ->
    {ok, Optional} = application:get_env(demo, start_optional),
    lists:foreach(fun(App) -> {ok, _} = application:ensure_all_started(App) end, Optional),
    demo_sup:start_link().

-spec stop(term()) -> ok.
stop(_State) ->
    ok.

%% Called when settings are applied to the running node, as by the full start script's reload.
%% That verb takes the change back if this raises.
-spec config_change([{atom(), term()}], [{atom(), term()}], [atom()]) -> ok.
config_change(Changed, _New, _Removed) ->
    case proplists:lookup(greeting, Changed) of
        {greeting, Greeting} -> demo_server:set_greeting(Greeting);
        none -> ok
    end.
