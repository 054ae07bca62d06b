%% Each case starts the application in a fresh scratch folder, with config/test.config.
-module(demo_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [
        sends_numbered_beats,
        goes_on_while_nobody_listens,
        ignores_answers_and_stray_messages,
        refuses_a_bad_change_of_settings,
        restarts_a_crashed_server
    ].

init_per_testcase(_Case, Config) ->
    Listener = listen(0),
    {ok, Port} = inet:port(Listener),
    Start = fun() -> demo_test_helper:start([{port, Port}, {interval, 20}]) end,
    demo_test_helper:start_case([{listener, Listener} | Config], Start).

end_per_testcase(_Case, Config) ->
    demo_test_helper:stop_case(Config).

sends_numbered_beats(Config) ->
    Listener = proplists:get_value(listener, Config),
    ?assertEqual([1, 2, 3], [receive_beat(Listener) || _ <- [1, 2, 3]]).

goes_on_while_nobody_listens(Config) ->
    ok = gen_udp:close(proplists:get_value(listener, Config)),
    timer:sleep(100),
    Sent = demo_server:count(),
    ?assert(receive_beat(listen(demo_config:port())) > Sent).

ignores_answers_and_stray_messages(Config) ->
    Listener = proplists:get_value(listener, Config),
    {ok, {Ip, Port, _Beat}} = gen_udp:recv(Listener, 0, 30000),
    ok = gen_udp:send(Listener, Ip, Port, "heard you"),
    demo_server ! stray,
    ?assertEqual([2, 3], [receive_beat(Listener) || _ <- [2, 3]]).

refuses_a_bad_change_of_settings(_Config) ->
    ?assertEqual(ok, demo_app:config_change([], [], [])),
    ok = sys:suspend(demo_server),
    ok = application:set_env(demo, interval, 0),
    Changed = [{interval, 0}],
    ?assertExit({bad_interval, 0, _}, demo_app:config_change(Changed, [], [])).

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
