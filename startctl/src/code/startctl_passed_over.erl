%% Names the processes that run a changed module, and that a load had no way to convert.
-module(startctl_passed_over).

-export([note/2]).

-define(SHOWN, 10).

-spec note([module()], [pid()]) -> ok.
note([], _Reached) ->
    ok;
note(Modules, Reached) ->
    Changed = maps:from_keys(Modules, true),
    case [Pid || Pid <- processes() -- [self() | Reached], runs(Pid, Changed)] of
        [] ->
            ok;
        Pids ->
            Names = lists:map(fun startctl_processes:name/1, lists:sublist(Pids, ?SHOWN)),
            Text = "Processes that run a changed module, and were not converted: ~b (~ts).",
            startctl_messages:note(Text, [length(Pids), lists:join(", ", Names)])
    end.

runs(Pid, Changed) ->
    {First, _, _} = proc_lib:translate_initial_call(Pid),
    case process_info(Pid, current_stacktrace) of
        {_, Stack} ->
            Modules = [First | [Module || {Module, _, _, _} <- Stack]],
            lists:any(fun(Module) -> is_map_key(Module, Changed) end, Modules) orelse
                serves_for_another(Pid, First, Changed);
        undefined ->
            false
    end.

%% A process that entered a behaviour's loop by itself has its callback module only on its stack.
serves_for_another(Pid, First, Changed) ->
    case startctl_processes:has_entered_loop(Pid, First) andalso process_info(Pid, backtrace) of
        {backtrace, Text} ->
            Words = binary:split(Text, [<<" ">>, <<",">>, <<"\n">>], [global]),
            Callbacks = lists:filter(fun startctl_processes:is_behaviour/1, maps:keys(Changed)),
            lists:any(fun(Module) -> lists:member(atom_to_binary(Module), Words) end, Callbacks);
        _ ->
            false
    end.
