%% @doc At a stop, lets the requests that are under way finish, for at most drain_timeout.
-module(demo_drain).

-export([run/0, headers/1]).

-include_lib("kernel/include/logger.hrl").

-spec run() -> ok.
run() ->
    {Drain, Monitor} = spawn_monitor(fun drain/0),
    receive
        {'DOWN', Monitor, process, Drain, _} -> ok
    after demo_config:setting(drain_timeout) ->
        ?LOG_WARNING("Cutting off the requests that did not finish within drain_timeout"),
        Left = [Drain | demo_server:connections()],
        lists:foreach(fun(Pid) -> exit(Pid, kill) end, Left)
    end.

%% @doc The headers of an answer. During a stop, they tell the client to send no further request.
-spec headers(#{binary() => iodata()}) -> #{binary() => iodata()}.
headers(Headers) ->
    case whereis(?MODULE) of
        undefined -> Headers;
        _ -> Headers#{<<"connection">> => <<"close">>}
    end.

drain() ->
    true = register(?MODULE, self()),
    ok = demo_server:stop_accepting(),
    await(demo_server:connections()).

await([]) ->
    ok;
await(_Busy) ->
    %% The pause comes first, since a request may be just on its way in.
    timer:sleep(20),
    await(demo_server:wind_down()).
