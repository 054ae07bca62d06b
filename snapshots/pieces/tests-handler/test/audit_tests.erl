-module(audit_tests).

-include_lib("eunit/include/eunit.hrl").

starts_and_stops_test_() ->
    {spawn, {setup, fun set_up/0, fun clean_up/1, fun starts_and_stops/0}}.

starts_and_stops() ->
    {ok, Manager} = gen_event:start_link(),
    ?assertEqual(ok, gen_event:add_handler(Manager, audit, [])),
    ?assertEqual([audit], gen_event:which_handlers(Manager)),
    ?assertNotMatch({'EXIT', _}, gen_event:delete_handler(Manager, audit, stop)),
    ?assertEqual(ok, gen_event:stop(Manager)).

%% Gives it a scratch folder, and the settings and applications that it has when shop runs.
set_up() ->
    Sandbox = shop_test_helper:isolate(),
    {ok, Needs} = application:get_key(shop, applications),
    lists:foreach(fun application:ensure_all_started/1, Needs),
    Sandbox.

clean_up(Sandbox) ->
    shop_test_helper:stop(Sandbox).
