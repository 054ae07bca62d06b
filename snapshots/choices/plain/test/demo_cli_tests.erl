-module(demo_cli_tests).

-include_lib("eunit/include/eunit.hrl").

help_test() ->
    ok = demo_cli:main(["--help"]),
    ?assertMatch("Usage: " ++ _, ?capturedOutput).

version_test() ->
    ok = demo_cli:main(["--version"]),
    {ok, Version} = application:get_key(demo, vsn),
    ?assertEqual("demo " ++ Version ++ "\n", ?capturedOutput).
