%% The versions that a release's root keeps: their order and their folders.
%%
%% releases/history has a line for each deploy, the newest first: its version, and the one before.
-module(startctl_versions).

-export([present/1, kept/1, before/2, history/3, erts/2, folders/2, list/2, shipped/3]).

%% The newest build first.
-spec present(binary()) -> [binary()].
present(Root) ->
    Built = fun(Version) ->
        filelib:last_modified(filename:join([Root, "releases", Version, "start.boot"]))
    end,
    All = [{Built(Name), Name} || Name <- startctl_files:list(filename:join(Root, "releases"))],
    [Version || {{_, _}, Version} <- lists:reverse(lists:sort(All)), binary:first(Version) =/= $.].

%% The newest first. One that was unpacked by hand is the newest if it is current, else older.
-spec kept(startctl:context()) -> [binary()].
kept(#{root := Root, version := Current}) ->
    All = present(Root),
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
    Known = maps:from_list([{Version, Line} || [Version | _] = Line <- lines(Root)]),
    Earlier = [maps:get(Version, Known, [Version]) || Version <- kept(Context) -- [New]],
    [[lists:join($\s, Words), $\n] || Words <- [[New, Old] | Earlier]].

lines(Root) ->
    Split = fun(Text, Mark) -> binary:split(Text, Mark, [global, trim_all]) end,
    [
        Split(Line, [<<" ">>, <<"\r">>])
     || {ok, Text} <- [file:read_file(filename:join([Root, "releases", "history"]))],
        Line <- Split(Text, <<"\n">>)
    ].

%% Where a version keeps what it shipped: its settings, what else goes in the root, and checksums.
-spec shipped(binary(), binary(), settings | root | sums) -> binary().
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
     || Name <- startctl_files:list(Folder),
        filename:extension(Name) =:= <<".rel">>,
        {ok, [{release, _, {erts, Erts}, _}]} <- [file:consult(filename:join(Folder, Name))]
    ],
    case Named ++ Described of
        [Erts | _] -> Erts;
        [] -> startctl_messages:refuse(Folder, "no .rel file names its runtime.", [])
    end.

%% What a version needs below the root.
-spec folders(binary(), binary()) -> [binary()].
folders(Root, Version) ->
    Libraries = [<<"lib/", Name/binary>> || Name <- startctl_release:libraries(Root, Version)],
    [<<"erts-", (erts(Root, Version))/binary>> | Libraries].

-spec list(binary(), startctl:context()) -> iodata().
list(Running, #{version := Current} = Context) ->
    Marks = fun
        (Version) when Version =:= Current, Version =:= Running -> "  current, running";
        (Version) when Version =:= Current -> "  current";
        (Version) when Version =:= Running -> "  running";
        (_) -> ""
    end,
    [[Version, Marks(Version), $\n] || Version <- kept(Context)].
