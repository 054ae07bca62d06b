-module(demo_cli_tests).

-include_lib("eunit/include/eunit.hrl").

arguments_test_() ->
    [
        ?_assertEqual({ok, ["upper", "a", "-"], #{}}, parse(["upper", "a", "-"])),
        ?_assertEqual({ok, ["count", "a"], #{lines => true}}, parse(["count", "a", "--lines"])),
        ?_assertEqual({ok, ["count"], #{match => "a=b"}}, parse(["count", "--match=a=b"])),
        ?_assertEqual({ok, ["count"], #{match => "-h"}}, parse(["count", "--match", "-h"])),
        ?_assertEqual({ok, ["--lines"], #{help => true}}, parse(["-h", "--", "--lines"])),
        ?_assertMatch({error, _}, parse(["count", "--pages"])),
        ?_assertMatch({error, _}, parse(["count", "--match"])),
        ?_assertMatch({error, _}, parse(["count", "--lines=2"])),
        ?_assertMatch({error, _}, parse(["upper", "--lines"]))
    ].

usage_is_in_priv_test() ->
    ?assertMatch(<<"Usage: ", _/binary>>, demo_io:read_priv("usage.txt")).

a_file_is_read_to_its_end_test() ->
    File = code:where_is_file("demo.app"),
    Join = fun(Text, SoFar) -> <<SoFar/binary, Text/binary>> end,
    ?assertEqual(file:read_file(File), demo_io:fold(Join, <<>>, File)),
    ?assertEqual(file:read_file(File), demo_io:fold_lines(Join, <<>>, File)).

parse(Args) ->
    demo_cli_args:parse(Args, demo_cli:options()).
