-module(shop_cli_tests).

-include_lib("eunit/include/eunit.hrl").

parse_test_() ->
    [
        ?_assertEqual({run, #{}}, parse([])),
        ?_assertEqual({run, #{config => "a.config"}}, parse(["--config", "a.config"])),
        ?_assertEqual(help, parse(["--config", "a.config", "--help"])),
        ?_assertEqual(version, parse(["--version"])),
        ?_assertMatch({error, _}, parse(["--config"]))
    ].

parse(Args) ->
    shop_cli:parse(Args, #{}).
