-module(demo_cli_tests).

-include_lib("eunit/include/eunit.hrl").

help_test() ->
    ok = demo_cli:main(["--help"]),
    ?assertMatch("Usage: " ++ _, output()).

version_test() ->
    ok = demo_cli:main(["--version"]),
    {ok, Version} = application:get_key(demo, vsn),
    ?assertEqual("demo " ++ Version ++ "\n", output()).

output() ->
    unicode:characters_to_list(?capturedOutput).
