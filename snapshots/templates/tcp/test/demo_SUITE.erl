%% Each case starts the application in a fresh scratch folder, with config/test.config.
-module(demo_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [
        echoes_whole_lines,
        refuses_an_overlong_line,
        closes_an_idle_client,
        keeps_clients_apart,
        outlives_what_it_does_not_know,
        answers_what_has_arrived_at_a_stop,
        names_a_port_that_is_in_use,
        restarts_a_crashed_server
    ].

init_per_testcase(_Case, Config) ->
    demo_test_helper:start_case(Config).

end_per_testcase(_Case, Config) ->
    demo_test_helper:stop_case(Config).

echoes_whole_lines(_Config) ->
    Client = connect(),
    ?assertEqual({ok, <<"one\n">>}, exchange(Client, "one\ntw")),
    ?assertEqual({ok, <<"two\n">>}, exchange(Client, "o\n")),
    ?assertEqual({ok, <<"three\r\n">>}, exchange(Client, "three\r\n")).

refuses_an_overlong_line(_Config) ->
    ?assertEqual({error, closed}, exchange(connect(), binary:copy(<<"x">>, 20000))).

closes_an_idle_client(_Config) ->
    ok = application:set_env(demo, idle_timeout, 50),
    ?assertEqual({error, closed}, gen_tcp:recv(connect(), 0, 30000)).

keeps_clients_apart(_Config) ->
    Unlucky = connect(),
    {ok, _} = exchange(Unlucky, "hello\n"),
    [{_, Connection, _, _}] = supervisor:which_children(demo_connection_sup),
    Other = connect(),
    exit(Connection, kill),
    ?assertEqual({error, closed}, gen_tcp:recv(Unlucky, 0, 30000)),
    ?assertEqual({ok, <<"still here\n">>}, exchange(Other, "still here\n")).

outlives_what_it_does_not_know(_Config) ->
    Client = connect(),
    {ok, _} = exchange(Client, "hello\n"),
    [{_, Connection, _, _}] = supervisor:which_children(demo_connection_sup),
    Connection ! stray,
    ?assertEqual({error, unknown_call}, gen_server:call(Connection, stray)),
    ?assertEqual({ok, <<"still here\n">>}, exchange(Client, "still here\n")).

answers_what_has_arrived_at_a_stop(_Config) ->
    Client = connect(),
    {ok, _} = exchange(Client, "hello\n"),
    [{_, Connection, _, _}] = supervisor:which_children(demo_connection_sup),
    ok = sys:suspend(Connection),
    ok = gen_tcp:send(Client, "last\n"),
    timer:sleep(200),
    ok = application:stop(demo),
    ?assertEqual({ok, <<"last\n">>}, gen_tcp:recv(Client, 0, 30000)).

names_a_port_that_is_in_use(_Config) ->
    Port = demo_server:port(),
    Second = gen_server:start(demo_server, {{127, 0, 0, 1}, Port}, []),
    ?assertMatch({error, {cannot_listen, Port, eaddrinuse, _, _}}, Second).

restarts_a_crashed_server(_Config) ->
    crash_server(),
    ?assertEqual({ok, <<"back\n">>}, exchange(connect(), "back\n")).

connect() ->
    Options = [binary, {packet, line}, {active, false}],
    {ok, Client} = gen_tcp:connect({127, 0, 0, 1}, demo_server:port(), Options),
    Client.

exchange(Client, Data) ->
    ok = gen_tcp:send(Client, Data),
    gen_tcp:recv(Client, 0, 30000).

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
