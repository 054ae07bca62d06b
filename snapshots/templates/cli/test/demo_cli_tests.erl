-module(demo_cli_tests).

-include_lib("eunit/include/eunit.hrl").

arguments_test_() ->
    [
        ?_assertEqual({run, upper, ["a", "-"]}, parse(["upper", "a", "-"])),
        ?_assertEqual({run, {count, words}, ["-"]}, parse(["count"])),
        ?_assertEqual(help, parse(["count", "--help"])),
        ?_assertMatch({error, _}, parse(["count", "--pages"])),
        ?_assertMatch({error, _}, parse([]))
    ].

usage_is_in_priv_test() ->
    ?assertMatch(<<"Usage: ", _/binary>>, demo_io:read_priv("usage.txt")).

a_file_is_read_to_its_end_test() ->
    File = code:where_is_file("demo.app"),
    Join = fun(Text, SoFar) -> <<SoFar/binary, Text/binary>> end,
    ?assertEqual(file:read_file(File), demo_io:fold(Join, <<>>, File)).

parse(Args) ->
    demo_cli:parse(Args).
