%% Reads what a release starts from its boot script, which has the last word on order and types.
-module(startctl_release).

-export([read/1, id/2, variables/1, libraries/2, runtime/2, redirect/2]).
-export([script/1, script/2]).

-define(MAX_BYTES, 10000000).

-spec read(startctl:context()) -> startctl_code:project().
read(#{root := Root, version := Version}) ->
    {script, _, Steps} = script(Root, Version),
    Specs = [{App, Spec} || {apply, {application, load, [{application, App, Spec}]}} <- Steps],
    Started = [{App, Type} || {apply, {application, start_boot, [App, Type | _]}} <- Steps],
    Loaded = [{App, load} || {App, _} <- Specs, not lists:keymember(App, 1, Started)],
    #{
        ebins => lists:flatmap(fun(Path) -> ebin(filename:split(Path), Root) end, paths(Steps)),
        goals => Started ++ Loaded,
        specs => maps:from_list(Specs),
        may_lack => []
    }.

%% The release's name and version.
-spec id(binary(), binary()) -> {binary(), binary()}.
id(Root, Version) ->
    {script, {Name, Its}, _} = script(Root, Version),
    {unicode:characters_to_binary(Name), unicode:characters_to_binary(Its)}.

%% What relx's script tells a node, and where OTP's release handler looks.
-spec variables(startctl:context()) -> startctl_env:variables().
variables(#{version := <<>>}) ->
    #{};
variables(#{root := Root, version := Version}) ->
    {Name, _} = id(Root, Version),
    #{
        <<"REL_NAME">> => Name,
        <<"RELEASE_NAME">> => Name,
        <<"RELEASE_PROG">> => filename:join([Root, "bin", Name]),
        <<"RELEASE_VSN">> => Version,
        <<"RELDIR">> => filename:join(Root, "releases")
    }.

%% The names of its folders in lib/.
-spec libraries(binary(), binary()) -> [binary()].
libraries(Root, Version) ->
    {script, _, Steps} = script(Root, Version),
    [folder(filename:split(Path)) || Path <- paths(Steps)].

%% Those of them whose modules no running node can replace.
-spec runtime(binary(), binary()) -> [{atom(), binary()}].
runtime(Root, Version) ->
    [
        {App, Folder}
     || Folder <- libraries(Root, Version),
        App <- [kernel, stdlib, compiler],
        hd(binary:split(Folder, <<"-">>)) =:= atom_to_binary(App)
    ].

%% Has a boot file look in other folders of lib/.
-spec redirect(binary(), [{binary(), binary()}]) -> ok.
redirect(File, Places) ->
    Moved = fun(Path) ->
        case lists:keyfind(<<"lib/", (folder(filename:split(Path)))/binary>>, 1, Places) of
            {Old, New} when Old =/= New -> unicode:characters_to_list(["$ROOT/", New, "/ebin"]);
            _ -> Path
        end
    end,
    Step = fun
        ({path, Paths}) -> {path, lists:map(Moved, Paths)};
        (Other) -> Other
    end,
    {script, Id, Steps} = script(File),
    Bytes = term_to_binary({script, Id, lists:map(Step, Steps)}),
    startctl_messages:done(file:write_file(File, Bytes), File).

-spec script(binary(), binary()) -> {script, {string(), string()}, [tuple()]}.
script(Root, Version) ->
    script(filename:join([Root, "releases", Version, "start.boot"])).

-spec script(binary()) -> {script, {string(), string()}, [tuple()]}.
script(File) ->
    Bytes = startctl_files:read(File, ?MAX_BYTES, none),
    try
        {script, {_, _}, [_ | _]} = binary_to_term(Bytes)
    catch
        error:_ ->
            startctl_messages:refuse(File, "not a boot script. Unpack the release again.", [])
    end.

paths(Steps) ->
    lists:uniq([Path || {path, Some} <- Steps, Path <- Some]).

folder(Parts) ->
    unicode:characters_to_binary(lists:nth(length(Parts) - 1, Parts)).

%% kernel and stdlib are those that the VM has booted with, which without ERTS are the host's.
ebin(Parts, Root) ->
    Folder = folder(Parts),
    [Name | _] = binary:split(Folder, <<"-">>),
    Libraries = [filename:join(Root, "lib"), startctl_text:bytes(code:lib_dir())],
    Ebin = startctl_files:find(filename:join(Folder, "ebin"), Libraries),
    Host = code:lib_dir(binary_to_atom(Name)),
    IsBase = Name =:= <<"kernel">> orelse Name =:= <<"stdlib">>,
    case not IsBase andalso startctl_files:exists(Ebin) of
        true ->
            [Ebin];
        false when is_list(Host), IsBase orelse hd(Parts) =/= "$ROOT" ->
            case startctl_text:bytes(filename:basename(Host)) of
                Folder ->
                    ok;
                Other ->
                    startctl_messages:note("The release names ~ts, and runs on ~ts.", [
                        Folder, Other
                    ])
            end,
            [];
        false ->
            startctl_messages:refuse(Ebin, "missing. Unpack the release again.", [])
    end.
