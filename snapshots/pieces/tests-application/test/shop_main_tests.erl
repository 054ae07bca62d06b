-module(shop_main_tests).

-include_lib("eunit/include/eunit.hrl").

starts_and_stops_test_() ->
    {spawn, {setup, fun set_up/0, fun clean_up/1, fun starts_and_stops/0}}.

starts_and_stops() ->
    ?assertEqual(ok, application:start(shop)),
    ?assertEqual(ok, application:stop(shop)).

%% Gives it the settings and the applications that it has when shop runs.
set_up() ->
    Loaded = application:load(shop),
    configure("config/sys.config"),
    {ok, Needs} = application:get_key(shop, applications),
    Results = [application:ensure_all_started(Need) || Need <- Needs],
    {Loaded, [App || {ok, Started} <- Results, App <- Started]}.

clean_up({Loaded, Started}) ->
    lists:foreach(fun application:stop/1, lists:reverse(Started)),
    Loaded =:= ok andalso application:unload(shop).

configure(File) ->
    {ok, [Config]} = file:consult(File),
    application:set_env([Settings || {shop, _} = Settings <- Config]).
