%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% An I/O device that appends to a file of bounded size, and outlives a full disk.
%% logger_std_h could rotate a log, but it unpacks or deletes the archives that it finds beside it.
-module(startctl_log).

-export([start/2, of_handlers/0]).

-include_lib("kernel/include/file.hrl").

-define(MAX_BYTES, 10485760).
-define(ARCHIVES, 4).
%% How often the size is looked at while nothing comes: the VM writes to the console past us.
-define(INTERVAL, 1000).

-record(log, {
    path :: binary(),
    kind :: log | console,
    file = none :: none | {file:io_device(), Inode :: non_neg_integer()},
    lost = 0 :: non_neg_integer()
}).

-spec start(binary(), log | console) -> pid().
start(Path, Kind) ->
    spawn(fun() -> loop(prepare(#log{path = Path, kind = Kind})) end).

-spec of_handlers() -> [file:filename_all()].
of_handlers() ->
    [File || #{config := #{file := File}} <- logger:get_handler_config(), is_list(File)].

loop(Log) ->
    receive
        {io_request, From, Tag, Request} ->
            case startctl_device:answer(Request) of
                %% As with -noinput, a read waits for ever.
                {eof, _} ->
                    loop(Log);
                {Reply, Bytes} ->
                    Next = write(Bytes, Log),
                    From ! {io_reply, Tag, Reply},
                    loop(Next)
            end;
        _ ->
            loop(Log)
    after ?INTERVAL -> loop(prepare(Log))
    end.

write(<<>>, Log) ->
    Log;
write(Bytes, Before) ->
    #log{file = Open, lost = Lost} = Log = prepare(Before),
    Gap = [["\n[", integer_to_list(Lost), " bytes could not be written]\n"] || Lost > 0],
    case Open =/= none andalso file:write(element(1, Open), [Gap, Bytes]) of
        ok -> Log#log{lost = 0};
        _ -> Log#log{lost = Lost + byte_size(Bytes)}
    end.

%% Follows a file that logrotate has moved. Without a free descriptor, it goes on in the old one.
prepare(#log{path = Path, file = Open} = Log) ->
    case {file:read_file_info(Path, [raw, {time, posix}]), Open} of
        {{ok, #file_info{inode = Inode, size = Size}}, {_, Inode}} when Size < ?MAX_BYTES -> Log;
        {{ok, #file_info{inode = Inode, size = Size}}, {_, Inode}} -> rotate(Size, Log);
        _ -> reopen(Log)
    end.

reopen(#log{path = Path, file = Open} = Log) ->
    case file:open(Path, [append, raw, binary]) of
        {ok, File} ->
            _ = Open =/= none andalso file:close(element(1, Open)),
            {ok, #file_info{inode = Inode}} = file:read_file_info(File, [{time, posix}]),
            Log#log{file = {File, Inode}};
        {error, _} ->
            Log
    end.

rotate(_Size, #log{kind = log, path = Path} = Log) ->
    Names = [Path | [<<Path/binary, $., (N + $0)>> || N <- lists:seq(0, ?ARCHIVES - 1)]],
    Moves = lists:reverse(lists:zip(lists:droplast(Names), tl(Names))),
    _ = [file:rename(From, To) || {From, To} <- Moves],
    reopen(Log);
%% The VM's own descriptors cannot be opened anew, so the console is copied and cut.
rotate(Size, #log{kind = console, path = Path, file = {File, _}} = Log) ->
    case is_shared(Path) of
        true ->
            reopen(Log#log{path = filename:join(filename:dirname(Path), "stdout.log")});
        false ->
            Old = <<(filename:rootname(Path))/binary, ".old">>,
            (copy_end(Path, Size, Old) orelse Size > 2 * ?MAX_BYTES) andalso
                file:position(File, bof) =:= {ok, 0} andalso file:truncate(File),
            Log
    end.

%% lager writes a log/console.log by default, and rotates it itself.
is_shared(Path) ->
    IsPath = fun(File) -> startctl_paths:same(startctl_text:bytes(File), Path) end,
    filename:basename(Path) =:= <<"console.log">> andalso
        (whereis(lager_event) =/= undefined orelse lists:any(IsPath, of_handlers())).

copy_end(Path, Size, Copy) ->
    case file:open(Path, [read, raw, binary]) of
        {ok, File} ->
            Limit = ?MAX_BYTES + ?MAX_BYTES div 10,
            Read = file:pread(File, max(0, Size - Limit), Limit),
            _ = file:close(File),
            [Bytes || {ok, Bytes} <- [Read], file:write_file(Copy, Bytes, [raw]) =:= ok] =/= [];
        {error, _} ->
            false
    end.
