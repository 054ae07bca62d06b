%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Notices saves in a checkout, for make watch, and sees to it that the next compile takes them.
%%
%% File times count whole seconds, here as in the build tools. So files are known by their content,
%% and a beam that a build tool would wrongly take for fresh is removed.
-module(startctl_watch).

-export([await/1, outdate/1]).

-include_lib("kernel/include/file.hrl").

-define(INTERVAL, 100).
%% In a large project the pause grows, so that looking takes at most this share of a core.
-define(SHARE, 0.01).
-define(SOURCES, [<<".erl">>, <<".yrl">>, <<".xrl">>]).
-define(NOT_WATCHED, [
    <<"_build">>, <<"_rel">>, <<"_run">>, <<"ebin">>, <<"node_modules">>, <<"test">>
]).

%% Returns at the first save since the last call, and says what kinds of file have changed.
-spec await(startctl:context()) -> iodata().
await(Context) ->
    await(Context, recall(Context)).

await(Context, Known) ->
    {Microseconds, Now} = timer:tc(fun() -> look(Context, Known) end),
    case changed(Known, Now) of
        [] ->
            timer:sleep(max(?INTERVAL, round(Microseconds / 1000 / ?SHARE))),
            await(Context, Now);
        _ ->
            %% An editor may be half way through.
            timer:sleep(10),
            Changed = settle(Context, Known, look(Context, Now)),
            lists:join($\s, lists:usort([atom_to_list(kind(File, Context)) || File <- Changed]))
    end.

-spec outdate(startctl:context()) -> [].
outdate(Context) ->
    Known = recall(Context),
    _ = settle(Context, Known, look(Context, Known)),
    [].

settle(#{root := Root} = Context, Known, Now) ->
    Changed = changed(Known, Now),
    Beams = beams(Root, maps:keys(Now)),
    All = lists:append(maps:values(Beams)),
    _ = [
        file:delete(Beam)
     || File <- Changed,
        #{File := {#file_info{mtime = Saved}, _, _}} <- [Now],
        {Beam, Built} <-
            case filename:extension(File) of
                <<".hrl">> -> All;
                _ -> maps:get(File, Beams, [])
            end,
        Built =:= Saved orelse Built > Saved andalso is_map_key(File, Known)
    ],
    ok = filelib:ensure_dir(record(Context)),
    ok = file:write_file(record(Context), term_to_binary(Now)),
    Changed.

record(#{root := Root}) -> filename:join([Root, "_build", "watched"]).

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

%% For each source, its beams and when they were built.
beams(Root, Files) ->
    Ebins = lists:append([
        startctl_paths:ebins(Root, filename:join(["_build", Profile, Folder]))
     || Profile <- ["default", "prod"], Folder <- ["lib", "checkouts"]
    ]),
    Of = fun(File) ->
        Name = <<(filename:rootname(filename:basename(File)))/binary, ".beam">>,
        Beams = [filename:join(Ebin, Name) || Ebin <- Ebins],
        [{Beam, Built} || Beam <- Beams, {ok, #file_info{mtime = Built}} <- [info(Beam)]]
    end,
    maps:from_list([{F, Of(F)} || F <- Files, lists:member(filename:extension(F), ?SOURCES)]).

look(#{root := Root, config := Config} = Context, Known) ->
    Second = os:system_time(second),
    maps:from_list([
        {File, fingerprint(File, Info#file_info{atime = 0}, Second, Known)}
     || {File, Info} <- walk(Root, Context, []) ++ walk(Config, Context, [])
    ]).

%% A file that was young when it was last read may have been saved again within that second.
fingerprint(File, #file_info{ctime = Touched} = Info, Second, Known) ->
    case Known of
        #{File := {Info, _, Read} = Same} when Read > Touched + 1 ->
            Same;
        _ ->
            {Info, erlang:md5(term_to_binary(file:read_file(File))), Second}
    end.

%% Links are followed, since a path dependency is one.
walk(Folder, #{state := State} = Context, Above) ->
    lists:append([
        case info(Path) of
            {ok, #file_info{type = regular} = Info} ->
                [{Path, Info} || kind(Path, Context) =/= other];
            {ok, #file_info{type = directory, major_device = Device, inode = Inode}} ->
                Skips = Path =:= State orelse lists:member({Device, Inode}, Above),
                [Found || not Skips, Found <- walk(Path, Context, [{Device, Inode} | Above])];
            _ ->
                []
        end
     || <<First, _/binary>> = Name <- startctl_text:list(Folder) -- ?NOT_WATCHED,
        First =/= $.,
        Path <- [<<Folder/binary, $/, Name/binary>>],
        filename:extension(Name) =:= <<>> orelse kind(Path, Context) =/= other orelse
            length(Above) < 2
    ]).

kind(File, #{config := Config}) ->
    Name = filename:basename(File),
    IsSettings = filename:extension(filename:rootname(Name, <<".src">>)) =:= <<".config">>,
    IsCode =
        lists:member(filename:extension(Name), [<<".hrl">> | ?SOURCES]) orelse
            lists:member(Name, [<<"rebar.config">>, <<"Emakefile">>]) orelse
            binary:longest_common_suffix([Name, <<".app.src">>]) =:= 8,
    InConfig = binary:longest_common_prefix([File, <<Config/binary, $/>>]) > byte_size(Config),
    if
        IsCode -> code;
        InConfig, IsSettings orelse Name =:= <<"env">> -> settings;
        true -> other
    end.

info(Path) -> file:read_file_info(Path, [raw, {time, posix}]).
