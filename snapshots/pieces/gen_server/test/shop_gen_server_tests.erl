-module(shop_gen_server_tests).

-include_lib("eunit/include/eunit.hrl").

server_test_() ->
    {foreach, fun start/0, fun stop/1, [
        fun starts_empty/0,
        fun finds_the_latest_value/0
    ]}.

start() ->
    Sandbox = shop_test_helper:isolate(),
    {ok, _} = shop_gen_server:start_link(),
    Sandbox.

stop(Sandbox) ->
    ok = gen_server:stop(shop_gen_server),
    shop_test_helper:stop(Sandbox).

starts_empty() ->
    ?assertEqual(error, shop_gen_server:find(colour)).

finds_the_latest_value() ->
    ok = shop_gen_server:store(colour, red),
    ok = shop_gen_server:store(colour, blue),
    ?assertEqual({ok, blue}, shop_gen_server:find(colour)).
