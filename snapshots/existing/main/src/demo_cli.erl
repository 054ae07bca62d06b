%% @doc The escript: starts the applications that the code needs, and hands over the arguments.
-module(demo_cli).

-export([main/1]).

-spec main([string()]) -> term().
main(Args) ->
    ok = application:load(demo),
    {ok, Needs} = application:get_key(demo, applications),
    lists:foreach(fun(App) -> {ok, _} = application:ensure_all_started(App) end, Needs),
    hello:main(Args).
