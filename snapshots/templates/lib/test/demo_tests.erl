-module(demo_tests).

-include_lib("eunit/include/eunit.hrl").

chunks_test_() ->
    [
        ?_assertEqual([], demo:chunks([], 2)),
        ?_assertEqual([[a, b], [c, d]], demo:chunks([a, b, c, d], 2)),
        ?_assertEqual([[a, b], [c]], demo:chunks([a, b, c], 2)),
        ?_assertError(function_clause, demo:chunks([a], 0))
    ].
