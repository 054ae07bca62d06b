-module(shop_gen_event_tests).

-include_lib("eunit/include/eunit.hrl").

manager_test_() ->
    {setup, fun start/0, fun gen_event:stop/1, [fun counts_each_kind_of_event/0]}.

start() ->
    {ok, Manager} = shop_gen_event:start_link(),
    Manager.

counts_each_kind_of_event() ->
    lists:foreach(fun shop_gen_event:notify/1, [login, logout, login]),
    ?assertEqual(#{login => 2, logout => 1}, shop_gen_event:counts()).
