-module(demo_cli_tests).

-include_lib("eunit/include/eunit.hrl").

help_test() ->
    ok = demo_cli:main(["--help"]),
    ?assertMatch("Usage: " ++ _, output()).

version_test() ->
    ok = demo_cli:main(["--version"]),
    {ok, Version} = application:get_key(demo, vsn),
    ?assertEqual("demo " ++ Version ++ "\n", output()).

run_test_() ->
    demo_test_helper:isolated({timeout, 60, fun starts_the_application/0}).

starts_the_application() ->
    Escript = spawn(fun() -> demo_cli:main([]) end),
    await_start(),
    ?assert(is_process_alive(Escript)),
    exit(Escript, kill).

await_start() ->
    timer:sleep(10),
    case lists:keymember(demo, 1, application:which_applications()) of
        true -> ok;
        false -> await_start()
    end.

output() ->
    unicode:characters_to_list(?capturedOutput).
