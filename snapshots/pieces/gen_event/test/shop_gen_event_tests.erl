-module(shop_gen_event_tests).

-include_lib("eunit/include/eunit.hrl").

manager_test_() ->
    {setup, fun start/0, fun stop/1, [fun counts_each_kind_of_event/0]}.

start() ->
    Sandbox = shop_test_helper:isolate(),
    {ok, _} = shop_gen_event:start_link(),
    Sandbox.

stop(Sandbox) ->
    ok = gen_event:stop(shop_gen_event),
    shop_test_helper:stop(Sandbox).

counts_each_kind_of_event() ->
    lists:foreach(fun shop_gen_event:notify/1, [login, logout, login]),
    ?assertEqual(#{login => 2, logout => 1}, shop_gen_event:counts()).
