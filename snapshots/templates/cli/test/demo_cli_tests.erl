-module(demo_cli_tests).

-include_lib("eunit/include/eunit.hrl").

arguments_test_() ->
    [
        ?_assertEqual({run, upper, ["a", "-"]}, demo_cli:parse(["upper", "a", "-"])),
        ?_assertEqual({run, {count, words}, ["-"]}, demo_cli:parse(["count"])),
        ?_assertEqual(help, demo_cli:parse(["count", "--help"])),
        ?_assertMatch({error, _}, demo_cli:parse(["count", "--pages"])),
        ?_assertMatch({error, _}, demo_cli:parse([]))
    ].

usage_is_in_priv_test() ->
    ?assertMatch(<<"Usage: ", _/binary>>, demo_io:read_priv("usage.txt")).

a_file_is_read_to_its_end_test() ->
    File = code:where_is_file("demo.app"),
    Join = fun(Text, SoFar) -> <<SoFar/binary, Text/binary>> end,
    ?assertEqual(file:read_file(File), demo_io:fold(Join, <<>>, File)).
