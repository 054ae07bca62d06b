%% Trees of files, as a deploy handles them. Paths below a folder are relative binaries.
-module(startctl_tree).

-export([files/1, contents/1, sums/1, write/3, move/2, copy/2, folder/1, settle/2]).

-import(startctl_text, [done/2]).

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
    lists:flatmap(Below, startctl_text:list(Folder)).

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
    write(To, startctl_text:read(From, 1 bsl 40, none), Mode).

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

%% Makes what was unpacked readable for all, the owner's who has Like, and safe on the disk.
-spec settle(binary(), binary()) -> ok.
settle(Path, Like) ->
    {ok, #file_info{uid = Owner, gid = Group}} = file:read_file_info(Like),
    settle(Path, Owner, Group).

settle(Path, Owner, Group) ->
    {ok, #file_info{type = Type, mode = Mode}} = file:read_link_info(Path, [raw, {time, posix}]),
    %% Only root can, and only root needs to.
    _ = file:change_owner(Path, Owner, Group),
    case Type of
        directory ->
            done(file:change_mode(Path, 8#755), Path),
            Each = fun(Name) -> settle(filename:join(Path, Name), Owner, Group) end,
            lists:foreach(Each, startctl_text:list(Path));
        _ ->
            done(file:change_mode(Path, readable(Mode)), Path),
            File = done(file:open(Path, [read, raw]), Path),
            done(file:sync(File), Path),
            done(file:close(File), Path)
    end.

readable(Mode) when Mode band 8#100 > 0 -> 8#755;
readable(_Mode) -> 8#644.
