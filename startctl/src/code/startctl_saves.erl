%% Notices saves in a checkout, and sees to it that the next build takes them.
%%
%% File times count whole seconds, here as in the build tools. So files are known by their content,
%% and a beam that a build tool would wrongly take for fresh is removed.
-module(startctl_saves).

-export([outdate/1, recall/1, await/3, remember/2, settle/3, kind/2, ebins/2]).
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

-spec outdate(startctl:context()) -> ok.
outdate(Context) ->
    Known = recall(Context),
    settle(Known, look(Context, Known, #{}), Context).

%% Removes the beams that a build would wrongly keep, and counts the saves as dealt with.
-spec settle(files(), files(), startctl:context()) -> ok.
settle(Known, Now, #{root := Root} = Context) ->
    Ebins = ebins(Root, "default") ++ ebins(Root, "prod"),
    Stale = [
        Beam
     || File <- changed(Known, Now),
        #{File := {#file_info{mtime = Saved}, _, _}} <- [Now],
        Source <- built_from(File, Now),
        Beam <- [filename:join(Ebin, beam_name(Source)) || Ebin <- Ebins],
        {ok, #file_info{mtime = Built}} <- [info(Beam)],
        Built =:= Saved orelse Built > Saved andalso is_map_key(File, Known)
    ],
    lists:foreach(fun file:delete/1, Stale),
    remember(Now, Context).

%% Any source may include a header.
built_from(File, Files) ->
    Sources =
        case filename:extension(File) of
            <<".hrl">> -> maps:keys(Files);
            _ -> [File]
        end,
    [Source || Source <- Sources, lists:member(filename:extension(Source), ?SOURCES)].

beam_name(Source) -> <<(filename:rootname(filename:basename(Source)))/binary, ".beam">>.

-spec ebins(binary(), string()) -> [binary()].
ebins(Root, Profile) ->
    Build = startctl_paths:build(),
    Folders = [filename:join([Build, Profile, Folder]) || Folder <- ["lib", "checkouts"]],
    lists:flatmap(fun(Folder) -> startctl_paths:ebins(Root, Folder) end, Folders).

-spec remember(files(), startctl:context()) -> ok.
remember(Files, Context) ->
    ok = filelib:ensure_dir(record(Context)),
    ok = file:write_file(record(Context), term_to_binary(Files)).

record(#{root := Root}) -> filename:join([Root, startctl_paths:build(), "watched"]).

-spec recall(startctl:context()) -> files().
recall(Context) ->
    try
        {ok, Bytes} = file:read_file(record(Context)),
        #{} = binary_to_term(Bytes)
    catch
        error:_ -> #{}
    end.

changed(Old, New) ->
    Sum = fun(File, Files) -> element(2, maps:get(File, Files, {none, none, none})) end,
    [File || File <- maps:keys(maps:merge(Old, New)), Sum(File, Old) =/= Sum(File, New)].

%% Those among Untouched are taken to be as they were, if they are still there.
look(#{root := Root, config := Config} = Context, Known, Untouched) ->
    Second = os:system_time(second),
    Walk = fun(Folder) -> walk(Folder, Context, Untouched, []) end,
    maps:from_list([
        {File, fingerprint(File, Info, Second, Known)}
     || {File, Info} <- Walk(Root) ++ Walk(Config)
    ]).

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
     || <<First, _/binary>> = Name <- startctl_text:list(Folder) -- ?NOT_WATCHED,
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
