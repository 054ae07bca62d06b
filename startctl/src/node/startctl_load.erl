%% Gives the running node the code that a start would give it now: the verb load, and deploy --hot.
-module(startctl_load).

-export([run/2]).
-export_type([request/0]).

-import(startctl_messages, [note/2, refuse/2]).

%% What the calling script has found.
-type request() :: #{root := binary(), version := binary(), erts := binary()}.

%% A deploy brings its caller's variables. It takes the settings too, and is undone if it fails.
-spec run(request(), load | {deploy, startctl_env:variables()}) -> ok.
run(Request, load) ->
    in_turn(Request, load);
run(Request, Deploy) ->
    startctl_hot:announce(),
    in_turn(Request, Deploy).

in_turn(Request, How) ->
    startctl_reload:in_turn(fun() -> load(Request, How, startctl_reload:plan()) end).

load(#{root := Root} = Request, How, #{context := #{root := Root} = Before} = Plan) ->
    #{code := Running} = Plan,
    Context = at_version(maps:get(version, Request), Before),
    Found = find_code(Context, Plan),
    Differences = other_applications(Running, Found),
    case How =/= load andalso Differences =/= [] of
        true -> refuse("The applications differ: ~ts. Deploy without --hot.", [Differences]);
        false -> check_runtime(Request)
    end,
    Code = as_started(Running, Found),
    {Vital, Others} = startctl_modules:ebins(Code),
    Ebins = in_order(Vital ++ Others, Plan),
    startctl_nifs:check(Ebins),
    Beams = startctl_beams:differing(Ebins, Vital),
    Upgrade = startctl_upgrade:prepare(Beams, {Before, Running}, {Context, Code}),
    Step = fun() ->
        Commit = fun(Swap) -> commit(Swap, How, Plan#{context := Context}) end,
        Outcome = startctl_upgrade:run(Upgrade, on_failure(How), Commit),
        name_version(Context),
        Outcome
    end,
    Problems = startctl_reload:move(Context, Code, How, maps:get(with_appup, Upgrade), Step),
    %% The new version may have more in its root, for relative paths to find.
    case How of
        load -> ok;
        {deploy, _} -> startctl_paths:prepare(Context)
    end,
    report(Differences, Problems);
load(_Request, _How, #{context := #{root := Root}}) ->
    refuse("The node runs the code in ~ts. Use the script there, or restart.", [Root]).

%% From the swap on, the node counts as the new version, however long its appup takes.
commit(Swap, load, _Plan) ->
    Swap();
commit(Swap, {deploy, _}, Plan) ->
    startctl_hot:unless_withdrawn(fun() ->
        Result = Swap(),
        startctl_boot:record(Plan),
        Result
    end).

name_version(#{version := <<>>}) -> true;
name_version(#{version := Version}) -> os:putenv("RELEASE_VSN", startctl_text:string(Version)).

on_failure(load) -> keep;
on_failure({deploy, _}) -> undo.

report(Differences, Problems) ->
    case Differences of
        [] -> ok;
        _ -> note("Only a restart changes the applications: ~ts.", [Differences])
    end,
    case Problems of
        [] -> ok;
        _ -> refuse("~tsFor a fresh state, restart.", [Problems])
    end.

%% relx keeps the configuration with each version.
at_version(New, #{root := Root, version := Old, config := Config, env_file := Env} = Context) ->
    [From, To] = [filename:join([Root, "releases", Version]) || Version <- [Old, New]],
    Next =
        case startctl_sources:is_configured(To) of
            true -> To;
            false -> filename:join(Root, "config")
        end,
    Moves = #{From => Next, filename:join(From, "env") => filename:join(Next, "env")},
    [NewConfig, NewEnv] = [maps:get(Path, Moves, Path) || Path <- [Config, Env]],
    Context#{version := New, config := NewConfig, env_file := NewEnv}.

%% Its notes were given at the start.
find_code(#{app := App, environment := Environment} = Context, #{sources := Sources}) ->
    Loader = self(),
    Find = fun() ->
        Project = startctl_code:project(Context),
        Loader ! {code, startctl_code:find(App, Project, Sources#{variables := Environment})}
    end,
    case startctl_call:capture(Find) of
        {ok, _} ->
            receive
                {code, Code} -> Code
            end;
        {failed, Text} ->
            refuse("~ts", [string:trim(Text)])
    end.

check_runtime(#{version := <<>>}) ->
    ok;
check_runtime(#{root := Root, version := Version, erts := Erts}) ->
    {Apps, Libraries} = lists:unzip(startctl_release:runtime(Root, Version)),
    Wanted = [<<"erts-", Erts/binary>> | Libraries],
    Folders = [filename:dirname(os:getenv("BINDIR", "")) | lists:map(fun code:lib_dir/1, Apps)],
    InUse = [startctl_text:bytes(filename:basename(Folder)) || Folder <- Folders, is_list(Folder)],
    %% A release without ERTS runs on the host's, whatever it names.
    IsOwn =
        startctl_files:exists(filename:join(Root, hd(Wanted))) orelse
            startctl_text:bytes(code:root_dir()) =:= Root,
    case IsOwn andalso Wanted =/= InUse of
        true ->
            refuse("The runtime differs: ~ts in place of ~ts. That takes a restart.", [
                lists:join(", ", Wanted), lists:join(", ", InUse)
            ]);
        false ->
            ok
    end.

%% The new code of those applications that the node was started with.
as_started(#{apps := Old}, #{apps := New} = Code) ->
    Next = maps:from_list([{Name, App} || #{name := Name} = App <- New]),
    Renew = fun(#{name := Name, type := Type} = App) ->
        (maps:get(Name, Next, App))#{type := Type}
    end,
    Code#{apps := lists:map(Renew, Old)}.

other_applications(#{apps := Old}, #{apps := New}) ->
    [Before, After] = [[{N, Type} || #{name := N, type := Type} <- Apps] || Apps <- [Old, New]],
    Come = [io_lib:format("~tp (~p) is new", [Name, Type]) || {Name, Type} <- After -- Before],
    Gone = [io_lib:format("~tp (~p) has gone", [Name, Type]) || {Name, Type} <- Before -- After],
    lists:join(", ", Come ++ Gone).

%% The user's -pa goes first, as it does on the code path.
in_order(Ebins, #{flags := Flags, code := #{path := Path}}) ->
    [First, Last] = [startctl_flags:values([Name], Flags) || Name <- ["-pa", "-pz"]],
    Known = [Ebin || Ebin <- Path, lists:member(Ebin, Ebins)],
    lists:reverse(First) ++ Known ++ (Ebins -- Known) ++ Last.
