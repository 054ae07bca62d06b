%% Each case starts the application in a fresh scratch folder, with config/test.config.
-module(demo_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

-import(demo_test_http, [request/2, request/4]).

all() ->
    [
        reports_its_health,
        echoes_a_body_as_plain_bytes,
        names_the_methods_of_a_path,
        serves_no_files,
        refuses_an_overlong_body,
        gives_up_on_a_stalled_body,
        finishes_a_request_during_a_stop,
        restarts_a_crashed_server
    ].

init_per_testcase(_Case, Config) ->
    demo_test_helper:start_case(Config).

end_per_testcase(_Case, Config) ->
    demo_test_helper:stop_case(Config).

reports_its_health(_Config) ->
    ?assertMatch({200, _, <<"ok\n">>}, request(get, "/health")).

echoes_a_body_as_plain_bytes(_Config) ->
    {200, Headers, Body} = request(post, "/echo", [{"content-type", "text/html"}], "<b>hi</b>"),
    ?assertEqual(<<"<b>hi</b>">>, Body),
    ?assertEqual("application/octet-stream", proplists:get_value("content-type", Headers)).

names_the_methods_of_a_path(_Config) ->
    {405, Headers, _} = request(get, "/echo"),
    ?assertEqual("OPTIONS, POST", proplists:get_value("allow", Headers)).

serves_no_files(_Config) ->
    ?assertMatch({404, _, _}, request(get, "/Makefile")).

refuses_an_overlong_body(_Config) ->
    ?assertEqual(413, status(begin_post("content-length: 900000000"))).

gives_up_on_a_stalled_body(_Config) ->
    ok = application:set_env(demo, idle_timeout, 200),
    ?assertEqual(408, status(begin_post("content-length: 2"))).

finishes_a_request_during_a_stop(_Config) ->
    Client = begin_post("content-length: 2\r\nexpect: 100-continue"),
    ?assertEqual(100, status(Client)),
    spawn(application, stop, [demo]),
    timer:sleep(200),
    ok = gen_tcp:send(Client, "hi"),
    ?assertEqual(200, status(Client)).

restarts_a_crashed_server(_Config) ->
    crash_server(),
    ?assertMatch({200, _, _}, request(get, "/health")).

%% Sends the head of a request, and none of its body.
begin_post(Headers) ->
    Options = [binary, {packet, http}, {active, false}],
    {ok, Client} = gen_tcp:connect({127, 0, 0, 1}, demo_server:port(), Options),
    ok = gen_tcp:send(Client, ["POST /echo HTTP/1.1\r\nhost: test\r\n", Headers, "\r\n\r\n"]),
    Client.

status(Client) ->
    case gen_tcp:recv(Client, 0, 30000) of
        {ok, {http_response, _Version, Status, _Phrase}} -> Status;
        {ok, _HeaderOfAnEarlierAnswer} -> status(Client)
    end.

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
