-module(billing_app_tests).

-include_lib("eunit/include/eunit.hrl").

starts_and_stops_test() ->
    {ok, Started} = application:ensure_all_started(billing),
    Children = supervisor:which_children(billing_sup),
    lists:foreach(fun application:stop/1, lists:reverse(Started)),
    ?assertEqual([], [Id || {Id, restarting, _, _} <- Children]),
    ?assertEqual(undefined, whereis(billing_sup)).
