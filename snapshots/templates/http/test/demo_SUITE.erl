%% Each case starts the application with its dependencies and config/sys.config.
-module(demo_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [
        reports_its_health,
        echoes_a_body_as_plain_bytes,
        names_the_methods_of_a_path,
        serves_no_files,
        refuses_an_overlong_body,
        restarts_a_crashed_server
    ].

init_per_suite(Config) ->
    {ok, _} = application:ensure_all_started(inets),
    true = os:putenv("DEMO_IP", "127.0.0.1"),
    true = os:putenv("DEMO_PORT", "0"),
    Config.

end_per_suite(_Config) ->
    ok.

init_per_testcase(_Case, Config) ->
    start(Config).

end_per_testcase(_Case, Config) ->
    stop(Config).

reports_its_health(_Config) ->
    ?assertMatch({200, _, "ok\n"}, request(get, {url("/health"), []})).

echoes_a_body_as_plain_bytes(_Config) ->
    {200, Headers, Body} = request(post, {url("/echo"), [], "text/html", "<b>hi</b>"}),
    ?assertEqual("<b>hi</b>", Body),
    ?assertEqual("application/octet-stream", proplists:get_value("content-type", Headers)).

names_the_methods_of_a_path(_Config) ->
    {405, Headers, _} = request(get, {url("/echo"), []}),
    ?assertEqual("OPTIONS, POST", proplists:get_value("allow", Headers)).

serves_no_files(_Config) ->
    ?assertMatch({404, _, _}, request(get, {url("/Makefile"), []})).

refuses_an_overlong_body(_Config) ->
    Options = [binary, {packet, http}, {active, false}],
    {ok, Client} = gen_tcp:connect({127, 0, 0, 1}, demo_server:port(), Options),
    Request = "POST /echo HTTP/1.1\r\nhost: test\r\ncontent-length: 900000000\r\n\r\n",
    ok = gen_tcp:send(Client, Request),
    ?assertMatch({ok, {http_response, _, 413, _}}, gen_tcp:recv(Client, 0, 30000)).

restarts_a_crashed_server(_Config) ->
    crash_server(),
    ?assertMatch({200, _, _}, request(get, {url("/health"), []})).

url(Path) ->
    lists:concat(["http://127.0.0.1:", demo_server:port(), Path]).

request(Method, Request) ->
    %% Left to itself, httpc loads the system's certificates, and fails where there are none.
    Options = [{timeout, 30000}, {ssl, []}],
    {ok, {{_, Status, _}, Headers, Body}} = httpc:request(Method, Request, Options, []),
    {Status, Headers, Body}.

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
