%% Notices saves in a checkout. File times count whole seconds, so files are known by their content.
-module(startctl_saves).

-export([await/3, look/2, written/2, written_since/3, changed/2, doubt/2, kind/2]).
-export([recall/1, remember/2, record/1, is_source/1, parsers/1]).
-export_type([files/0]).

-include_lib("kernel/include/file.hrl").

%% For each file: its status, the checksum of its content, and the second in which that was read.
-type files() :: #{binary() => {file:file_info(), binary(), integer()}}.

-define(SOURCES, [<<".erl">>, <<".yrl">>, <<".xrl">>]).
-define(BUILD_FILES, [<<"rebar.config">>, <<"rebar.config.script">>, <<"Emakefile">>]).
-define(NOT_WATCHED, [
    <<"_build">>, <<"_rel">>, <<"_run">>, <<"ebin">>, <<"node_modules">>, <<"test">>
]).

%% Returns at the first save, with the files that have changed and all that there are now.
%% Stamp is a spare file, whose time tells when all of them were last looked at.
-spec await(files(), binary(), startctl:context()) -> {[binary(), ...], files()}.
await(Known, Stamp, Context) ->
    ok = file:write_file(Stamp, <<>>),
    Now = look(Context, Known, #{}),
    Touched =
        case changed(Known, Now) of
            [] -> startctl_touched:await(watched(Now), Stamp);
            Saved -> Saved
        end,
    %% An editor may be half way through.
    timer:sleep(5),
    Later = look(Context, Now, maps:without(Touched, Now)),
    case changed(Known, Later) of
        [] -> await(Later, Stamp, Context);
        Changed -> {Changed, Later}
    end.

%% A folder's time tells of a file that comes or goes. A time in the future tells nothing.
watched(Files) ->
    Second = os:system_time(second),
    Folders = lists:usort(lists:map(fun filename:dirname/1, maps:keys(Files))),
    Infos = [{File, Info} || {File, {Info, _, _}} <- maps:to_list(Files)],
    All = Infos ++ [{Folder, Info} || Folder <- Folders, {ok, Info} <- [info(Folder)]],
    [Path || {Path, #file_info{mtime = Saved}} <- All, Saved =< Second].

%% Those that were written to between two looks, even if they are as they were.
-spec written(files(), files()) -> [binary()].
written(Old, New) ->
    Status = fun(File, Files) -> element(1, maps:get(File, Files, {none, none, none})) end,
    Touched = [File || File <- maps:keys(New), Status(File, Old) =/= Status(File, New)],
    lists:usort(Touched ++ changed(Old, New)).

%% Those of the code that were written to after the file Stamp, to a fraction of a second.
-spec written_since(binary(), files(), startctl:context()) -> [binary()].
written_since(Stamp, Files, Context) ->
    Second = os:system_time(second),
    Code = [
        File
     || {File, {#file_info{mtime = Saved}, _, _}} <- maps:to_list(Files),
        Saved =< Second,
        kind(File, Context) =:= code
    ],
    startctl_touched:newer(Code, Stamp).

%% Has these files count as saved at the next look.
-spec doubt([binary()], files()) -> files().
doubt(Some, Files) ->
    maps:merge(Files, maps:from_keys(Some, {#file_info{}, <<>>, 0})).

-spec is_source(binary()) -> boolean().
is_source(File) -> lists:member(filename:extension(File), ?SOURCES).

%% Where rebar3 may write the module of a grammar: beside it, or at the top of its src.
-spec parsers(binary()) -> [binary()].
parsers(File) ->
    case filename:extension(File) of
        Type when Type =:= <<".yrl">>; Type =:= <<".xrl">> ->
            Name = <<(filename:basename(File, Type))/binary, ".erl">>,
            Folder = filename:dirname(File),
            Top = re:replace(Folder, "^(.*/src)/.*", "\\1", [{return, binary}]),
            lists:usort([filename:join(Folder, Name), filename:join(Top, Name)]);
        _ ->
            []
    end.

-spec remember(files(), startctl:context()) -> ok.
remember(Files, Context) ->
    ok = filelib:ensure_dir(record(Context)),
    ok = file:write_file(record(Context), term_to_binary(Files)).

-spec record(startctl:context()) -> binary().
record(#{root := Root}) -> filename:join([Root, startctl_paths:build(), "watched"]).

-spec recall(startctl:context()) -> files().
recall(Context) ->
    try
        {ok, Bytes} = file:read_file(record(Context)),
        #{} = binary_to_term(Bytes)
    catch
        error:_ -> #{}
    end.

-spec changed(files(), files()) -> [binary()].
changed(Old, New) ->
    Sum = fun(File, Files) -> element(2, maps:get(File, Files, {none, none, none})) end,
    [File || File <- maps:keys(maps:merge(Old, New)), Sum(File, Old) =/= Sum(File, New)].

-spec look(files(), startctl:context()) -> files().
look(Known, Context) -> look(Context, Known, #{}).

%% Those among Untouched are taken to be as they were, if they are still there.
look(#{root := Root, config := Config} = Context, Known, Untouched) ->
    Second = os:system_time(second),
    Walk = fun(Folder) -> walk(Folder, Context, Untouched, []) end,
    Files = maps:from_list([
        {File, fingerprint(File, Info, Second, Known)}
     || {File, Info} <- Walk(Root) ++ Walk(Config)
    ]),
    %% What rebar3 makes of a grammar is no source.
    maps:without(lists:flatmap(fun parsers/1, maps:keys(Files)), Files).

fingerprint(File, untouched, _Second, Known) ->
    maps:get(File, Known);
fingerprint(File, #file_info{ctime = Touched} = Status, Second, Known) ->
    Info = Status#file_info{atime = 0},
    case Known of
        %% A file that was young when it was last read may have been saved again in that second.
        #{File := {Info, _, Read} = Same} when Read > Touched + 1 ->
            Same;
        _ ->
            {Info, erlang:md5(term_to_binary(file:read_file(File))), Second}
    end.

%% Links are followed, since a path dependency is one.
walk(Folder, #{state := State} = Context, Untouched, Above) ->
    lists:append([
        case is_map_key(Path, Untouched) orelse info(Path) of
            true ->
                [{Path, untouched}];
            {ok, #file_info{type = regular} = Info} ->
                [{Path, Info} || kind(Path, Context) =/= other];
            {ok, #file_info{type = directory, major_device = Device, inode = Inode}} ->
                Skips = Path =:= State orelse lists:member({Device, Inode}, Above),
                Within = [{Device, Inode} | Above],
                [Found || not Skips, Found <- walk(Path, Context, Untouched, Within)];
            _ ->
                []
        end
     || <<First, _/binary>> = Name <- startctl_files:list(Folder) -- ?NOT_WATCHED,
        First =/= $.,
        Path <- [<<Folder/binary, $/, Name/binary>>],
        length(Above) < 2 orelse filename:extension(Name) =:= <<>> orelse
            kind(Path, Context) =/= other
    ]).

-spec kind(binary(), startctl:context()) -> code | settings | other.
kind(File, #{config := Config}) ->
    Name = filename:basename(File),
    IsSettings = filename:extension(filename:rootname(Name, <<".src">>)) =:= <<".config">>,
    IsCode =
        lists:member(filename:extension(Name), [<<".hrl">> | ?SOURCES]) orelse
            lists:member(Name, ?BUILD_FILES) orelse
            binary:longest_common_suffix([Name, <<".app.src">>]) =:= 8,
    InConfig = binary:longest_common_prefix([File, <<Config/binary, $/>>]) > byte_size(Config),
    if
        IsCode -> code;
        InConfig, IsSettings orelse Name =:= <<"env">> -> settings;
        true -> other
    end.

info(Path) -> file:read_file_info(Path, [raw, {time, posix}]).
