%% Takes the applications from one version to another: by their appups, and the rest by a swap.
-module(startctl_upgrade).

-export([prepare/3, run/3]).
-export_type([upgrade/0]).

-type version() :: {startctl:context(), startctl_code:code()}.
-type upgrade() :: #{
    beams := [startctl_beams:beam()],
    changes := startctl_processes:changes(),
    code := startctl_code:code(),
    with_appup := [atom()],
    %% The instructions of the appups, before their point of no return and after it.
    script := {startctl_appup:script(), startctl_appup:script()}
}.

%% Refuses all that it can foresee, and changes nothing.
-spec prepare([startctl_beams:beam()], version(), version()) -> upgrade().
prepare(Beams, {#{root := Root, version := From}, Running}, {#{version := To}, Code}) ->
    lists:foreach(fun(Version) -> startctl_appup:install(Root, Version) end, [From, To]),
    Apps = [
        {Old, New, [{startctl_code:vsn(Old), startctl_code:vsn(New)}, {From, To}]}
     || {Old, New} <- lists:zip(maps:get(apps, Running), maps:get(apps, Code))
    ],
    Scripts = [
        {Name, Before, After}
     || {Old, #{name := Name} = New, Versions} <- Apps,
        {Before, After} <- startctl_appup:script(Old, New, Versions, Code)
    ],
    Script = lists:append([After || {_, _, After} <- Scripts]),
    Evidence = maps:from_list([{Ebin, Its} || {_, #{ebin := Ebin}, Its} <- Apps]),
    Changes = maps:from_list([change(Beam, Evidence, {From, To}) || Beam <- Beams]),
    check(Beams, Changes, Script),
    #{
        beams => Beams,
        changes => Changes,
        code => Code,
        with_appup => [Name || {Name, _, _} <- Scripts],
        script => {lists:append([Before || {_, Before, _} <- Scripts]), Script}
    }.

%% The application's version says which way a module goes, or else the release's, or else its own.
change({Module, File, _} = Beam, Evidence, Release) ->
    Versions = startctl_beams:versions(Beam),
    Ebin = filename:dirname(startctl_text:bytes(File)),
    Direction = startctl_appup:direction(maps:get(Ebin, Evidence, [Release]) ++ [Versions]),
    {Module, {Direction, Versions, []}}.

check(Beams, Changes, Script) ->
    Loaded = loaded_by(Script),
    Converted = [Module || {code_change, up, Entries} <- Script, {Module, _} <- Entries],
    KeepsMode = fun({Module, _, Bytes}) ->
        {Direction, {Old, New}, _} = maps:get(Module, Changes),
        Direction =:= down orelse Old =:= New orelse
            lists:member(Module, Loaded -- Converted) orelse
            not lists:member({code_change, 4}, startctl_beams:exports(Bytes))
    end,
    _ = startctl_beams:prepare([Beam || {M, _, _} = Beam <- Beams, lists:member(M, Loaded)]),
    startctl_swap:check_modes(lists:filter(KeepsMode, Beams)),
    %% One that is busy now is found before the point of no return.
    Suspended = proplists:get_keys([Entry || {suspend, Entries} <- Script, Entry <- Entries]),
    startctl_processes:resume(startctl_processes:suspend(Suspended)).

loaded_by(Script) ->
    [Module || {load, {Module, _, _}} <- Script].

%% Gives a text on what has failed past the point of no return, if anything has.
%% Commit is called at that point, with the step that passes it.
-spec run(upgrade(), keep | undo, fun((fun(() -> Result)) -> Result)) -> unicode:chardata().
run(Upgrade, OnFailure, Commit) ->
    #{beams := Beams, changes := Changes, script := {Checks, Script}} = Upgrade,
    #{code := #{path := Path, apps := Apps}} = Upgrade,
    case startctl_appup:run(Checks, Changes) of
        {_, []} -> ok;
        {_, Why} -> startctl_messages:refuse("Nothing was loaded. ~ts", [Why])
    end,
    Rest = maps:without(loaded_by(Script), Changes),
    Others = [Beam || {Module, _, _} = Beam <- Beams, is_map_key(Module, Rest)],
    Swap = fun() -> startctl_swap:run(Others, Rest, Path, OnFailure) end,
    {Failures, Supervisors, Held} = Commit(Swap),
    lists:foreach(fun update_application/1, Apps),
    {More, Stop} = startctl_appup:run(Script, Changes),
    case [atom_to_list(Module) || {Module, _, _} <- Beams] of
        _ when Stop =/= [] -> ok;
        [] -> io:format("No module has changed.~n");
        Names -> io:format("Loaded ~ts.~n", [lists:join(", ", Names)])
    end,
    maps:foreach(fun startctl_swap:note_children/2, Supervisors),
    startctl_passed_over:note(maps:keys(Rest), Held),
    Head = "These kept their old state under the new code:",
    case Failures ++ More of
        [] -> Stop;
        All -> [Head, startctl_swap:describe(All), $\n, Stop]
    end.

%% OTP's own way to give an application its new version takes away all its settings for an instant,
%% which a request would notice. So its record is changed, if that is still laid out as we know it.
update_application(#{name := Name, spec := [_ | _] = Spec} = App) ->
    Records = [ets:lookup(ac_tab, {loaded, Name}) || ets:whereis(ac_tab) =/= undefined],
    case {application:get_key(Name, vsn), lists:append(Records)} of
        {{ok, Version}, [{Key, Old}]} when element(6, Old) =:= Version ->
            Data = setelement(6, element(3, Old), proplists:get_value(modules, Spec, [])),
            New = setelement(6, setelement(3, Old, Data), startctl_code:vsn(App)),
            ets:insert(ac_tab, {Key, New});
        {{ok, _}, _} ->
            startctl_messages:note("On this OTP, ~tp shows its old version until a restart.", [Name]);
        {undefined, _} ->
            ok
    end;
update_application(_App) ->
    ok.
