%% Each case starts the application with its dependencies and its configuration.
-module(shop_app_SUITE).

-export([all/0, init_per_suite/1, end_per_suite/1, init_per_testcase/2, end_per_testcase/2]).
-export([starts_after_its_dependencies/1, keeps_its_children_alive/1, stops_cleanly/1]).

-include_lib("stdlib/include/assert.hrl").

-spec all() -> term().
all() ->
    [starts_after_its_dependencies, keeps_its_children_alive, stops_cleanly].

%% Other suites share this VM, so it is left as it was found.
-spec init_per_suite(term()) -> term().
init_per_suite(Config) ->
    Folder = proplists:get_value(data_dir, Config),
    %% If another suite has left it running, it keeps the settings that it has.
    Files = [File || File <- ["etc/shop.config.src"], not is_running()],
    Wanted = lists:append([read_config(find_file(Folder, File)) || File <- Files]),
    Loaded = loaded(),
    Settings = [{App, application:get_all_env(App)} || App <- Loaded ++ proplists:get_keys(Wanted)],
    lists:foreach(fun configure/1, Wanted),
    [{found, {running(), Loaded, Settings}}, {links, link_root(Config)} | Config].

-spec end_per_suite(term()) -> term().
end_per_suite(Config) ->
    {Running, Loaded, Settings} = proplists:get_value(found, Config),
    lists:foreach(fun application:stop/1, running() -- Running),
    lists:foreach(fun application:unload/1, loaded() -- Loaded),
    lists:foreach(fun file:delete/1, proplists:get_value(links, Config)),
    lists:foreach(fun restore/1, Settings).

-spec init_per_testcase(term(), term()) -> term().
init_per_testcase(_Case, Config) ->
    case application:ensure_all_started(shop) of
        {ok, Started} -> [{started, Started} | Config];
        {error, Reason} -> {fail, Reason}
    end.

-spec end_per_testcase(term(), term()) -> term().
end_per_testcase(_Case, Config) ->
    lists:foreach(fun application:stop/1, lists:reverse(proplists:get_value(started, Config))).

-spec starts_after_its_dependencies(term()) -> term().
starts_after_its_dependencies(_Config) ->
    {ok, Dependencies} = application:get_key(shop, applications),
    {ok, Optional} = application:get_key(shop, optional_applications),
    ?assertEqual([], ([shop | Dependencies] -- Optional) -- running()).

-spec keeps_its_children_alive(term()) -> term().
keeps_its_children_alive(_Config) ->
    Supervisor = top_process(),
    Children = permanent_children(Supervisor),
    %% Long enough for a child that crashes soon after its start to show it.
    timer:sleep(200),
    ?assertEqual(Supervisor, top_process()),
    Dead = [Id || {Id, Pid} <- Children, not (is_pid(Pid) andalso is_process_alive(Pid))],
    ?assertEqual([], Dead).

-spec stops_cleanly(term()) -> term().
stops_cleanly(Config) ->
    Supervisor = monitor(process, top_process()),
    ?assertEqual(ok, application:stop(shop)),
    receive
        {'DOWN', Supervisor, process, _, Reason} -> ?assertNotEqual(killed, Reason)
    end,
    %% A listener may belong to a dependency, and takes a moment to give up its port.
    end_per_testcase(stops_cleanly, Config),
    timer:sleep(100),
    %% A name, table or port that was left behind would keep it from starting again.
    {ok, Dependencies} = application:get_key(shop, applications),
    Shared = [App || App <- Dependencies, lists:member(App, running()), not is_of_otp(App)],
    case application:ensure_all_started(shop) of
        {error, Why} when Shared =/= [] -> {skip, {left_running_by_another_suite, Shared, Why}};
        Result -> ?assertMatch({ok, _}, Result)
    end.

%% Common Test works among its logs. Links there let a relative path in a setting find its file.
-spec link_root(term()) -> term().
link_root(Config) ->
    Root = root_above(proplists:get_value(data_dir, Config)),
    _ = application:load(shop),
    Settings = io_lib:format("~tp", [lists:map(fun application:get_all_env/1, loaded())]),
    Strings = string:split(lists:flatten(Settings), "\"", all),
    Names = [Name || Text <- Strings, [Name | _] <- [string:lexemes(Text, "/") -- ["."]]],
    Used = [Name || Name <- filelib:wildcard("*", Root), lists:member(Name, Names)],
    [filename:absname(N) || N <- Used, file:make_symlink(filename:join(Root, N), N) =:= ok].

-spec root_above(term()) -> term().
root_above(Folder) ->
    case {filelib:is_file(filename:join(Folder, "_build")), filename:dirname(Folder)} of
        {true, _} -> Folder;
        {false, Folder} -> os:getenv("PWD", ".");
        {false, Parent} -> root_above(Parent)
    end.

-spec is_of_otp(term()) -> term().
is_of_otp(App) ->
    lists:prefix(code:lib_dir(), code:lib_dir(App)).

%% From OTP 26 on, application:get_supervisor/1 does this.
-spec top_process() -> term().
top_process() ->
    Master = application_controller:get_master(shop),
    case is_pid(Master) andalso application_master:get_child(Master) of
        {Pid, _Module} -> Pid;
        _ -> ct:fail("The application died after it had started. Its log says why.")
    end.

-spec permanent_children(term()) -> term().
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

-spec running() -> term().
running() ->
    [App || {App, _, _} <- application:which_applications()].

-spec loaded() -> term().
loaded() ->
    [App || {App, _, _} <- application:loaded_applications()].

-spec restore(term()) -> term().
restore({App, Settings}) ->
    Now = application:get_all_env(App),
    lists:foreach(fun({Key, _}) -> application:unset_env(App, Key) end, Now -- Settings),
    application:set_env([{App, Settings -- Now}]).

-spec is_running() -> term().
is_running() ->
    lists:member(shop, running()).

%% Loading comes first, since it would put the defaults over these settings.
-spec configure(term()) -> term().
configure({App, Settings}) ->
    _ = application:load(App),
    lists:foreach(fun({Key, Value}) -> application:set_env(App, Key, Value) end, Settings).

%% Build tools run a suite from different folders, and all of them lie inside the project.
-spec find_file(term(), term()) -> term().
find_file(Folder, Name) ->
    File = filename:join(Folder, Name),
    case {filelib:is_regular(File), filename:dirname(Folder)} of
        {true, _} -> File;
        {false, Folder} -> error({not_found, Name});
        {false, Parent} -> find_file(Parent, Name)
    end.

-spec read_config(term()) -> term().
read_config(File) ->
    {ok, Text} = file:read_file(File),
    {ok, Tokens, _} = erl_scan:string(unicode:characters_to_list(fill_in(Text))),
    {ok, Entries} = erl_parse:parse_term(Tokens),
    lists:flatmap(
        fun
            ({App, Settings}) ->
                [{App, Settings}];
            (Include) ->
                Name = filename:rootname(Include, ".config") ++ ".config",
                read_config(find_file(filename:dirname(File), Name))
        end,
        Entries
    ).

%% ${VAR} and ${VAR:-default}, as a release fills them in.
-spec fill_in(term()) -> term().
fill_in(Text) ->
    Variable = "^(.*?)\\$\\{(\\w+)(?::-((?:[^{}]|\\{(?3)\\})*))?\\}(.*)",
    case re:run(Text, Variable, [dotall, {capture, all_but_first, binary}]) of
        {match, [Before, Name, Default, After]} ->
            case os:getenv(binary_to_list(Name), "") of
                "" -> [Before, Default | fill_in(After)];
                Value -> [Before, Value | fill_in(After)]
            end;
        nomatch ->
            [Text]
    end.
