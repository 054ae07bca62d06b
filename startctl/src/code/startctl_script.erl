%% Makes the boot script of a node from the release's own, or for a checkout from OTP's clean one.
%%
%% In place of the instructions that start the applications, it calls startctl_boot. That opens the
%% logs first, and says why an application has failed, where OTP would leave only a crash dump.
-module(startctl_script).

-export([make/1]).

%% A boot would load these large modules one by one. With the first ones they share all the cores.
%% The log needs its own even when no descriptor is left.
-define(OF_THE_LOG, [unicode_util, string, calendar, filelib, io_lib_format]).
-define(OF_KERNEL, [global, net_kernel, epp, erl_scan, inet, inet_db, global_group, rand, erpc]).

-spec make(startctl_plan:plan()) -> {script, {string(), string()}, [tuple()]}.
make(#{context := Context, code := #{apps := Apps}, flags := Flags} = Plan) ->
    {script, Id, Steps} = base(startctl_flags:named(["-boot"], Flags), Plan),
    Names = [Name || #{name := Name} <- Apps] -- [kernel, stdlib],
    IsStart = fun
        ({apply, {application, start_boot, [Name | _]}}) -> lists:member(Name, Names);
        (_) -> false
    end,
    IsEarlier = fun(Step) -> not IsStart(Step) andalso Step =/= {progress, started} end,
    {Earlier, Later} = lists:splitwith(IsEarlier, Steps),
    Ours = {apply, {startctl_boot, start, [[startctl_paths:private(Context, "plan")]]}},
    IsHead = fun(Step) -> element(1, Step) =/= primLoad end,
    {Head, [{primLoad, First} | Rest]} = lists:splitwith(IsHead, Earlier),
    Load = {primLoad, lists:uniq(?OF_THE_LOG ++ First ++ ?OF_KERNEL ++ [startctl_boot])},
    Start = [Ours | [Step || Step <- Later, not IsStart(Step)]],
    {script, Id, Head ++ [Load | with_path(Rest, own_path(Plan))] ++ Start}.

base([#{values := [File]}], _Plan) ->
    startctl_release:script(File);
base([], #{context := #{version := <<>>}}) ->
    clean();
base([], #{context := #{root := Root, version := Version}} = Plan) ->
    {script, Id, Steps} = startctl_release:script(Root, Version),
    IsInUse = fun({App, Folder}) ->
        App =:= compiler orelse
            startctl_text:string(Folder) =:= filename:basename(code:lib_dir(App))
    end,
    %% Without ERTS it may run on another kernel than the one that its script can boot.
    case lists:all(IsInUse, startctl_release:runtime(Root, Version)) of
        true -> {script, Id, [relocate(Step, own_path(Plan)) || Step <- Steps]};
        false -> setelement(2, clean(), Id)
    end.

clean() ->
    Bin = filename:join(startctl_text:bytes(code:root_dir()), "bin"),
    startctl_release:script(filename:join(Bin, "no_dot_erlang.boot")).

%% $ROOT is the runtime's, which is the host's for a release without ERTS.
relocate({path, Paths}, Own) ->
    Place = fun(Path) ->
        case lists:member(below("$RELEASE_LIB", Path), Own) of
            true -> below("$RELEASE_LIB", Path);
            false -> below("$ROOT/lib", Path)
        end
    end,
    {path, lists:map(Place, Paths)};
relocate(Step, _Own) ->
    Step.

%% A checkout has its folders in -pa. Those of a release change with its version, as flags cannot.
own_path(#{context := #{version := <<>>}}) ->
    [];
own_path(#{context := #{root := Root}, code := #{path := Path}}) ->
    Lib = filename:join(Root, "lib"),
    [below("$RELEASE_LIB", E) || E <- Path, filename:dirname(filename:dirname(E)) =:= Lib].

below(Variable, Ebin) ->
    unicode:characters_to_list([Variable, $/, filename:basename(filename:dirname(Ebin)), "/ebin"]).

%% The code server starts with the last path.
with_path([{path, Paths}, {kernelProcess, _, _} = Next | Rest], Own) ->
    [{path, lists:uniq(Paths ++ Own)}, Next | Rest];
with_path([Step | Rest], Own) ->
    [Step | with_path(Rest, Own)];
with_path([], _Own) ->
    [].
