-module(demo_cli_tests).

-include_lib("eunit/include/eunit.hrl").

commands_test_() ->
    Text = <<"naïve  café\nau lait\n"/utf8>>,
    [
        ?_assertEqual(<<"4\n">>, output(["count"], Text)),
        ?_assertEqual(<<"2\n">>, output(["count", "--lines"], Text)),
        ?_assertEqual(<<"20\n">>, output(["count", "--chars"], Text)),
        ?_assertEqual(<<"NAÏVE  CAFÉ\nAU LAIT\n"/utf8>>, output(["upper"], Text))
    ].

arguments_test_() ->
    [
        ?_assertMatch({run, _, ["a", "-"]}, demo_cli:parse(["upper", "a", "-"])),
        ?_assertEqual(help, demo_cli:parse(["count", "--help"])),
        ?_assertMatch({error, _}, demo_cli:parse(["count", "--pages"])),
        ?_assertMatch({error, _}, demo_cli:parse([]))
    ].

usage_is_in_priv_test() ->
    ?assertMatch(<<"Usage: ", _/binary>>, demo_io:read_priv("usage.txt")).

output(Args, Input) ->
    {run, Filter, ["-"]} = demo_cli:parse(Args),
    iolist_to_binary(Filter(Input)).
