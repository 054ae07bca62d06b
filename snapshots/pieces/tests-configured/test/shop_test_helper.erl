%% Runs shop for a test in a scratch folder, so that it leaves the project's data alone.
%% Without this, a test would open the very DETS file or log that a running node is writing.
%%
%% A suite calls start_case/1 and stop_case/1, and an EUnit fixture calls start/0 and stop/1.
-module(shop_test_helper).

-export([start_case/1, start_case/2, stop_case/1, isolated/1]).
-export([start/0, start/1, isolate/0, stop/1, stop_applications/1, applications/1, why/1]).

-include_lib("kernel/include/file.hrl").

-define(APP, shop).
-define(THIS_FILE, "test/shop_test_helper.erl").
-define(TEST_CONFIG, "test/sys.config").
%% The most that is copied for one setting.
-define(MAX_FILES, 10000).
-define(MAX_MB, 100).

%% Paths outside the project that a setting may name. The tests read and write them for real.
allowed_paths() ->
    ["/etc", "/usr"].

%%% What the tests call

%% For init_per_testcase/2. Where the start fails, the case fails with the reason alone.
start_case(Config) ->
    start_case(Config, fun start/0).

start_case(Config, Start) ->
    try Start() of
        Sandbox -> [{sandbox, Sandbox} | Config]
    catch
        exit:{cannot_start, _} = Reason -> {fail, {test_case_failed, Reason}}
    end.

stop_case(Config) ->
    stop(proplists:get_value(sandbox, Config)).

%% An EUnit fixture that runs these tests in a scratch folder, and starts nothing.
isolated(Tests) ->
    {setup, fun isolate/0, fun stop/1, Tests}.

start() ->
    start([]).

%% Starts the application, with these settings over its own. Gives the sandbox that stop/1 takes.
start(Settings) ->
    Sandbox = isolate(),
    application:set_env([{?APP, Settings}]),
    trace_ports(true),
    Result = quietly(fun() -> application:ensure_all_started(?APP) end),
    trace_ports(false),
    Port = last_port(unknown),
    case Result of
        {ok, _} -> Sandbox;
        {error, Reason} -> give_up(Sandbox, not_started(Reason, Port))
    end.

%% Moves to a fresh folder that has a copy of each file that the settings name, and starts nothing.
isolate() ->
    Sandbox = #{
        root => root(os:getenv("TEST_PROJECT_ROOT")),
        cwd => filename:absname(""),
        scratch => make_scratch(),
        running => running(),
        settings => settings()
    },
    %% A relative code path would lead nowhere from the new folder.
    Relative = [Path || Path <- code:get_path(), filename:pathtype(Path) =:= relative],
    ok = code:add_paths(lists:map(fun filename:absname/1, Relative)),
    try enter(Sandbox) of
        ok -> Sandbox
    catch
        throw:Problem -> give_up(Sandbox, Problem)
    end.

%% Other tests share this VM, so it is left as it was found.
stop(#{cwd := Cwd, scratch := Scratch, running := Running, settings := Before} = Sandbox) ->
    stop_applications(Sandbox),
    Loaded = proplists:get_keys(settings()) -- proplists:get_keys(Before),
    lists:foreach(fun application:unload/1, Loaded),
    lists:foreach(fun restore/1, Before),
    ok = file:set_cwd(Cwd),
    _ = file:del_dir_r(Scratch),
    lists:foreach(fun application:ensure_all_started/1, Running -- running()).

%% Stops what was started in the sandbox, the newest first.
stop_applications(#{running := Running}) ->
    quietly(fun() -> lists:foreach(fun application:stop/1, [?APP | running() -- Running]) end).

%% Loads an application and all that it leads to, and gives their names.
applications(App) ->
    load(App, []).

load(App, Seen) ->
    _ = application:load(App),
    Keys = [applications, included_applications, optional_applications],
    Needs = [Need || Key <- Keys, {ok, List} <- [application:get_key(App, Key)], Need <- List],
    case lists:member(App, Seen) of
        true -> Seen;
        false -> lists:foldl(fun load/2, [App | Seen], Needs)
    end.

%%% The scratch folder, with a copy of each file that the application may read

enter(#{root := Root, scratch := Scratch}) ->
    %% Another test may have left it running in the real folder.
    _ = quietly(fun() -> application:stop(?APP) end),
    _ = applications(?APP),
    Files = config_files(),
    lists:foreach(fun(File) -> configure([Root], File) end, Files),
    Folder = filename:join(Scratch, ?APP),
    ok = file:make_dir(Folder),
    Paths = [
        {Path, io_lib:format("The setting ~tp of ~p names ~ts", [Key, App, Path])}
     || {App, Settings} <- lists:keydelete(common_test, 1, settings()),
        {Key, Value} <- Settings,
        Path <- strings(Value)
    ],
    lists:foreach(fun({Path, Origin}) -> provide(Root, Folder, Path, Origin) end, Paths),
    lists:foreach(fun(Path) -> provide_if_small(Root, Folder, Path) end, paths_in_code(Root)),
    ok = file:set_cwd(Folder).

%% A string in the code may be a path too, such as "templates" or "log/audit".
paths_in_code(Root) ->
    lists:usort([
        Path
     || Pattern <- ["src/**/*.erl", "{apps,lib}/*/src/**/*.erl"],
        Source <- filelib:wildcard(Pattern, Root),
        {ok, Code} <- [file:read_file(filename:join(Root, Source))],
        Path <- matches(Code, "\"(?:\\./)?([a-zA-Z][-./a-zA-Z0-9_]*)\""),
        filelib:is_dir(filename:dirname(filename:join(Root, Path)))
    ]).

matches(Text, Pattern) ->
    case re:run(Text, Pattern, [global, {capture, [1], list}]) of
        {match, Matches} -> lists:append(Matches);
        nomatch -> []
    end.

%% The owner cannot give such a string another value, so it must not fail the tests.
provide_if_small(Root, Folder, Path) ->
    try
        provide(Root, Folder, Path, Path)
    catch
        _:_TooLargeOrUnreadable -> ok
    end.

%% Any string in a setting may be a path.
strings(Term) when is_binary(Term) ->
    strings(unicode:characters_to_list(Term));
strings(Term) when is_map(Term) ->
    strings(maps:to_list(Term));
strings(Term) when is_tuple(Term) ->
    lists:flatmap(fun strings/1, tuple_to_list(Term));
strings([Head | Tail] = List) ->
    case io_lib:printable_unicode_list(List) of
        true -> [List];
        false -> strings(Head) ++ strings(Tail)
    end;
strings(_Other) ->
    [].

provide(Root, Folder, Path, Origin) ->
    Parts = [Part || Part <- filename:split(Path), Part =/= "."],
    case filename:pathtype(Path) =/= relative orelse lists:member("..", Parts) of
        _ when Parts =:= []; Parts =:= ["/"] ->
            ok;
        true ->
            refuse_real_data(filename:join(Root, Path), Parts, Origin);
        false ->
            _ = filelib:ensure_dir(filename:join(Folder, Path)),
            copy(filename:join(Root, Path), filename:join(Folder, Path), Origin, {0, 0})
    end.

refuse_real_data(File, Parts, Origin) ->
    Covers = fun(Allowed) ->
        Top = filename:split(Allowed),
        lists:prefix(Top, Parts) andalso not lists:member("..", Parts -- Top)
    end,
    case filelib:is_file(File) andalso not lists:any(Covers, allowed_paths()) of
        true ->
            Allow = ["Or add it to allowed_paths/0 in ", ?THIS_FILE, "."],
            throw([[Origin, ", which may hold real data."] | advice("a test value")] ++ [Allow]);
        false ->
            ok
    end.

%% Follows links, and counts the files and bytes that it has copied.
copy(From, To, Origin, {Files, Bytes}) ->
    case file:read_file_info(From) of
        {ok, #file_info{size = Size}} when Files > ?MAX_FILES; Bytes + Size > ?MAX_MB * 1000000 ->
            Format = "~ts, which is too large to copy: over ~b MB or ~b files.",
            Problem = io_lib:format(Format, [Origin, ?MAX_MB, ?MAX_FILES]),
            throw([Problem | advice("a smaller folder")]);
        {ok, #file_info{type = directory}} ->
            ok = filelib:ensure_path(To),
            Copy = fun(Name, Sum) ->
                copy(filename:join(From, Name), filename:join(To, Name), Origin, Sum)
            end,
            lists:foldl(Copy, {Files + 1, Bytes}, entries(From));
        {ok, #file_info{type = regular, size = Size, mode = Mode}} ->
            {ok, _} = file:copy(From, To),
            ok = file:change_mode(To, Mode bor 8#200),
            {Files + 1, Bytes + Size};
        _ ->
            {Files, Bytes}
    end.

%% Mnesia's folder stays empty, so that each test begins with an empty database.
entries(Folder) ->
    {ok, Names} = file:list_dir(Folder),
    case lists:member("schema.DAT", Names) of
        true -> [];
        false -> Names
    end.

make_scratch() ->
    Name = lists:concat([?MODULE, "-", os:getpid(), "-", erlang:system_time()]),
    Scratch = filename:absname(filename:join(os:getenv("TMPDIR", "/tmp"), Name)),
    ok = file:make_dir(Scratch),
    ok = file:change_mode(Scratch, 8#700),
    Scratch.

%% Build tools run the tests in different folders. PWD is for logs that lie outside the project.
root(false) ->
    Folders = upwards(filename:absname("")) ++ upwards(os:getenv("PWD", "/")),
    case [Folder || Folder <- Folders, filelib:is_regular(filename:join(Folder, ?THIS_FILE))] of
        [Root | _] -> Root;
        [] -> exit({run_the_tests_in_the_project_that_has, ?THIS_FILE})
    end;
root(Named) ->
    Named.

upwards(Folder) ->
    case filename:dirname(Folder) of
        Folder -> [Folder];
        Parent -> [Folder | upwards(Parent)]
    end.

%%% The state of the VM, which stop/1 restores

running() ->
    [App || {App, _, _} <- application:which_applications()].

settings() ->
    [{App, application:get_all_env(App)} || {App, _, _} <- application:loaded_applications()].

restore({App, Settings}) ->
    Now = application:get_all_env(App),
    lists:foreach(fun({Key, _}) -> application:unset_env(App, Key) end, Now -- Settings),
    application:set_env([{App, Settings -- Now}]).

%%% Saying in a few lines why a start failed

%% OTP's reports of a start or a stop run to pages, and say no more than the result does.
quietly(Fun) ->
    Filter = {fun logger_filters:domain/2, {stop, sub, [otp]}},
    [logger:add_handler_filter(Id, ?MODULE, Filter) || Id <- logger:get_handler_ids()],
    Result = Fun(),
    [logger:remove_handler_filter(Id, ?MODULE) || Id <- logger:get_handler_ids()],
    Result.

%% The error eaddrinuse does not say which port, so the calls that open one are traced.
trace_ports(On) ->
    _ = code:ensure_modules_loaded([gen_tcp, gen_udp]),
    erlang:trace_pattern({gen_tcp, listen, 2}, On, [local]),
    erlang:trace_pattern({gen_udp, open, 2}, On, [local]),
    erlang:trace(new_processes, On, [call]).

last_port(Port) ->
    receive
        {trace, _, call, {_, _, [Number, Options]}} ->
            last_port(proplists:get_value(port, Options, Number))
    after 0 -> Port
    end.

not_started({App, Reason}, Port) ->
    case string:find(io_lib:format("~w", [Reason]), "eaddrinuse") of
        nomatch -> [io_lib:format("The application ~p did not start: ~ts", [App, why(Reason)])];
        _ -> [io_lib:format("Port ~p is in use.", [Port]) | advice("the port 0, or a free one,")]
    end.

%% The reason of a crash, unwrapped, with the nearest place in code that is not OTP's.
why({Reason, {_Module, start, [normal, _]}}) ->
    why(Reason);
why({bad_return, {_Start, {'EXIT', Reason}}}) ->
    why(Reason);
why({shutdown, {failed_to_start_child, Id, Reason}}) ->
    [io_lib:format("child ~0tp: ", [Id]), why(Reason)];
why({'EXIT', Reason}) ->
    why(Reason);
why({undef, [{Module, Function, Args, _} | Stack]}) when is_list(Args) ->
    why({{undef, {Module, Function, length(Args)}}, Stack});
why({Reason, [{_, _, _, _} | _] = Stack}) ->
    Places = [
        io_lib:format(" at ~ts:~b", [filename:basename(File), Line])
     || {Module, _, _, [{file, File}, {line, Line} | _]} <- Stack,
        not code:is_sticky(Module)
    ],
    [why(Reason) | lists:sublist(Places, 1)];
why(Reason) ->
    io_lib:format("~0tP", [Reason, 15]).

advice(What) ->
    [["Give it ", What, " in ", ?TEST_CONFIG, "."]].

give_up(Sandbox, Lines) ->
    stop(Sandbox),
    exit({cannot_start, lists:map(fun unicode:characters_to_list/1, Lines)}).

%%% Reading the settings

%% The build applies them before any suite, but not before EUnit.
config_files() ->
    case ct:get_status() of
        no_tests_running -> ["test/sys.config"];
        _ -> []
    end.

%% As with erl, a name in the list is that of a further file.
configure(Folders, [_ | _] = Name) ->
    Endings = ["", ".config"],
    Places = [filename:join(Folder, Name ++ Ending) || Folder <- Folders, Ending <- Endings],
    case lists:filter(fun filelib:is_regular/1, Places) of
        [File | _] -> [configure([filename:dirname(File) | Folders], Entry) || Entry <- read(File)];
        [] -> throw([["Cannot find the settings in ", Name, "."]])
    end;
configure(_Folders, {App, Settings}) ->
    %% Loading comes first, since it would put the defaults over these settings.
    _ = application:load(App),
    %% Where there is no such application, an empty one holds them, so that stop/1 unloads them too.
    _ = application:load({application, App, []}),
    lists:foreach(fun({Key, Value}) -> application:set_env(App, Key, Value) end, Settings).

read(File) ->
    case file:consult(File) of
        {ok, [Entries]} when is_list(Entries) -> Entries;
        Other -> throw([io_lib:format("~ts is no list of settings: ~0tP", [File, Other, 10])])
    end.
