%% Sends what a daemon logs and prints to its files, and keeps a record of its boot for the script.
-module(startctl_output).

-export([open/1, tell/2, end_of_boot/1]).
%% The callback of a logger handler.
-export([log/2]).

-import(startctl_paths, [private/2]).

-define(MAX_RECORD_BYTES, 1000000).

-spec open(startctl_plan:plan()) -> ok.
open(#{mode := Mode, context := #{app := App, state := State} = Context, settings := Settings}) ->
    ok = io:setopts(standard_error, [{encoding, unicode}]),
    _ = io:setopts(standard_io, [{encoding, unicode}]),
    Dump = filename:absname(os:getenv("ERL_CRASH_DUMP", "erl_crash.dump")),
    startctl_paths:write(private(Context, "dump"), [startctl_text:bytes(Dump), $\n]),
    Folder = filename:join(State, "log"),
    case in_background(Mode) of
        true ->
            Console = startctl_log:start(filename:join(Folder, "console.log"), console),
            Devices = [standard_error | [user || Mode =:= daemon]],
            lists:foreach(fun(Name) -> take_over(Name, Console) end, Devices),
            Log = filename:join(Folder, <<(atom_to_binary(App))/binary, ".log">>),
            replace_default(fun() -> {device, startctl_log:start(Log, log)} end, Settings),
            ok = logger:add_handler(?MODULE, ?MODULE, #{
                config => #{record => private(Context, "start.log")},
                filters => [{progress, {fun logger_filters:progress/2, stop}}]
            });
        false ->
            replace_default(fun() -> standard_io end, Settings)
    end.

%% For whoever started the node. The script has filled the file with blanks, to keep the room.
-spec tell(unicode:chardata(), startctl_plan:plan()) -> ok.
tell(Text, #{context := Context}) ->
    Bytes = unicode:characters_to_binary([Text, $\n]),
    startctl_messages:attempt(fun() ->
        {ok, Before} = file:read_file(private(Context, "reason")),
        {ok, File} = file:open(private(Context, "reason"), [read, write, raw]),
        {match, [{End, _}]} = re:run(Before, "(?<![^\n]) *\\z"),
        ok = file:pwrite(File, End, Bytes),
        file:close(File)
    end),
    io:put_chars(standard_error, Bytes).

%% Also lists the files of logger's handlers that the verb logs would not find in log/.
-spec end_of_boot(startctl_plan:plan()) -> ok.
end_of_boot(#{context := #{state := State} = Context}) ->
    _ = logger:remove_handler(?MODULE),
    IsUsual = fun(Folder) -> startctl_paths:same(Folder, filename:join(State, "log")) end,
    Files = [
        [File, $\n]
     || File <- startctl_log:of_handlers(),
        not IsUsual(filename:dirname(File)),
        not IsUsual(filename:dirname(filename:dirname(File)))
    ],
    startctl_paths:write(private(Context, "logs"), Files).

-spec log(logger:log_event(), logger:handler_config()) -> ok.
log(Event, #{config := #{record := File}}) ->
    Text = logger_formatter:format(Event, #{single_line => false, chars_limit => 4000}),
    Modes = [append || filelib:file_size(File) < ?MAX_RECORD_BYTES],
    _ = file:write_file(File, unicode:characters_to_binary(Text), [raw | Modes]),
    ok.

in_background(Mode) -> Mode =:= daemon orelse Mode =:= attached.

%% OTP's own devices end for good at the first write that fails, as on a full disk.
take_over(Name, Console) ->
    Old = whereis(Name),
    New = spawn(fun() -> forward(Console) end),
    startctl_messages:attempt(fun() -> unregister(Name) end),
    register(Name, New),
    startctl_device:replace(Old, New).

%% A process can have only one name.
forward(Console) ->
    receive
        Request -> Console ! Request
    end,
    forward(Console).

%% A handler that the user has pointed elsewhere is left alone.
replace_default(Device, Settings) ->
    case logger:get_handler_config(default) of
        {ok, #{module := logger_std_h, config := #{type := standard_io} = Config} = Handler} ->
            New = maps:merge(Config#{type := Device()}, limits(Settings)),
            ok = logger:remove_handler(default),
            ok = logger:add_handler(default, logger_std_h, Handler#{config := New});
        _ ->
            ok
    end.

%% With OTP's limits a burst is dropped: all but 500 events in a second, and all that queues up
%% before the handler has had a turn to slow its senders down. The user's own limits stay.
limits(Settings) ->
    {Entries, _Place} = maps:get({kernel, logger}, Settings, {[], none}),
    Theirs = [Key || {handler, default, _, #{config := Own}} <- Entries, Key <- maps:keys(Own)],
    Groups = [
        {[{drop_mode_qlen, 20000}, {flush_qlen, 40000}], [sync_mode_qlen]},
        {[{burst_limit_enable, false}], [burst_limit_max_count, burst_limit_window_time]}
    ],
    IsFree = fun(Keys) -> Keys -- Theirs =:= Keys end,
    maps:from_list([
        Limit
     || {Ours, Related} <- Groups, IsFree(proplists:get_keys(Ours) ++ Related), Limit <- Ours
    ]).
