-module(shop_cli_tests).

-include_lib("eunit/include/eunit.hrl").

parse_test_() ->
    [
        ?_assertEqual({run, #{}}, shop_cli:parse([])),
        ?_assertEqual({run, #{config => "a.config"}}, shop_cli:parse(["--config", "a.config"])),
        ?_assertEqual(help, shop_cli:parse(["--config", "a.config", "--help"])),
        ?_assertEqual(version, shop_cli:parse(["--version"])),
        ?_assertMatch({error, _}, shop_cli:parse(["--config"]))
    ].
