%% What the node does at HUP, and how it gets out quickly after TERM.
-module(startctl_signals).

-behaviour(gen_event).

-export([handle_hangup/0, hasten_stop/1]).
-export([init/1, handle_event/2, handle_call/2]).

-spec handle_hangup() -> ok.
handle_hangup() ->
    OnTerminal = init:get_argument(startctl_terminal) =/= error andalso has_terminal(),
    ok = gen_event:add_handler(erl_signal_server, ?MODULE, OnTerminal),
    os:set_signal(sighup, handle).

-spec init(boolean()) -> {ok, boolean()}.
init(OnTerminal) ->
    {ok, OnTerminal}.

-spec handle_event(atom(), boolean()) -> {ok, boolean()}.
handle_event(sighup, OnTerminal) ->
    spawn(fun() -> hangup(OnTerminal) end),
    {ok, OnTerminal};
handle_event(_Signal, OnTerminal) ->
    {ok, OnTerminal}.

-spec handle_call(term(), boolean()) -> {ok, ok, boolean()}.
handle_call(_Request, OnTerminal) ->
    {ok, ok, OnTerminal}.

hangup(true) ->
    %% The signal can come a moment before the terminal is taken away.
    timer:sleep(100),
    case has_terminal() of
        true -> hangup(false);
        false -> init:stop()
    end;
hangup(false) ->
    case startctl_call:capture(fun() -> startctl_reload:run(#{}) end) of
        {ok, Text} -> logger:notice("HUP: ~ts", [string:trim(Text)]);
        {failed, Text} -> logger:error("HUP: ~ts", [string:trim(Text)])
    end.

has_terminal() ->
    case file:open("/dev/tty", [read, raw]) of
        {ok, File} -> file:close(File) =:= ok;
        {error, Why} -> Why =/= enxio andalso Why =/= eio
    end.

%% As kernel stops, user_sup sleeps for a second so that output can drain. By then the
%% applications, DETS, disk_log and logger have closed, so we end the sleep once it has drained.
-spec hasten_stop(startctl_plan:mode()) -> ok.
hasten_stop(Mode) ->
    case lists:keyfind(user, 1, supervisor:which_children(kernel_sup)) of
        {user, Sleeper, _, _} when is_pid(Sleeper), Mode =:= daemon orelse Mode =:= foreground ->
            spawn(fun() -> await_stop(Sleeper) end),
            ok;
        _ ->
            ok
    end.

await_stop(Sleeper) ->
    Monitor = monitor(process, kernel_safe_sup),
    receive
        {'DOWN', Monitor, _, _, _} -> await_drained(Sleeper)
    end.

await_drained(Sleeper) ->
    receive
    after 2 -> ok
    end,
    case process_info(Sleeper, current_function) of
        undefined -> ok;
        {current_function, {user_sup, terminate, _}} -> wake(is_drained(), Sleeper);
        {current_function, _} -> await_drained(Sleeper)
    end.

%% kernel reports the kill, perhaps to a handler that has closed but is not yet removed.
wake(true, Sleeper) ->
    _ = logger:set_primary_config(level, none),
    exit(Sleeper, kill);
wake(false, Sleeper) ->
    await_drained(Sleeper).

%% A hidden node may be the script, still waiting for the value of init:stop().
is_drained() ->
    Writers = [whereis(Name) || Name <- [user, user_drv, user_drv_writer, standard_error]],
    Waiting =
        [process_info(Writer, [message_queue_len, status]) || Writer <- Writers, is_pid(Writer)] ++
            [erlang:port_info(Port, queue_size) || Port <- erlang:ports()],
    Idle = [undefined, {queue_size, 0}, [{message_queue_len, 0}, {status, waiting}]],
    nodes(hidden) =:= [] andalso lists:all(fun(Info) -> lists:member(Info, Idle) end, Waiting).
