%% Runs one test in a process of its own, and gives what happened.
-module(recorder_run).

-export([run/3]).
-export_type([test/0, call/0, argument/0, result/0, outcome/0]).

-define(STEPS, 50000).
%% What starting and ending a run costs, in steps.
-define(OVERHEAD, 100).
%% Large binaries and ETS tables lie outside the heap, whose own limit does not count them.
-define(MAX_BYTES_OFF_HEAP, 200000000).

%% A test is one call, or one that starts a server and then calls to that server's API.
-type test() :: [call()].
-type call() :: {call, atom(), [argument()]}.
%% `second` is the value in a call's `{ok, Value}`.
-type argument() :: {value, term()} | call() | {second, call()} | server.

-type result() ::
    {value, term()}
    | {started, gen_server | gen_statem}
    | {raised | crashed, error | exit | throw, term()}
    | {server_crashed, term()}.

%% The status `stopped` means that the last call ended the server.
-type outcome() :: #{
    status := done | stopped | {aborted, term()},
    results := [result()],
    own_process := boolean(),
    calls := [{call(), Values :: [term()]}],
    trace := [{integer(), Bits :: pos_integer()}],
    seen := [{integer(), [term()]}],
    cost := non_neg_integer()
}.

-spec run(#{module := module(), atoms := [atom()], _ => _}, test(), map()) -> outcome().
run(#{module := Module, atoms := Atoms} = Subject, Test, Options) ->
    Tag = make_ref(),
    Defaults = #{steps => ?STEPS, world => 0, mutant => none, observe => false},
    Settings = maps:merge(Defaults#{runner => {self(), Tag}, atoms => Atoms}, Options),
    Client = fun() -> client(Settings, Module, Test) end,
    {Pid, _} = spawn_opt(Client, [{monitor, [{tag, Tag}]}, {min_heap_size, 1500}]),
    Empty = #{
        status => running,
        results => [],
        own_process => false,
        calls => [],
        trace => [],
        seen => [],
        cost => ?OVERHEAD
    },
    case await([Pid], Settings, Empty) of
        #{status := {aborted, {not_loaded, Needed}}} ->
            _ = recorder_loader:load(Needed),
            run(Subject, Test, Options);
        Outcome ->
            Outcome
    end.

%% The runner

await([], _, Outcome) ->
    Outcome;
await(Pids, #{runner := {_, Tag}, steps := Steps} = Settings, Outcome) ->
    receive
        {Tag, {started, Server}} ->
            _ = monitor(process, Server, [{tag, Tag}]),
            await(Pids ++ [Server], Settings, Outcome);
        {Tag, {aborted, Why}} ->
            await(Pids, Settings, abort(Why, Pids, Steps, Outcome));
        {Tag, Message} ->
            await(Pids, Settings, add(Message, Outcome));
        {Tag, _, process, Pid, killed} ->
            await(Pids -- [Pid], Settings, abort(out_of_memory, Pids, Steps, Outcome));
        {Tag, _, process, Pid, _} when Pid =:= hd(Pids), map_get(status, Outcome) =:= running ->
            %% All that their code raises is caught, so the VM has ended it, with whatever reason.
            await(Pids -- [Pid], Settings, abort(out_of_memory, Pids, Steps, Outcome));
        {Tag, _, process, Pid, _} ->
            await(Pids -- [Pid], Settings, Outcome)
    after 5 ->
        IsAborted = is_tuple(map_get(status, Outcome)),
        IsOverdue = lists:any(fun(Pid) -> is_overdue(Pid, Steps) end, Pids),
        case IsAborted orelse IsOverdue orelse is_memory_full() of
            true -> await(Pids, Settings, abort(too_long, Pids, Steps, Outcome));
            false -> await(Pids, Settings, Outcome)
        end
    end.

is_overdue(Pid, Steps) ->
    case process_info(Pid, reductions) of
        {reductions, Count} -> Count > recorder_sandbox:max_reductions(Steps);
        undefined -> false
    end.

is_memory_full() ->
    lists:sum([Bytes || {_, Bytes} <- erlang:memory([binary, ets])]) > ?MAX_BYTES_OFF_HEAP.

abort(Why, Pids, Steps, Outcome) ->
    lists:foreach(fun(Pid) -> exit(Pid, kill) end, Pids),
    case Outcome of
        #{status := {aborted, _}} ->
            Outcome;
        #{} when Why =:= too_long; Why =:= out_of_memory; Why =:= too_large ->
            %% Which limit comes first may depend on timing, so all look alike.
            Outcome#{
                status := {aborted, limit}, results := [], trace := [], seen := [], cost := Steps
            };
        #{} ->
            Outcome#{status := {aborted, Why}, results := []}
    end.

add(_, #{status := {aborted, _}} = Outcome) ->
    Outcome;
add({calling, Call}, #{calls := Calls} = Outcome) ->
    Outcome#{calls := [Call | Calls]};
add({report, Trace, Seen, Steps}, #{trace := Earlier, seen := Before, cost := Cost} = Outcome) ->
    Outcome#{trace := lists:sort(Trace ++ Earlier), seen := Before ++ Seen, cost := Cost + Steps};
add({finished, Status, Results, OwnProcess}, Outcome) ->
    Outcome#{status := Status, results := Results, own_process := OwnProcess}.

%% The test's process

client(Settings, Module, [First | Rest]) ->
    recorder_sandbox:enter(Settings),
    Result = started(attempt(Module, First, true)),
    {Status, Results} = continue(Module, Rest, [Result]),
    OwnProcess = get(needs_own_process) =:= true orelse recorder_ets:has_tables(),
    recorder_sandbox:report(),
    recorder_sandbox:tell({finished, Status, lists:reverse(Results), OwnProcess}).

started(Result) ->
    case {recorder_server:running(), Result} of
        {none, _} -> Result;
        {{Behaviour, Pid}, {value, {ok, Pid}}} -> {started, Behaviour};
        _ -> recorder_sandbox:abort(hidden_server)
    end.

continue(Module, Calls, [Last | Earlier] = Results) ->
    case {recorder_server:settle(), Calls} of
        {none, []} ->
            {done, Results};
        {running, []} ->
            case recorder_server:stop() of
                {ended, normal} -> {done, Results};
                _ -> recorder_sandbox:abort(stop_fails)
            end;
        {running, [Call | Rest]} when element(1, Last) =/= crashed ->
            continue(Module, Rest, [attempt(Module, Call, false) | Results]);
        {{ended, normal}, []} when element(1, Last) =:= value ->
            {stopped, Results};
        {{ended, {crash, Reason}}, []} ->
            {stopped, [{server_crashed, Reason} | Earlier]};
        _ ->
            recorder_sandbox:abort(invalid)
    end.

attempt(Module, {call, Function, _} = Call, MayStart) ->
    Values = arguments(Module, Call),
    put(may_start, MayStart),
    try recorder_guard:call(Module, Function, Values) of
        Value -> {value, recorder_sandbox:spend_on(Value)}
    catch
        Class:Reason -> {failure(Class, recorder_sandbox:spend_on(Reason)), Class, Reason}
    after
        erase(may_start)
    end.

%% The compiler's own check of a record raises by name too.
failure(error, {badrecord, _}) ->
    crashed;
failure(Class, Reason) ->
    case get(raised) of
        {Class, Reason} -> raised;
        _ -> crashed
    end.

arguments(Module, {call, _, Arguments} = Call) ->
    Values = [argument(Module, Argument) || Argument <- Arguments],
    recorder_sandbox:tell({calling, {Call, Values}}),
    Values.

argument(_, {value, Value}) ->
    Value;
argument(_, server) ->
    case recorder_server:running() of
        {_, Pid} -> Pid;
        none -> recorder_sandbox:abort(invalid)
    end;
argument(Module, {second, Call}) ->
    case argument(Module, Call) of
        {ok, Value} -> Value;
        _ -> recorder_sandbox:abort(invalid)
    end;
argument(Module, Call) ->
    case attempt(Module, Call, false) of
        {value, Value} -> Value;
        _ -> recorder_sandbox:abort(invalid)
    end.
