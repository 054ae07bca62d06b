%% The entry: reads a request, and records its modules side by side, each in a VM of its own.
-module(recorder).

-export([main/1, record/2, say/1]).

%% Only work that OTP cannot interrupt lasts this long, even on a busy machine.
-define(GIVE_UP_MINUTES, 10).

-spec main([string()]) -> no_return().
main([File]) ->
    _ = spawn(fun recorder_vms:end_with_input/0),
    case file:consult(File) of
        {ok, Terms} ->
            Request = maps:merge(#{paths => [], modules => [], hints => []}, maps:from_list(Terms)),
            record_all(
                map_get(modules, Request), erlang:system_info(schedulers_online), 0, Request
            ),
            halt(0);
        {error, Reason} ->
            io:format(standard_error, "Cannot read ~ts: ~ts~n", [File, file:format_error(Reason)]),
            halt(1)
    end.

record_all([], _, 0, _) ->
    ok;
record_all([Module | Rest], Cores, Busy, Request) when Busy < Cores ->
    _ = spawn_monitor(fun() -> say(record(Module, Request)) end),
    record_all(Rest, Cores, Busy + 1, Request);
record_all(Modules, Cores, Busy, Request) ->
    receive
        {'DOWN', _, process, _, normal} -> record_all(Modules, Cores, Busy - 1, Request);
        {'DOWN', _, process, _, Reason} -> exit(Reason)
    end.

%% Gives the module's last event. The other VM is not distributed, and ends when this one does.
-spec record(module(), map()) -> map().
record(Module, Request) ->
    {ok, Peer, _} = peer:start(peer_options()),
    OsPid = peer:call(Peer, os, getpid, [], infinity),
    try
        peer:call(Peer, recorder_module, record, [Module, Request], timer:minutes(?GIVE_UP_MINUTES))
    catch
        exit:{timeout, _} ->
            recorder_vms:kill(OsPid),
            skipped(Module, "was given up after ~b minutes", [?GIVE_UP_MINUTES]);
        _:Reason:Stack ->
            skipped(Module, "could not be recorded: ~0tP", [{Reason, hd(Stack)}, 20])
    after
        stop(Peer)
    end.

skipped(Module, Format, Values) ->
    Reason = unicode:characters_to_binary(io_lib:format(Format, Values)),
    #{event => skipped, module => Module, reason => Reason}.

stop(Peer) ->
    try
        peer:stop(Peer)
    catch
        exit:_ -> ok
    end.

%% One scheduler keeps the order of events the same in each run.
peer_options() ->
    Code = filename:dirname(code:which(?MODULE)),
    #{
        connection => standard_io,
        exec => filename:join([code:root_dir(), "bin", "erl"]),
        args => [
            "+S", "1", "+sbwt", "none", "+t", "4000000", "-boot", "no_dot_erlang", "-pa", Code
        ],
        env => [{"ERL_CRASH_DUMP_SECONDS", "0"} | [{Name, ""} || Name <- flag_variables()]],
        wait_boot => infinity
    }.

flag_variables() ->
    ["ERL_AFLAGS", "ERL_FLAGS", "ERL_ZFLAGS", "ERL_LIBS"].

-spec say(map()) -> ok.
say(Event) ->
    io:put_chars(user, [recorder_json:encode(Event), $\n]).
