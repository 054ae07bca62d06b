%% Watches an example as it runs: whether it may have changed something that a later one sees,
%% and whether it read what would be different on another day or machine.
-module(recorder_example_trace).

-export([prepare/0, watch/1]).
-export_type([sign/0]).

-type sign() :: changes | chance | clock | surroundings.

-spec prepare() -> ok.
prepare() ->
    WithCaller = [{'_', [], [{message, {caller}}]}],
    Trace = fun({Module, Names, _Sign}) ->
        _ = code:ensure_loaded(Module),
        [erlang:trace_pattern({Module, Name, '_'}, WithCaller, [global]) || Name <- Names]
    end,
    lists:foreach(Trace, functions()).

functions() ->
    [
        {erlang, [date, time, localtime, universaltime, now, timestamp], clock},
        {erlang, [system_time, monotonic_time, unique_integer, statistics, memory], clock},
        {os, [system_time, timestamp], clock},
        {os, [getenv, env, getpid, type, version], surroundings},
        {erlang, [pid_to_list, ref_to_list], surroundings},
        {code, [priv_dir, lib_dir, root_dir, which], surroundings},
        {inet, [gethostname], surroundings},
        {random, [uniform], chance},
        {rand, [uniform, uniform_real, normal], chance},
        {erlang, [put, erase, process_flag, send_after, start_timer], changes},
        {ets, [new, insert, insert_new, delete, delete_object, delete_all_objects, take], changes},
        {ets, [update_counter, update_element, select_delete, select_replace], changes},
        {persistent_term, [put, erase], changes},
        {atomics, [put, add, add_get, sub, sub_get, exchange, compare_exchange], changes},
        {counters, [put, add, sub], changes},
        {file, [open, write, write_file], changes},
        {os, [putenv, unsetenv], changes}
    ].

-spec watch(fun(() -> Result)) -> {Result, [sign()]}.
watch(Fun) ->
    Tracer = spawn(fun() -> collect([]) end),
    Flags = [call, arity, send, procs, {tracer, Tracer}],
    _ = erlang:trace(self(), true, Flags),
    Result = Fun(),
    _ = erlang:trace(self(), false, [all]),
    Delivered = erlang:trace_delivered(self()),
    receive
        {trace_delivered, _, Delivered} -> Tracer ! {report, self()}
    end,
    receive
        {Tracer, Signs} -> {Result, Signs}
    end.

collect(Signs) ->
    receive
        {report, To} -> To ! {self(), Signs};
        Event -> collect(lists:usort(signs(Event) ++ Signs))
    end.

signs({trace, _, call, {Module, Name, _Arity}, Caller}) ->
    case is_housekeeping(Caller) of
        true -> [];
        false -> [Sign || {M, Names, Sign} <- functions(), M =:= Module, lists:member(Name, Names)]
    end;
signs({trace, _, send, {code_call, _, _}, _To}) ->
    [];
signs({trace, _, send, {io_request, _, _, _}, _To}) ->
    [];
signs(_MessageOrProcess) ->
    [changes].

%% Logging reads the clock, rand keeps its seed, and loading a module reads much else.
is_housekeeping({Module, _Name, _Arity}) ->
    re:run(atom_to_list(Module), "^(logger|code|erl_prim_loader$|rand$)", [unicode]) =/= nomatch;
is_housekeeping(undefined) ->
    false.
