-module(demo_cli_tests).

-include_lib("eunit/include/eunit.hrl").

parse_test_() ->
    [
        ?_assertEqual({run, #{}}, demo_cli:parse([])),
        ?_assertEqual({run, #{config => "a.config"}}, demo_cli:parse(["--config", "a.config"])),
        ?_assertEqual({run, #{port => "80"}}, demo_cli:parse(["--port", "80"])),
        ?_assertMatch({error, _}, demo_cli:parse(["--port", "http"])),
        ?_assertEqual(help, demo_cli:parse(["--config", "a.config", "--help"])),
        ?_assertEqual(version, demo_cli:parse(["--version"])),
        ?_assertMatch({error, _}, demo_cli:parse(["--config"]))
    ].
