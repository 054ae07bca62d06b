%% Trees of files, as a deploy handles them. Paths below a folder are relative binaries.
-module(startctl_tree).

-export([files/1, contents/1, sums/1, write/3, move/2, copy/2, folder/1]).
-export([reset_modes/1, settle/2]).

-import(startctl_messages, [done/2]).

-include_lib("kernel/include/file.hrl").

%% A link counts as a file.
-spec files(binary()) -> [binary()].
files(Folder) ->
    Below = fun(Name) ->
        Path = filename:join(Folder, Name),
        case file:read_link_info(Path, [raw, {time, posix}]) of
            {ok, #file_info{type = directory}} -> [filename:join(Name, F) || F <- files(Path)];
            _ -> [Name]
        end
    end,
    lists:flatmap(Below, startctl_files:list(Folder)).

-spec contents(binary()) -> #{binary() => binary()}.
contents(Folder) ->
    each(fun(Bytes) -> Bytes end, Folder).

-spec sums(binary()) -> #{binary() => binary()}.
sums(Folder) ->
    each(fun erlang:md5/1, Folder).

each(Fun, Folder) ->
    maps:from_list([
        {Name, Fun(Bytes)}
     || Name <- files(Folder), {ok, Bytes} <- [file:read_file(filename:join(Folder, Name))]
    ]).

-spec write(binary(), iodata(), non_neg_integer()) -> ok.
write(File, Bytes, Mode) ->
    folder(filename:dirname(File)),
    done(file:write_file(File, Bytes, [raw, sync]), File),
    done(file:change_mode(File, Mode band 8#777), File).

-spec move(binary(), binary()) -> ok.
move(From, To) ->
    folder(filename:dirname(To)),
    done(file:rename(From, To), To).

-spec copy(binary(), binary()) -> ok.
copy(From, To) ->
    {ok, #file_info{mode = Mode}} = file:read_file_info(From),
    write(To, startctl_files:read(From, 1 bsl 40, none), Mode).

%% Whatever the umask, the node's user has to get in.
-spec folder(binary()) -> ok.
folder(Path) ->
    case filelib:is_dir(Path) of
        true ->
            ok;
        false ->
            folder(filename:dirname(Path)),
            done(file:make_dir(Path), Path),
            done(file:change_mode(Path, 8#755), Path)
    end.

%% Makes what was unpacked readable for all, and writable for its owner.
-spec reset_modes(binary()) -> ok.
reset_modes(Folder) ->
    Reset = fun(Path, Info) -> done(file:change_mode(Path, usual_mode(Info)), Path) end,
    walk(Reset, Folder).

usual_mode(#file_info{type = directory}) -> 8#755;
usual_mode(#file_info{mode = Mode}) when Mode band 8#100 > 0 -> 8#755;
usual_mode(#file_info{}) -> 8#644.

%% Does that too, gives it to the owner of Like, and makes it safe on the disk.
-spec settle(binary(), binary()) -> ok.
settle(Folder, Like) ->
    {ok, #file_info{uid = Owner, gid = Group}} = file:read_file_info(Like),
    Settle = fun(Path, Info) ->
        %% Only root can, and only root needs to.
        _ = file:change_owner(Path, Owner, Group),
        done(file:change_mode(Path, usual_mode(Info)), Path),
        sync(Path, Info)
    end,
    walk(Settle, Folder).

sync(_Path, #file_info{type = directory}) ->
    ok;
sync(Path, _Info) ->
    File = done(file:open(Path, [read, raw]), Path),
    done(file:sync(File), Path),
    done(file:close(File), Path).

walk(Visit, Path) ->
    Info = done(file:read_link_info(Path, [raw, {time, posix}]), Path),
    Visit(Path, Info),
    case Info of
        #file_info{type = directory} ->
            Each = fun(Name) -> walk(Visit, filename:join(Path, Name)) end,
            lists:foreach(Each, startctl_files:list(Path));
        #file_info{} ->
            ok
    end.
