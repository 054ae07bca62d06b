%% Each case starts the application in a fresh scratch folder, with config/test.config.
-module(demo_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [
        greets_as_configured,
        follows_a_changed_setting,
        restarts_a_crashed_server
    ].

init_per_testcase(_Case, Config) ->
    demo_test_helper:start_case(Config).

end_per_testcase(_Case, Config) ->
    demo_test_helper:stop_case(Config).

greets_as_configured(_Config) ->
    {ok, Greeting} = application:get_env(demo, greeting),
    Expected = unicode:characters_to_binary([Greeting, ", Joe!"]),
    ?assertEqual(Expected, demo_server:greet("Joe")).

follows_a_changed_setting(_Config) ->
    ok = demo_app:config_change([{greeting, "Hej"}], [], []),
    ok = demo_app:config_change([{another, "Hoi"}], [], []),
    ?assertEqual(<<"Hej, Joe!">>, demo_server:greet("Joe")).

restarts_a_crashed_server(_Config) ->
    demo_server:greet("Joe"),
    crash_server(),
    ?assertEqual(0, demo_server:count()).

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
