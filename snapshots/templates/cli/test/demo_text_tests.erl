-module(demo_text_tests).

-include_lib("eunit/include/eunit.hrl").

%% The second word has its accent as a character of its own.
-define(TEXT, "naïve  cafe\x{301}\nau lait\n").

counts_wherever_the_text_is_cut_test_() ->
    [
        ?_assertEqual([Expected], lists:usort([count(Unit, At) || At <- cuts()]))
     || {Unit, Expected} <- [{lines, 2}, {words, 4}, {chars, 20}]
    ].

matches_test() ->
    ?assertEqual(1, demo_text:matches(<<"a naïve line\n"/utf8>>, "ïve")),
    ?assertEqual(0, demo_text:matches(<<"another\n">>, "ïve")).

upper_test() ->
    ?assert(string:equal("NAÏVE", demo_text:upper(<<"naïve"/utf8>>))).

cuts() ->
    lists:seq(1, length(?TEXT) - 1).

count(Unit, At) ->
    {Start, End} = lists:split(At, ?TEXT),
    {Count, _Last} = add(Unit, End, add(Unit, Start, {0, <<>>})),
    Count.

add(Unit, Piece, Tally) ->
    demo_text:count(Unit, unicode:characters_to_binary(Piece), Tally).
