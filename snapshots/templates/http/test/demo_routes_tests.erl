-module(demo_routes_tests).

-include_lib("eunit/include/eunit.hrl").

respond_test_() ->
    [
        ?_assertMatch({200, _, <<"ok\n">>}, demo_routes:respond(<<"GET">>, <<"/health">>, <<>>)),
        ?_assertMatch({200, _, <<"hi">>}, demo_routes:respond(<<"POST">>, <<"/echo">>, <<"hi">>)),
        ?_assertMatch({404, _, _}, demo_routes:respond(<<"GET">>, <<"/echo">>, <<>>))
    ].
