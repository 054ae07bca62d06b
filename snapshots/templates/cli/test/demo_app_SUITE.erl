%% Each case starts the application with its dependencies.
-module(demo_app_SUITE).

-export([all/0, init_per_suite/1, end_per_suite/1, init_per_testcase/2, end_per_testcase/2]).
-export([starts_after_its_dependencies/1, stops_cleanly/1]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [starts_after_its_dependencies, stops_cleanly].

%% Other suites share this VM, so it is left as it was found.
init_per_suite(Config) ->
    Loaded = loaded(),
    Settings = [{App, application:get_all_env(App)} || App <- Loaded],
    [{found, {running(), Loaded, Settings}} | Config].

end_per_suite(Config) ->
    {Running, Loaded, Settings} = proplists:get_value(found, Config),
    lists:foreach(fun application:stop/1, running() -- Running),
    lists:foreach(fun application:unload/1, loaded() -- Loaded),
    lists:foreach(fun restore/1, Settings).

init_per_testcase(_Case, Config) ->
    case application:ensure_all_started(demo) of
        {ok, Started} -> [{started, Started} | Config];
        {error, Reason} -> {fail, Reason}
    end.

end_per_testcase(_Case, Config) ->
    lists:foreach(fun application:stop/1, lists:reverse(proplists:get_value(started, Config))).

starts_after_its_dependencies(_Config) ->
    {ok, Dependencies} = application:get_key(demo, applications),
    {ok, Optional} = application:get_key(demo, optional_applications),
    ?assertEqual([], ([demo | Dependencies] -- Optional) -- running()).

stops_cleanly(_Config) ->
    ?assertEqual(ok, application:stop(demo)),
    ?assertNot(lists:member(demo, running())).

running() ->
    [App || {App, _, _} <- application:which_applications()].

loaded() ->
    [App || {App, _, _} <- application:loaded_applications()].

restore({App, Settings}) ->
    Now = application:get_all_env(App),
    lists:foreach(fun({Key, _}) -> application:unset_env(App, Key) end, Now -- Settings),
    application:set_env([{App, Settings -- Now}]).
