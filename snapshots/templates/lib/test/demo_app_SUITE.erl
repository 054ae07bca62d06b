%% Each case starts the application with its dependencies.
-module(demo_app_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [starts_after_its_dependencies, stops_cleanly].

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
