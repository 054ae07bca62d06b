-module(demo_server_tests).

-include_lib("eunit/include/eunit.hrl").

server_test_() ->
    {foreach, fun start/0, fun stop/1, [
        fun greets_by_name/0,
        fun counts_greetings/0,
        fun changes_its_greeting/0,
        fun outlives_a_bad_argument/0
    ]}.

start() ->
    Sandbox = demo_test_helper:isolate(),
    ok = logger:set_module_level(demo_server, warning),
    ok = application:set_env(demo, greeting, "Hi"),
    {ok, _} = demo_server:start_link(),
    Sandbox.

stop(Sandbox) ->
    ok = gen_server:stop(demo_server),
    demo_test_helper:stop(Sandbox).

greets_by_name() ->
    ?assertEqual(<<"Hi, Zoë!"/utf8>>, demo_server:greet("Zoë")).

counts_greetings() ->
    demo_server:greet("Joe"),
    demo_server:greet(<<"Mike">>),
    ?assertEqual(2, demo_server:count()).

changes_its_greeting() ->
    ok = demo_server:set_greeting("Hej"),
    ?assertEqual(<<"Hej, Joe!">>, demo_server:greet("Joe")).

outlives_a_bad_argument() ->
    ?assertError(badarg, demo_server:greet(42)),
    ?assertEqual(0, demo_server:count()).
