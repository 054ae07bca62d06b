%% Prepares the switch from one version to another, without changing anything yet.
%%
%% All that is new is written aside, so that the switch is only renames. Those are listed in a shell
%% script, which can be run again from the top. Once it lies at releases/switch the new version
%% counts, and whichever call of bin/NAME finds it there finishes it.
-module(startctl_switch).

-export([prepare/3]).
-export_type([change/0]).

-import(startctl_files, [exists/1]).
-import(startctl_text, [quote/1]).

-include_lib("kernel/include/file.hrl").

%% For a path below the root: a folder to move there, a file to write, or nothing any more.
-type change() :: {binary(), {folder, binary()} | {file, iodata(), non_neg_integer()} | none}.

%% Leaves in Work the scripts forward and back, and trial: the root as it will be, made of links.
-spec prepare([change()], binary(), binary()) -> ok.
prepare(Changes, Root, Work) ->
    Steps = [
        step(Change, integer_to_binary(Number), Root, Work)
     || {Number, Change} <- lists:enumerate(Changes), is_needed(Change, Root)
    ],
    script(filename:join(Work, "forward"), lists:flatmap(fun forward/1, Steps), Root),
    script(filename:join(Work, "back"), lists:flatmap(fun back/1, lists:reverse(Steps)), Root),
    Sources = [{filename:split(Path), New} || {Path, New, _} <- Steps],
    mirror(filename:join(Work, "trial"), Root, [{[<<"bin">>, <<".">>], none} | Sources]),
    %% A script takes the root from where it really lies.
    Bin = filename:join([Work, "trial", "bin"]),
    lists:foreach(fun unlink_script/1, [filename:join(Bin, F) || F <- startctl_files:list(Bin)]).

is_needed({Path, {file, Bytes, _}}, Root) ->
    file:read_file(filename:join(Root, Path)) =/= {ok, iolist_to_binary(Bytes)};
is_needed({Path, none}, Root) ->
    exists(filename:join(Root, Path));
is_needed(_Folder, _Root) ->
    true.

forward({Path, New, {folder, Aside}}) when Aside =/= none -> [{clear, Path, Aside}, {Path, New}];
forward({Path, New, _Old}) -> [{Path, New}].

%% The version may write to its folders before it fails, so only pruning removes them.
back({_Path, _New, {folder, _}}) -> [];
back({Path, _New, Old}) -> [{Path, Old}].

%% Each step has the path, what goes there, and where the old file or folder is kept.
step({Path, {folder, Staged}}, Number, Root, Work) ->
    startctl_tree:settle(Staged, filename:join(Root, "releases")),
    case exists(filename:join(Root, Path)) of
        true ->
            Aside = filename:join([Work, "replaced", Number]),
            startctl_tree:folder(Aside),
            {Path, Staged, {folder, Aside}};
        false ->
            {Path, Staged, {folder, none}}
    end;
step({Path, What}, Number, Root, Work) ->
    Target = filename:join(Root, Path),
    Aside = aside(Path, Root, Work),
    startctl_tree:folder(Aside),
    [New, Old] = [filename:join(Aside, <<Number/binary, End/binary>>) || End <- [<<>>, <<".old">>]],
    {Path, stage(What, New, Target, Root), keep(Target, Old)}.

%% After make install, config/ may be on another file system, which no rename reaches.
aside(<<"config/", _/binary>>, Root, Work) ->
    case filelib:is_dir(filename:join(Root, "config")) of
        true -> filename:join([Root, "config", ".deploy", filename:basename(Work)]);
        false -> filename:join(Work, "aside")
    end;
aside(_Path, _Root, Work) ->
    filename:join(Work, "aside").

%% A file that is replaced keeps the mode and the owner that the host gave it.
stage({file, Bytes, Mode}, New, Target, Root) ->
    {ok, Usual} = file:read_file_info(filename:join(Root, "releases")),
    #file_info{mode = Wanted, uid = Owner, gid = Group} =
        case file:read_file_info(Target) of
            {ok, Info} -> Info;
            {error, _} -> Usual#file_info{mode = Mode}
        end,
    startctl_tree:write(New, Bytes, Wanted),
    _ = file:change_owner(New, Owner, Group),
    New;
stage(none, _New, _Target, _Root) ->
    none.

keep(Target, Old) ->
    case filelib:is_regular(Target) andalso file:make_link(Target, Old) of
        false ->
            none;
        ok ->
            Old;
        {error, _} ->
            startctl_tree:copy(Target, Old),
            Old
    end.

%% Its paths count from the root, which may be mounted elsewhere by the time that it is finished.
script(File, Steps, Root) ->
    Below = fun(Path) -> quote(<<".", (string:prefix(Path, Root))/binary>>) end,
    Line = fun
        ({clear, Path, Aside}) -> ["clear ./", quote(Path), $\s, Below(Aside), $\n];
        ({Path, none}) -> ["rm -rf ./", quote(Path), $\n];
        ({Path, Source}) -> ["put ", Below(Source), " ./", quote(Path), $\n]
    end,
    Head =
        "set -e\n"
        "umask 022\n"
        "put() {\n"
        "    [ ! -e \"$1\" ] || { mkdir -p \"${2%/*}\" && mv -f \"$1\" \"$2\"; } ||\n"
        "        [ ! -e \"$1\" ]\n"
        "}\n"
        %% When the list is run again, the old folder is in the way, so the new one stays.
        "clear() {\n"
        "    [ -e \"$2/${1##*/}\" ] || mv \"$1\" \"$2\" || [ -e \"$2/${1##*/}\" ]\n"
        "}\n",
    startctl_tree:write(File, [Head, lists:map(Line, Steps), "rm -f releases/switch\n"], 8#644).

mirror(Path, Original, Sources) ->
    Source = lists:last([Original | [New || {[], New} <- Sources]]),
    case [{Name, {Rest, New}} || {[Name | Rest], New} <- Sources] of
        [] when Source =:= none ->
            ok;
        [] ->
            startctl_messages:done(file:make_symlink(Source, Path), Path);
        Below ->
            startctl_tree:folder(Path),
            Names = lists:usort(startctl_files:list(Source) ++ proplists:get_keys(Below)),
            Each = fun(Name) ->
                Inner = proplists:get_all_values(Name, Below),
                mirror(filename:join(Path, Name), filename:join(Source, Name), Inner)
            end,
            lists:foreach(Each, Names -- [<<".">>, <<".deploy">>])
    end.

unlink_script(Link) ->
    case file:read_file(Link) of
        {ok, <<"#!", _/binary>> = Text} ->
            ok = file:delete(Link),
            startctl_tree:write(Link, Text, 8#755);
        _ ->
            ok
    end.
