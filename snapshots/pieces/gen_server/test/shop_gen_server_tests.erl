-module(shop_gen_server_tests).

-include_lib("eunit/include/eunit.hrl").

server_test_() ->
    {foreach, fun start/0, fun gen_server:stop/1, [
        fun starts_empty/0,
        fun finds_the_latest_value/0
    ]}.

start() ->
    {ok, Server} = shop_gen_server:start_link(),
    Server.

starts_empty() ->
    ?assertEqual(error, shop_gen_server:find(colour)).

finds_the_latest_value() ->
    ok = shop_gen_server:store(colour, red),
    ok = shop_gen_server:store(colour, blue),
    ?assertEqual({ok, blue}, shop_gen_server:find(colour)).
