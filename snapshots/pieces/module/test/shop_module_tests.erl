-module(shop_module_tests).

-include_lib("eunit/include/eunit.hrl").

frequencies_test_() ->
    [
        ?_assertEqual(#{}, shop_module:frequencies([])),
        ?_assertEqual(#{a => 2, b => 1}, shop_module:frequencies([a, b, a]))
    ].
