%% Each case starts the application with its dependencies and config/sys.config.
-module(demo_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [
        sends_numbered_beats,
        goes_on_while_nobody_listens,
        restarts_a_crashed_server
    ].

init_per_testcase(_Case, Config) ->
    Listener = listen(0),
    {ok, Port} = inet:port(Listener),
    true = os:putenv("DEMO_PORT", integer_to_list(Port)),
    true = os:putenv("DEMO_IP", "127.0.0.1"),
    ok = application:set_env(demo, interval, 20, [{persistent, true}]),
    start([{listener, Listener} | Config]).

end_per_testcase(_Case, Config) ->
    stop(Config).

sends_numbered_beats(Config) ->
    Listener = proplists:get_value(listener, Config),
    ?assertEqual([1, 2, 3], [receive_beat(Listener) || _ <- [1, 2, 3]]).

goes_on_while_nobody_listens(Config) ->
    ok = gen_udp:close(proplists:get_value(listener, Config)),
    timer:sleep(100),
    Sent = demo_server:count(),
    ?assert(receive_beat(listen(demo_config:port())) > Sent).

restarts_a_crashed_server(Config) ->
    Listener = proplists:get_value(listener, Config),
    ?assertEqual(1, receive_beat(Listener)),
    crash_server(),
    ?assert(lists:any(fun(_) -> receive_beat(Listener) =:= 1 end, lists:seq(1, 1000))).

listen(Port) ->
    {ok, Listener} = gen_udp:open(Port, [binary, {ip, {127, 0, 0, 1}}, {active, false}]),
    Listener.

receive_beat(Listener) ->
    {ok, {_, _, <<"demo ", Number/binary>>}} = gen_udp:recv(Listener, 0, 30000),
    binary_to_integer(string:trim(Number)).

start(Config) ->
    {ok, Started} = application:ensure_all_started(demo),
    [{started, Started} | Config].

stop(Config) ->
    lists:foreach(fun application:stop/1, lists:reverse(proplists:get_value(started, Config))).

crash_server() ->
    Server = server(),
    exit(Server, kill),
    await_restart(Server, 100).

await_restart(Crashed, Tries) when Tries > 0 ->
    timer:sleep(20),
    case server() of
        Server when is_pid(Server), Server =/= Crashed -> ok;
        _ -> await_restart(Crashed, Tries - 1)
    end.

server() ->
    Children = supervisor:which_children(demo_sup),
    {_, Server, _, _} = lists:keyfind(demo_server, 1, Children),
    Server.
