%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% The versions that a release's root keeps: their order, their folders, and which of them can go.
%%
%% releases/history has a line for each deploy, the newest first: its version, and the one before.
-module(startctl_versions).

-export([kept/1, before/2, history/3, erts/2, folders/2, list/2, prune/2, shipped/3]).

-import(startctl_text, [exists/1]).

-include_lib("kernel/include/file.hrl").

-define(KEPT, 5).

%% The newest first. One that was unpacked by hand is the newest if it is current, else older.
-spec kept(startctl:context()) -> [binary()].
kept(#{root := Root, version := Current}) ->
    Built = [
        {Time, Version}
     || <<First, _/binary>> = Version <- startctl_text:list(filename:join(Root, "releases")),
        First =/= $.,
        {ok, #file_info{mtime = Time}} <- [
            file:read_file_info(filename:join([Root, "releases", Version, "start.boot"]))
        ]
    ],
    All = [Version || {_, Version} <- lists:reverse(lists:sort(Built))],
    Deployed = [Version || [Version | _] <- lines(Root), lists:member(Version, All)],
    lists:uniq(([Current] -- Deployed) ++ Deployed ++ All).

%% The version that the current one was deployed over, or else the next older one.
-spec before(binary(), startctl:context()) -> binary() | none.
before(Version, #{root := Root} = Context) ->
    Kept = kept(Context),
    Recorded = [Old || [New, Old] <- lines(Root), New =:= Version, lists:member(Old, Kept)],
    hd(Recorded ++ tl(lists:dropwhile(fun(Other) -> Other =/= Version end, Kept)) ++ [none]).

%% The text of the history, once this version is deployed.
-spec history(binary(), binary(), startctl:context()) -> iodata().
history(New, Old, #{root := Root} = Context) ->
    Known = lines(Root),
    Line = fun(Version) ->
        hd([L || [First | _] = L <- Known, First =:= Version] ++ [[Version]])
    end,
    Lines = [[New, Old] | lists:map(Line, kept(Context) -- [New])],
    [[lists:join($\s, Words), $\n] || Words <- Lines].

lines(Root) ->
    Split = fun(Text, Mark) -> binary:split(Text, Mark, [global, trim_all]) end,
    [
        Split(Line, [<<" ">>, <<"\r">>])
     || {ok, Text} <- [file:read_file(filename:join([Root, "releases", "history"]))],
        Line <- Split(Text, <<"\n">>)
    ].

%% Where a version keeps files as they were shipped: its settings, and what else goes in the root.
-spec shipped(binary(), binary(), settings | root) -> binary().
shipped(Root, Version, Part) ->
    filename:join([Root, "releases", Version, "shipped", Part]).

%% What follows "erts-" in the name of a version's runtime.
-spec erts(binary(), binary()) -> binary().
erts(Root, Version) ->
    Data = [
        filename:join(Top, "releases/start_erl.data")
     || Top <- [Root, shipped(Root, Version, root)]
    ],
    Named = [
        Erts
     || File <- Data,
        {ok, Text} <- [file:read_file(File)],
        [Erts, Its | _] <- [string:lexemes(Text, [$\s, $\n, "\r\n"])],
        Its =:= Version
    ],
    Folder = filename:join([Root, "releases", Version]),
    Described = [
        list_to_binary(Erts)
     || Name <- startctl_text:list(Folder),
        filename:extension(Name) =:= <<".rel">>,
        {ok, [{release, _, {erts, Erts}, _}]} <- [file:consult(filename:join(Folder, Name))]
    ],
    case Named ++ Described of
        [Erts | _] -> Erts;
        [] -> startctl_text:refuse(Folder, "no .rel file names its runtime.", [])
    end.

%% What a version needs below the root.
-spec folders(binary(), binary()) -> [binary()].
folders(Root, Version) ->
    Libraries = [<<"lib/", Name/binary>> || Name <- startctl_release:libraries(Root, Version)],
    [<<"erts-", (erts(Root, Version))/binary>> | Libraries].

-spec list(binary(), startctl:context()) -> iodata().
list(Running, #{version := Current} = Context) ->
    Marks = fun(Version) ->
        ["current" || Version =:= Current] ++ ["running" || Version =:= Running]
    end,
    [
        [Version, [["  ", lists:join(", ", Its)] || [_ | _] = Its <- [Marks(Version)]], $\n]
     || Version <- kept(Context)
    ].

%% A version goes by one rename, so that none is left in half.
-spec prune(binary(), startctl:context()) -> [].
prune(Running, #{root := Root, version := Current} = Context) ->
    All = kept(Context),
    Going = lists:nthtail(min(?KEPT, length(All)), All) -- [Current, Running],
    Folders = fun(Versions) ->
        lists:usort(lists:flatmap(fun(V) -> folders(Root, V) end, Versions))
    end,
    Unused = Folders(Going) -- Folders(All -- Going),
    Paths = [<<"releases/", Version/binary>> || Version <- Going] ++ Unused,
    Bin = filename:join([Root, "releases", ".deploy", "old"]),
    [
        case holds_data(filename:join(Root, Path)) of
            true -> startctl_text:note("~ts stays, since files were written to its priv.", [Path]);
            false -> startctl_tree:move(filename:join(Root, Path), filename:join(Bin, Path))
        end
     || Path <- Paths, exists(filename:join(Root, Path))
    ],
    [].

%% Unpacking gives a file the time of the build, and its folder the time of the unpacking.
holds_data(Folder) ->
    Priv = filename:join(Folder, "priv"),
    Info = fun(Path) -> file:read_file_info(Path, [raw, {time, posix}]) end,
    [] =/=
        [
            Name
         || {ok, #file_info{ctime = Unpacked}} <- [Info(filename:join(Folder, "ebin"))],
            Name <- startctl_tree:files(Priv),
            {ok, #file_info{mtime = Written}} <- [Info(filename:join(Priv, Name))],
            Written > Unpacked
        ].
