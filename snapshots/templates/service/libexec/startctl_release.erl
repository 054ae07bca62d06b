%% Written by create-erlang-app 1.1.0, whose --update renews this file and keeps your edits.
%% Reads what a release starts from its boot script, which has the last word on order and types.
-module(startctl_release).

-export([read/1]).

-define(MAX_BYTES, 10000000).

-spec read(startctl:context()) -> startctl_code:project().
read(#{root := Root, version := Version}) ->
    File = filename:join([Root, "releases", Version, "start.boot"]),
    Bytes = startctl_text:read(File, ?MAX_BYTES, none),
    Steps =
        try
            {script, _, Found} = binary_to_term(Bytes),
            Found
        catch
            error:_ ->
                startctl_text:refuse(File, "not a boot script. Unpack the release again.", [])
        end,
    Specs = [{App, Spec} || {apply, {application, load, [{application, App, Spec}]}} <- Steps],
    Started = [{App, Type} || {apply, {application, start_boot, [App, Type | _]}} <- Steps],
    Loaded = [{App, load} || {App, _} <- Specs, not lists:keymember(App, 1, Started)],
    Paths = lists:uniq([Path || {path, Some} <- Steps, Path <- Some]),
    #{
        ebins => lists:flatmap(fun(Path) -> ebin(filename:split(Path), Root) end, Paths),
        goals => Started ++ Loaded,
        specs => maps:from_list(Specs),
        may_lack => []
    }.

%% kernel and stdlib are those that the VM has booted with, which without ERTS are the host's.
ebin(Parts, Root) ->
    Folder = unicode:characters_to_binary(lists:nth(length(Parts) - 1, Parts)),
    [Name | _] = binary:split(Folder, <<"-">>),
    Libraries = [filename:join(Root, "lib"), startctl_text:bytes(code:lib_dir())],
    Ebin = startctl_text:find(filename:join(Folder, "ebin"), Libraries),
    Host = code:lib_dir(binary_to_atom(Name)),
    IsBase = Name =:= <<"kernel">> orelse Name =:= <<"stdlib">>,
    case not IsBase andalso startctl_text:exists(Ebin) of
        true ->
            [Ebin];
        false when is_list(Host), IsBase orelse hd(Parts) =/= "$ROOT" ->
            Other = startctl_text:bytes(filename:basename(Host)),
            Other =:= Folder orelse
                startctl_text:note("The release names ~ts, and runs on ~ts.", [Folder, Other]),
            [];
        false ->
            startctl_text:refuse(Ebin, "missing. Unpack the release again.", [])
    end.
