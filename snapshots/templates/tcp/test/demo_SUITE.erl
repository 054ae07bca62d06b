%% Each case starts the application with its dependencies and config/sys.config.
-module(demo_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [
        echoes_whole_lines,
        refuses_an_overlong_line,
        closes_an_idle_client,
        keeps_clients_apart,
        restarts_a_crashed_server
    ].

init_per_testcase(_Case, Config) ->
    true = os:putenv("DEMO_IP", "127.0.0.1"),
    true = os:putenv("DEMO_PORT", "0"),
    start(Config).

end_per_testcase(_Case, Config) ->
    stop(Config).

echoes_whole_lines(_Config) ->
    Client = connect(),
    ?assertEqual({ok, <<"one\n">>}, exchange(Client, "one\ntw")),
    ?assertEqual({ok, <<"two\n">>}, exchange(Client, "o\n")),
    ?assertEqual({ok, <<"three\r\n">>}, exchange(Client, "three\r\n")).

refuses_an_overlong_line(_Config) ->
    ?assertEqual({error, closed}, exchange(connect(), binary:copy(<<"x">>, 20000))).

closes_an_idle_client(_Config) ->
    {ok, Configured} = application:get_env(demo, idle_timeout),
    ok = application:set_env(demo, idle_timeout, 50),
    Result = gen_tcp:recv(connect(), 0, 30000),
    ok = application:set_env(demo, idle_timeout, Configured),
    ?assertEqual({error, closed}, Result).

keeps_clients_apart(_Config) ->
    Unlucky = connect(),
    {ok, _} = exchange(Unlucky, "hello\n"),
    [{_, Connection, _, _}] = supervisor:which_children(demo_connection_sup),
    Other = connect(),
    exit(Connection, kill),
    ?assertEqual({error, closed}, gen_tcp:recv(Unlucky, 0, 30000)),
    ?assertEqual({ok, <<"still here\n">>}, exchange(Other, "still here\n")).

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
