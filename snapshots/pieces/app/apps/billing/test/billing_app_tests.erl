-module(billing_app_tests).

-include_lib("eunit/include/eunit.hrl").

application_test_() ->
    shop_test_helper:isolated([fun starts_and_stops/0]).

starts_and_stops() ->
    {ok, _} = application:ensure_all_started(billing),
    Children = supervisor:which_children(billing_sup),
    ok = application:stop(billing),
    ?assertEqual([], [Id || {Id, restarting, _, _} <- Children]),
    ?assertEqual(undefined, whereis(billing_sup)).
