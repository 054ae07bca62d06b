%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Sends what a daemon logs and prints to its files, and keeps a record of its boot for the script.
-module(startctl_output).

-export([open/1, tell/2, end_of_boot/1]).
%% The callback of a logger handler.
-export([log/2]).

-define(MAX_RECORD_BYTES, 1000000).

-spec open(startctl_plan:plan()) -> ok.
open(#{mode := Mode, context := #{app := App, state := State} = Context, settings := Settings}) ->
    _ = [io:setopts(Device, [{encoding, unicode}]) || Device <- [standard_io, standard_error]],
    in_background(Mode) andalso
        begin
            Folder = filename:join(State, "log"),
            Console = fun() ->
                startctl_log:start(filename:join(Folder, "console.log"), console)
            end,
            take_over([standard_error | [user || Mode =:= daemon]], Console()),
            move_default(filename:join(Folder, <<(atom_to_binary(App))/binary, ".log">>), Settings),
            Progress = {fun logger_filters:progress/2, stop},
            Handler = #{config => #{record => record(Context)}, filters => [{progress, Progress}]},
            ok = logger:add_handler(?MODULE, ?MODULE, Handler)
        end,
    ok.

%% For whoever started the node.
-spec tell(unicode:chardata(), startctl_plan:plan()) -> ok.
tell(Text, #{mode := Mode, context := Context}) ->
    in_background(Mode) andalso append(record(Context), [Text, $\n]),
    io:put_chars(standard_error, [Text, $\n]).

%% Also lists the files of logger's handlers that the verb logs would not find in log/.
-spec end_of_boot(startctl_plan:plan()) -> ok.
end_of_boot(#{context := #{state := State} = Context}) ->
    _ = logger:remove_handler(?MODULE),
    IsUsual = fun(Folder) -> startctl_paths:same(Folder, filename:join(State, "log")) end,
    Files = [
        [File, $\n]
     || File <- lists:map(fun startctl_text:bytes/1, startctl_log:of_handlers()),
        Folder <- [filename:dirname(File)],
        not lists:any(IsUsual, [Folder, filename:dirname(Folder)])
    ],
    startctl_paths:write(startctl_paths:private(Context, "logs"), Files),
    ok.

-spec log(logger:log_event(), logger:handler_config()) -> ok.
log(Event, #{config := #{record := File}}) ->
    filelib:file_size(File) < ?MAX_RECORD_BYTES orelse file:delete(File),
    append(File, logger_formatter:format(Event, #{single_line => false, chars_limit => 4000})),
    ok.

in_background(Mode) -> Mode =:= daemon orelse Mode =:= attached.

record(Context) -> startctl_paths:private(Context, "start.log").

append(File, Text) ->
    file:write_file(File, unicode:characters_to_binary(Text), [append, raw]) =:= ok.

%% OTP's own devices end for good at the first write that fails, as on a full disk.
take_over(Names, Console) ->
    lists:foreach(
        fun(Name) ->
            Old = whereis(Name),
            New = spawn(fun() -> forward(Console) end),
            Old =:= undefined orelse unregister(Name),
            register(Name, New),
            [
                startctl_text:attempt(fun() -> group_leader(New, Process) end)
             || Process <- processes(), process_info(Process, group_leader) =:= {group_leader, Old}
            ]
        end,
        Names
    ).

%% A process can have only one name.
forward(Console) ->
    receive
        Request -> Console ! Request
    end,
    forward(Console).

%% Only its device changes. A handler that the user has pointed elsewhere is left alone.
move_default(File, Settings) ->
    case logger:get_handler_config(default) of
        {ok, #{module := logger_std_h, config := #{type := standard_io} = Config} = Handler} ->
            Device = {device, startctl_log:start(File, log)},
            ok = logger:remove_handler(default),
            Moved = maps:merge(Config#{type := Device}, queue_limits(Settings)),
            ok = logger:add_handler(default, logger_std_h, Handler#{config := Moved});
        _ ->
            ok
    end.

%% A file answers later than standard output does. With OTP's limits, a burst would be dropped
%% before the handler has had a turn to slow its sender down.
queue_limits(Settings) ->
    Ours = #{drop_mode_qlen => 20000, flush_qlen => 40000},
    Theirs = [
        Key
     || #{{kernel, logger} := {Entries, _}} <- [Settings],
        {handler, default, _, #{config := Config}} <- Entries,
        Key <- maps:keys(Config),
        is_map_key(Key, Ours) orelse Key =:= sync_mode_qlen
    ],
    case Theirs of
        [] -> Ours;
        _ -> #{}
    end.
