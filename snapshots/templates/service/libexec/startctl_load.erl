%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Gives the running node the code that a start would give it now: the verb load, and deploy --hot.
-module(startctl_load).

-export([run/2]).
-export_type([request/0]).

-import(startctl_text, [note/2, refuse/2]).

%% What the calling script has found.
-type request() :: #{root := binary(), version := binary(), erts := binary()}.

%% A deploy brings its caller's variables. It takes the settings too, and is undone if it fails.
-spec run(request(), load | {deploy, startctl_env:variables()}) -> ok.
run(Request, How) ->
    startctl_reload:in_turn(fun() -> load(Request, How, startctl_reload:plan()) end).

load(#{root := Root} = Request, How, #{context := #{root := Root} = Before} = Plan) ->
    #{app := App, version := Version} = Context = at_version(maps:get(version, Request), Before),
    Found = find_code(App, Context, Plan),
    Differences = other_applications(maps:get(code, Plan), Found),
    How =/= load andalso Differences =/= [] andalso
        refuse("The applications differ: ~ts. Deploy without --hot.", [Differences]),
    check_runtime(Request),
    Code = as_started(maps:get(code, Plan), Found),
    {Vital, Others} = startctl_modules:ebins(Code),
    Beams = startctl_beams:differing(in_order(Vital ++ Others, Plan), Vital),
    Step = fun() ->
        Outcome = swap(Beams, startctl_beams:load(Beams), How, Code),
        lists:foreach(fun update_application/1, maps:get(apps, Code)),
        Version =:= <<>> orelse os:putenv("RELEASE_VSN", startctl_text:string(Version)),
        Outcome
    end,
    {Failures, Notes} = startctl_reload:move(Context, Code, How, Step),
    %% The new version may have more in its root, for relative paths to find.
    How =:= load orelse startctl_paths:prepare(Context),
    case [atom_to_list(Module) || {Module, _, _} <- Beams] of
        [] -> io:format("No module has changed.~n");
        Names -> io:format("Loaded ~ts.~n", [lists:join(", ", Names)])
    end,
    [note("~ts", [Text]) || Text <- Notes],
    Differences =:= [] orelse note("Only a restart changes the applications: ~ts.", [Differences]),
    Failures =:= [] orelse
        refuse("These kept their old state under the new code:~ts~nFor a fresh state, restart.", [
            describe(Failures)
        ]),
    ok;
load(_Request, _How, #{context := #{root := Root}}) ->
    refuse("The node runs the code in ~ts. Use the script there, or restart.", [Root]).

%% relx keeps the configuration with each version.
at_version(New, #{root := Root, version := Old, config := Config, env_file := Env} = Context) ->
    [From, To] = [filename:join([Root, "releases", Version]) || Version <- [Old, New]],
    Next = hd([To || startctl_sources:is_configured(To)] ++ [filename:join(Root, "config")]),
    Context#{
        version := New,
        config := hd([Next || Config =:= From] ++ [Config]),
        env_file := hd([filename:join(Next, "env") || filename:dirname(Env) =:= From] ++ [Env])
    }.

%% Its notes were given at the start.
find_code(App, Context, #{sources := Sources, context := #{environment := Environment}}) ->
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

%% A release without ERTS runs on the host's, whatever it names.
check_runtime(#{version := <<>>}) ->
    true;
check_runtime(#{root := Root, version := Version, erts := Erts}) ->
    {Apps, Libraries} = lists:unzip(startctl_release:runtime(Root, Version)),
    Wanted = [<<"erts-", Erts/binary>> | Libraries],
    Folders = [filename:dirname(os:getenv("BINDIR", "")) | lists:map(fun code:lib_dir/1, Apps)],
    InUse = [startctl_text:bytes(filename:basename(Folder)) || Folder <- Folders, is_list(Folder)],
    IsOwn = startctl_text:exists(filename:join(Root, hd(Wanted))),
    not IsOwn andalso startctl_text:bytes(code:root_dir()) =/= Root orelse Wanted =:= InUse orelse
        refuse("The runtime differs: ~ts in place of ~ts. That takes a restart.", [
            lists:join(", ", Wanted), lists:join(", ", InUse)
        ]).

%% The new code of those applications that the node was started with.
as_started(#{apps := Old}, #{apps := New} = Code) ->
    Renew = fun(#{name := Name, type := Type} = App) ->
        hd([Next#{type := Type} || #{name := Same} = Next <- New, Same =:= Name] ++ [App])
    end,
    Code#{apps := lists:map(Renew, Old)}.

other_applications(#{apps := Old}, #{apps := New}) ->
    [Before, After] = [
        [{Name, Type} || #{name := Name, type := Type} <- Apps]
     || Apps <- [Old, New]
    ],
    lists:join(
        ", ",
        [io_lib:format("~tp (~p) is new", [Name, Type]) || {Name, Type} <- After -- Before] ++
            [io_lib:format("~tp (~p) has gone", [Name, Type]) || {Name, Type} <- Before -- After]
    ).

%% The user's -pa goes first, as it does on the code path.
in_order(Ebins, #{flags := Flags, code := #{path := Path}}) ->
    Given = fun(Name) ->
        [Ebin || #{values := Values} <- startctl_flags:named([Name], Flags), Ebin <- Values]
    end,
    {Known, New} = lists:partition(fun(Ebin) -> lists:member(Ebin, Path) end, Ebins),
    lists:reverse(Given("-pa")) ++ [Ebin || Ebin <- Path, lists:member(Ebin, Known)] ++ New ++
        Given("-pz").

swap(Beams, Load, How, #{path := Path}) ->
    Modules = [Module || {Module, _, _} <- Beams],
    Previous = [Beam || How =/= load, Beam <- startctl_beams:previous(Modules)],
    OldPath = code:get_path(),
    Held = startctl_processes:suspend(Modules),
    try
        Load(),
        lists:foreach(fun add_path/1, lists:map(fun startctl_text:string/1, Path) -- OldPath),
        case startctl_processes:convert(Held) of
            {[_ | _] = Failures, _} when How =/= load -> go_back(Previous, OldPath, Held, Failures);
            Outcome -> Outcome
        end
    after
        startctl_processes:resume(Held)
    end.

add_path(Ebin) ->
    [Name | _] = string:split(filename:basename(filename:dirname(Ebin)), "-"),
    code:replace_path(list_to_atom(Name), Ebin) =:= true orelse code:add_pathz(Ebin).

%% Where a process still runs the old code there is no room for it again, and the new code stays.
go_back(Previous, OldPath, Held, Failures) ->
    try (startctl_beams:load(Previous))() of
        ok ->
            startctl_processes:restore(Held),
            _ = code:set_path(lists:filter(fun filelib:is_dir/1, OldPath)),
            refuse("These could not take the new code, so the old code is back:~ts", [
                describe(Failures)
            ])
    catch
        throw:{refused, _} -> {Failures, []}
    end.

describe(Failures) ->
    Reason = fun
        (timeout) -> "code_change has not returned";
        (Why) -> io_lib:format("code_change failed: ~0tP", [Why, 20])
    end,
    Each = [["\n  ", startctl_processes:name(Pid), ": ", Reason(Why)] || {Pid, Why} <- Failures],
    {Shown, More} = lists:split(min(10, length(Each)), Each),
    [Shown | [io_lib:format("~n  and ~b more", [length(More)]) || More =/= []]].

%% OTP's own way to give an application its new version takes away all its settings for an instant,
%% which a request would notice.
update_application(#{name := Name, spec := [_ | _] = Spec}) ->
    case {ets:lookup(ac_tab, {loaded, Name}), application:get_key(Name, vsn)} of
        {[{Key, Old}], {ok, Version}} when element(6, Old) =:= Version ->
            Data = setelement(6, element(3, Old), proplists:get_value(modules, Spec, [])),
            New = setelement(6, setelement(3, Old, Data), proplists:get_value(vsn, Spec, "")),
            ets:insert(ac_tab, {Key, New});
        _ ->
            false
    end;
update_application(_App) ->
    false.
