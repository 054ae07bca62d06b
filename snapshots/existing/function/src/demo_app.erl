-module(demo_app).
-behaviour(application).

-export([start/2, stop/1]).

-spec start(application:start_type(), term()) -> {ok, pid()} | {error, term()}.
start(_Type, _Args) ->
    Optional = application:get_env(demo, start_optional, []),
    lists:foreach(fun(App) -> {ok, _} = application:ensure_all_started(App) end, Optional),
    demo_sup:start_link().

-spec stop(term()) -> ok.
stop(_State) ->
    ok.
