%% Removes versions from a release's root, but never a file that no release shipped.
%%
%% A deploy records the name and the checksum of all that it unpacks. Only that counts as evidence.
-module(startctl_prune).

-export([record/3, old/2, remove/2]).

-import(startctl_versions, [folders/2, kept/1, shipped/3]).

-define(KEPT, 5).

%% Each file is named from its folder: lib/APP-VSN, erts-VSN or releases/VERSION.
-spec record(binary(), binary(), [binary()]) -> ok.
record(Root, Version, Folders) ->
    Sums = lists:flatmap(fun(Folder) -> sums(filename:join(Root, Folder)) end, Folders),
    startctl_tree:write(shipped(Root, Version, sums), term_to_binary(Sums), 8#644).

-spec old([binary()], startctl:context()) -> ok.
old(Spared, #{version := Current} = Context) ->
    All = kept(Context),
    remove(All -- (lists:sublist(All, ?KEPT) ++ [Current | Spared]), Context).

%% A folder goes by one rename, so that none is left in half.
-spec remove([binary()], startctl:context()) -> ok.
remove([], _Context) ->
    ok;
remove(Versions, #{root := Root, version := Current} = Context) ->
    All = kept(Context),
    Folders = fun(Some) -> lists:usort(lists:flatmap(fun(V) -> folders(Root, V) end, Some)) end,
    Unused = Folders(Versions) -- Folders(All -- Versions),
    Shipped = lists:flatmap(fun(Version) -> evidence(Root, Version) end, All),
    %% Where the settings lie among the boot files, the host's edits have moved on with each deploy.
    Carried = sums(filename:join([Root, "releases", Current])),
    Known = maps:groups_from_list(fun({Name, _}) -> Name end, Shipped ++ Carried),
    Homes = [<<"releases/", Version/binary>> || Version <- Versions],
    lists:foreach(fun(Folder) -> discard(Folder, Known, Root) end, Homes ++ Unused).

discard(Folder, Known, Root) ->
    Path = filename:join(Root, Folder),
    IsHome = filename:dirname(Folder) =:= <<"releases">>,
    Files =
        case IsHome of
            true -> startctl_merge:of_relx(Path);
            false -> startctl_tree:files(Path)
        end,
    IsKnown = fun(Name) ->
        is_map_key(Name, Known) andalso lists:member(sum(Path, Name), maps:get(Name, Known))
    end,
    Note = "~ts stays: no release is known to have shipped the ~ts in it.",
    case lists:dropwhile(IsKnown, Files) of
        [] when Files =:= [], not IsHome ->
            ok;
        [] ->
            startctl_tree:move(Path, filename:join([Root, "releases/.deploy/old", Folder]));
        [Name | _] when IsHome ->
            %% In its place it would count as a version.
            Unique = [filename:basename(Folder), $., integer_to_list(os:system_time(second))],
            Aside = iolist_to_binary(["releases/.pruned/" | Unique]),
            startctl_tree:move(Path, filename:join(Root, Aside)),
            startctl_messages:note(Note, [Aside, Name]);
        [Name | _] ->
            startctl_messages:note(Note, [Folder, Name])
    end.

%% A version that was unpacked by hand has no record but its settings and its lists of modules.
evidence(Root, Version) ->
    case file:read_file(shipped(Root, Version, sums)) of
        {ok, Bytes} ->
            binary_to_term(Bytes);
        {error, _} ->
            Folders = [filename:join(Root, Folder) || Folder <- folders(Root, Version)],
            sums(shipped(Root, Version, settings)) ++
                [sum(Folder, Name) || Folder <- Folders, Name <- code_in(Folder)]
    end.

code_in(Folder) ->
    [
        unicode:characters_to_binary(["ebin/", atom_to_list(Name), Extension])
     || File <- startctl_files:list(filename:join(Folder, "ebin")),
        filename:extension(File) =:= <<".app">>,
        {ok, [{application, App, Keys}]} <- [file:consult(filename:join([Folder, "ebin", File]))],
        {Name, Extension} <-
            [{App, ".app"}, {App, ".appup"}] ++
                [{Module, ".beam"} || Module <- proplists:get_value(modules, Keys, [])]
    ].

sums(Folder) ->
    maps:to_list(startctl_tree:sums(Folder)).

sum(Folder, Name) ->
    case file:read_file(filename:join(Folder, Name)) of
        {ok, Bytes} -> {Name, erlang:md5(Bytes)};
        {error, _} -> {Name, make_ref()}
    end.
