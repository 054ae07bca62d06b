-module(startctl_appup_tests).

-include_lib("eunit/include/eunit.hrl").

versions_have_an_order_test_() ->
    Rising = [
        "0.9",
        <<"0.10.0">>,
        "1.0.0-alpha",
        "1.0.0-rc.2",
        "1.0.0-rc10",
        "v1.0.0",
        "1.0.0+build.3.refabc",
        "1.0.0+build.12.ref123",
        2,
        "2.0.1"
    ],
    [
        ?_assertEqual({up, down}, {direction([{Old, New}]), direction([{New, Old}])})
     || {Old, New} <- lists:zip(lists:droplast(Rising), tl(Rising))
    ].

what_has_no_order_leaves_it_to_the_next_pair_test_() ->
    [
        ?_assertEqual({up, down}, {direction([Pair]), direction([Pair, {2, 1}])})
     || Pair <- [{"1", "1"}, {"9f2c", "1a7d"}, {1 bsl 100, 1 bsl 99}, {new, {old}}, {<<>>, <<>>}]
    ].

direction(Pairs) -> startctl_appup:direction(Pairs).
