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
    file = none :: none | file:io_device(),
    inode = none :: none | non_neg_integer(),
    lost = 0 :: non_neg_integer()
}).

-spec start(binary(), log | console) -> pid().
start(Path, Kind) ->
    spawn(fun() -> loop(prepare(#log{path = Path, kind = Kind})) end).

-spec of_handlers() -> [binary()].
of_handlers() ->
    Handlers = logger:get_handler_config(),
    [startctl_text:bytes(File) || #{config := #{file := File}} <- Handlers, is_list(File)].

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
    #log{file = File, lost = Lost} = Log = prepare(Before),
    Gap = [["\n[", integer_to_list(Lost), " bytes could not be written]\n"] || Lost > 0],
    case file:write(File, [Gap, Bytes]) of
        ok -> Log#log{lost = 0};
        {error, _} -> Log#log{lost = Lost + byte_size(Bytes)}
    end.

%% Follows a file that was moved or removed. Without a free descriptor, it goes on in the old one.
prepare(#log{path = Path, inode = Inode} = Log) ->
    case file:read_file_info(Path, [raw, {time, posix}]) of
        {ok, #file_info{inode = Inode, size = Size}} when Size < ?MAX_BYTES -> Log;
        {ok, #file_info{inode = Inode, size = Size}} -> rotate(Size, Log);
        _ -> reopen(Log)
    end.

reopen(#log{path = Path, file = Old} = Log) ->
    _ = file:make_dir(filename:dirname(Path)),
    case file:open(Path, [append, raw, binary]) of
        {ok, File} ->
            close(Old),
            {ok, #file_info{inode = Inode}} = file:read_file_info(File, [{time, posix}]),
            Log#log{file = File, inode = Inode};
        {error, _} ->
            Log
    end.

close(none) -> ok;
close(File) -> startctl_messages:attempt(fun() -> file:close(File) end).

rotate(_Size, #log{kind = log, path = Path} = Log) ->
    Names = [Path | [<<Path/binary, $., (N + $0)>> || N <- lists:seq(0, ?ARCHIVES - 1)]],
    Moves = lists:reverse(lists:zip(lists:droplast(Names), tl(Names))),
    lists:foreach(fun({From, To}) -> file:rename(From, To) end, Moves),
    reopen(Log);
%% The VM's own descriptors cannot be opened anew, so the console is copied and cut.
rotate(Size, #log{kind = console, path = Path, file = File} = Log) ->
    case is_shared(Path) of
        true ->
            reopen(Log#log{path = filename:join(filename:dirname(Path), "stdout.log")});
        false ->
            startctl_messages:attempt(fun() -> cut(Path, Size, File) end),
            Log
    end.

%% lager writes a log/console.log by default, and rotates it itself.
is_shared(Path) ->
    IsPath = fun(File) -> startctl_paths:same(File, Path) end,
    filename:basename(Path) =:= <<"console.log">> andalso
        (whereis(lager_event) =/= undefined orelse lists:any(IsPath, of_handlers())).

%% Where there is no room for a copy, the file may grow to twice its limit before it is lost.
cut(Path, Size, File) ->
    Limit = ?MAX_BYTES + ?MAX_BYTES div 10,
    {ok, Reader} = file:open(Path, [read, raw, binary]),
    Read = file:pread(Reader, max(0, Size - Limit), Limit),
    _ = file:close(Reader),
    {ok, Bytes} = Read,
    case file:write_file(<<(filename:rootname(Path))/binary, ".old">>, Bytes, [raw]) of
        {error, _} when Size =< 2 * ?MAX_BYTES ->
            ok;
        _ ->
            {ok, 0} = file:position(File, bof),
            file:truncate(File)
    end.
