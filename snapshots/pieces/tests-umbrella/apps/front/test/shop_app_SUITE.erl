%% Each case starts the application with its dependencies and its configuration.
-module(shop_app_SUITE).

-compile([export_all, nowarn_export_all]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [starts_after_its_dependencies, keeps_its_children_alive, stops_cleanly].

init_per_testcase(_Case, Config) ->
    configure(find_config(proplists:get_value(data_dir, Config))),
    case application:ensure_all_started(shop) of
        {ok, Started} -> [{started, Started} | Config];
        {error, Reason} -> {fail, Reason}
    end.

end_per_testcase(_Case, Config) ->
    lists:foreach(fun application:stop/1, lists:reverse(proplists:get_value(started, Config))).

starts_after_its_dependencies(_Config) ->
    {ok, Dependencies} = application:get_key(shop, applications),
    {ok, Optional} = application:get_key(shop, optional_applications),
    ?assertEqual([], ([shop | Dependencies] -- Optional) -- running()).

keeps_its_children_alive(_Config) ->
    Supervisor = top_process(),
    Children = permanent_children(Supervisor),
    %% Long enough for a child that crashes soon after its start to show it.
    timer:sleep(200),
    Dead = [Id || {Id, Pid} <- Children, not (is_pid(Pid) andalso is_process_alive(Pid))],
    ?assertEqual([], Dead),
    ?assert(is_process_alive(Supervisor)).

stops_cleanly(_Config) ->
    Supervisor = monitor(process, top_process()),
    ?assertEqual(ok, application:stop(shop)),
    receive
        {'DOWN', Supervisor, process, _, Reason} -> ?assertNotEqual(killed, Reason)
    end,
    %% A name, table or port that was left behind would keep it from starting again.
    ?assertEqual(ok, application:start(shop)).

%% From OTP 26 on, application:get_supervisor/1 does this.
top_process() ->
    {Pid, _Module} = application_master:get_child(application_controller:get_master(shop)),
    Pid.

permanent_children(Pid) ->
    case proc_lib:translate_initial_call(Pid) of
        {supervisor, _, _} ->
            [
                {Id, Child}
             || {Id, Child, _, _} <- supervisor:which_children(Pid),
                {ok, #{restart := permanent}} <- [supervisor:get_childspec(Pid, Id)],
                Child =/= undefined
            ];
        _ ->
            []
    end.

running() ->
    [App || {App, _, _} <- application:which_applications()].

%% Build tools run a suite from different folders, and all of them lie inside the project.
find_config(Folder) ->
    File = filename:join(Folder, "config/sys.config"),
    case {filelib:is_regular(File), filename:dirname(Folder)} of
        {true, _} -> File;
        {false, Folder} -> error({not_found, "config/sys.config"});
        {false, Parent} -> find_config(Parent)
    end.

configure(File) ->
    {ok, [Entries]} = file:consult(File),
    lists:foreach(
        fun
            ({App, Settings}) ->
                application:set_env([{App, Settings}], [{persistent, true}]);
            (Include) ->
                Name = filename:rootname(Include, ".config") ++ ".config",
                configure(filename:join(filename:dirname(File), Name))
        end,
        Entries
    ).
