%% Finds the processes that run changed modules, and has them convert their state, by way of sys.
%%
%% The release handler goes by the modules in child specs. So do we, and also by how a process was
%% started, which finds those that no supervisor has.
-module(startctl_processes).

-export([suspend/1, convert/2, restore/1, resume/1, children/1, name/1, ask/3]).
-export([has_entered_loop/2, is_behaviour/1]).
-export_type([target/0, changes/0, failure/0, states/0]).

%% Below the 5 seconds after which a caller of a suspended process would give up, and crash.
-define(TIMEOUT, 3000).
%% One that is busy may be waiting for another that is suspended, so between tries the others go on.
-define(TRIES, [50, 100, 200, 400, 800, 1200, 2000]).
%% How many processes are asked at once. One that hangs holds up only its own asker.
-define(ASKERS, 100).

%% For each changed module that a process runs, the module that has its code_change.
-type target() :: {pid(), [{module(), Callback :: module()}]}.
-type changes() :: #{
    module() => {up | down, {OldVsn :: term(), NewVsn :: term()}, Extra :: term()}
}.
-type failure() :: {pid(), term()}.
-type states() :: #{pid() => term()}.

%% Refuses, with all of them resumed, unless each one answers.
-spec suspend([module()]) -> [target()].
suspend([]) ->
    [];
suspend(Modules) ->
    Changed = maps:from_list([{Module, hibernates_only_in_loop(Module)} || Module <- Modules]),
    Listed = listed(Modules),
    Find = fun(Pid) ->
        {Pid, runs(Pid, proc_lib:translate_initial_call(Pid), maps:get(Pid, Listed, []), Changed)}
    end,
    suspend(Find, [], [], ?TRIES).

suspend(Find, Seen, Earlier, [Patience | Later]) ->
    New = processes() -- Seen,
    Targets = Earlier ++ [Target || {_, [_ | _]} = Target <- lists:map(Find, New)],
    Answers = ask(fun({Pid, _}) -> sys:suspend(Pid, infinity) end, Targets, Patience),
    case lists:partition(fun(Target) -> is_map_key(Target, Answers) end, Targets) of
        {_, []} ->
            Targets;
        {_, Busy} when Later =:= [] ->
            resume(Targets),
            refuse_busy([Pid || {Pid, _} <- Busy]);
        {Suspended, Busy} ->
            resume(Suspended),
            timer:sleep(Patience div 2),
            suspend(Find, New ++ Seen, Busy ++ Suspended, Later)
    end.

%% Waits for no answer: one that is busy finds this behind the request to suspend.
-spec resume([target()]) -> ok.
resume(Targets) ->
    Resume = fun({Pid, _}) -> startctl_messages:attempt(fun() -> sys:resume(Pid, 0) end) end,
    lists:foreach(Resume, Targets).

%% Gives the processes that kept their old state, and the states from before.
-spec convert([target()], changes()) -> {[failure()], states()}.
convert(Targets, Changes) ->
    Due = fun(Runs) -> maps:with([M || {M, Callback} <- Runs, converts(Callback)], Changes) end,
    All = [{Pid, Due(Runs)} || {Pid, Runs} <- lists:sort(Targets)],
    Jobs = [Job || {_, Its} = Job <- All, map_size(Its) > 0],
    States = ask(fun(Pid) -> sys:get_state(Pid, infinity) end, [P || {P, _} <- Jobs], ?TIMEOUT),
    Answers = ask(fun change_code/1, Jobs, ?TIMEOUT),
    Failures = [{Pid, Why} || {Pid, _} = Job <- Jobs, Why <- failures(maps:find(Job, Answers))],
    {Failures, maps:from_list([{Pid, State} || {Pid, {ok, State}} <- maps:to_list(States)])}.

%% A module whose -vsn is the same need have no clause for it.
change_code({Pid, Changes}) ->
    [
        Why
     || {Module, {Direction, {Old, New}, Extra}} <- lists:sort(maps:to_list(Changes)),
        {error, Why} <- [sys:change_code(Pid, Module, vsn(Direction, Old, New), Extra, infinity)],
        Old =/= New orelse not lacks_clause(Why)
    ].

vsn(up, Old, _New) -> Old;
vsn(down, _Old, New) -> {down, New}.

lacks_clause({'EXIT', {function_clause, [{_, Function, _, _} | _]}}) ->
    Function =:= code_change orelse Function =:= system_code_change;
lacks_clause(_Why) ->
    false.

%% One that ends of itself, as a connection does, is no failure.
failures({ok, {ok, Reasons}}) -> lists:sublist(Reasons, 1);
failures({ok, {error, {Why, _}}}) when Why =:= noproc; Why =:= normal; Why =:= shutdown -> [];
failures({ok, {error, Why}}) -> [Why];
failures(error) -> [timeout].

%% Each takes back the state that it had; one that hangs does so when it comes to.
-spec restore(states()) -> ok.
restore(States) ->
    Restore = fun({Pid, State}) ->
        sys:replace_state(Pid, restorer(proc_lib:translate_initial_call(Pid), State), infinity)
    end,
    _ = ask(Restore, maps:to_list(States), 500),
    ok.

restorer({gen_event, _, _}, Handlers) ->
    fun({Module, Id, _}) -> hd([Old || {M, I, _} = Old <- Handlers, {M, I} =:= {Module, Id}]) end;
restorer(_Call, State) ->
    fun(_) -> State end.

%% The children of the supervisors among these processes, each with the modules of its spec.
-spec children([pid()]) -> [{Supervisor :: pid(), Id :: term(), term(), [module()] | dynamic}].
children(Pids) ->
    Supervisors = [P || P <- Pids, element(1, proc_lib:translate_initial_call(P)) =:= supervisor],
    [
        {Supervisor, Id, Pid, Modules}
     || {Supervisor, Children} <- ask_all(fun supervisor:which_children/1, Supervisors),
        {Id, Pid, _Type, Modules} <- Children
    ].

-spec name(pid()) -> unicode:chardata().
name(Pid) ->
    case process_info(Pid, registered_name) of
        {registered_name, Name} -> io_lib:format("~tp ~p", [Name, Pid]);
        _ -> pid_to_list(Pid)
    end.

listed(Modules) ->
    Specs = maps:from_list([{Pid, Listed} || {_, _, Pid, Listed} <- children(processes())]),
    HasHandler = lists:any(fun(Module) -> exports(Module, [{handle_event, 2}]) end, Modules),
    IsDynamic = fun(Pid) ->
        case proc_lib:translate_initial_call(Pid) of
            {gen_event, _, _} -> HasHandler;
            {First, _, _} -> maps:get(Pid, Specs, []) =:= dynamic andalso is_special(First)
        end
    end,
    Question = fun(Pid) -> gen_server:call(Pid, get_modules, infinity) end,
    maps:merge(Specs, maps:from_list(ask_all(Question, lists:filter(IsDynamic, processes())))).

runs(Pid, Call, dynamic, Changed) ->
    runs(Pid, Call, [], Changed);
runs(_Pid, {supervisor, Module, _}, _Listed, Changed) ->
    [{Module, supervisor} || is_map_key(Module, Changed)];
runs(_Pid, {gen_event, _, _}, Handlers, Changed) ->
    [{Module, Module} || Module <- lists:usort(Handlers), is_map_key(Module, Changed)];
runs(Pid, {First, Entry, _}, Listed, Changed) ->
    case lists:filter(fun is_behaviour/1, [First | Listed]) of
        [Callback | _] ->
            %% A spec without modules lists that of its start function, which may only be that.
            IsShared = lists:member(Callback, Listed),
            [
                {Module, Callback}
             || Module <- lists:usort([Callback | Listed]),
                is_map_key(Module, Changed),
                Module =:= Callback orelse IsShared orelse converts(Module),
                Entry =:= init andalso First =:= Callback orelse
                    hears_sys(Pid, Callback, Listed, maps:get(Callback, Changed, false))
            ];
        [] ->
            []
    end.

%% A plain process that the same module spawned would take a system message for one of its own.
hears_sys(Pid, Callback, Listed, HibernatesInLoop) ->
    IsChild = Listed =/= [],
    case process_info(Pid, [current_function, current_stacktrace]) of
        [{_, {erlang, hibernate, _}}, _] -> IsChild orelse HibernatesInLoop;
        [_, {_, Stack}] -> lists:any(fun is_loop/1, Stack) orelse IsChild and is_special(Callback);
        undefined -> false
    end.

%% Whether it waits in the loop of a behaviour that did not start it. First is the module that did.
-spec has_entered_loop(pid(), module()) -> boolean().
has_entered_loop(Pid, First) ->
    IsOrdinary = lists:member(First, [supervisor, supervisor_bridge, gen_event]),
    not (IsOrdinary orelse is_behaviour(First)) andalso hears_sys(Pid, First, [], false).

%% A process that hibernates has no stack to look at, so the calls of its module have to tell.
hibernates_only_in_loop(Module) ->
    File = is_behaviour(Module) andalso code:which(Module),
    case is_list(File) andalso beam_lib:chunks(File, [imports]) of
        {ok, {_, [{imports, Calls}]}} ->
            lists:keymember(enter_loop, 2, Calls) andalso not lists:keymember(hibernate, 2, Calls);
        _ ->
            false
    end.

is_loop({Module, Function, _, _}) ->
    lists:member(Module, [gen_server, gen_statem, gen_fsm]) andalso
        not lists:member(Function, [call, call_clean, call_dirty, multi_call]).

-spec is_behaviour(module()) -> boolean().
is_behaviour(Module) ->
    is_special(Module) orelse
        exports(Module, [{handle_call, 3}, {callback_mode, 0}, {handle_sync_event, 4}]).

is_special(Module) ->
    exports(Module, [{system_continue, 3}]).

converts(Module) ->
    exports(Module, [{code_change, 3}, {code_change, 4}, {system_code_change, 4}]).

exports(Module, Functions) ->
    lists:any(fun({Name, Arity}) -> erlang:function_exported(Module, Name, Arity) end, Functions).

%% Leaves out those that have ended.
ask_all(Question, Pids) ->
    Answers = ask(Question, Pids, 2 * ?TIMEOUT),
    case Pids -- maps:keys(Answers) of
        [] -> [{Pid, Answer} || {Pid, {ok, Answer}} <- maps:to_list(Answers)];
        Silent -> refuse_busy(Silent)
    end.

-spec refuse_busy([pid()]) -> no_return().
refuse_busy(Pids) ->
    Names = lists:join(", ", lists:map(fun name/1, lists:sublist(Pids, 10))),
    startctl_messages:refuse("Nothing was loaded, since these are too busy to answer: ~ts", [Names]).

%% Gives the answers so far once all are in, or once none has come for Patience milliseconds.
-spec ask(fun((Item) -> term()), [Item], timeout()) -> #{Item => {ok | error, term()}}.
ask(Question, Items, Patience) ->
    {First, Queue} = lists:split(min(?ASKERS, length(Items)), Items),
    Alias = alias(),
    Askers = [spawn(fun() -> asker(Question, Item, Alias) end) || Item <- First],
    Answers = gather(Alias, Queue, length(Items), Patience, #{}),
    unalias(Alias),
    lists:foreach(fun(Asker) -> exit(Asker, kill) end, Askers),
    Answers.

asker(Question, Item, Alias) ->
    Answer =
        try
            {ok, Question(Item)}
        catch
            _:Why -> {error, Why}
        end,
    Alias ! {Alias, self(), Item, Answer},
    receive
        {Alias, Next} -> asker(Question, Next, Alias)
    end.

gather(_Alias, _Queue, 0, _Patience, Answers) ->
    Answers;
gather(Alias, Queue, Open, Patience, Answers) ->
    receive
        {Alias, _Asker, Item, Answer} when Queue =:= [] ->
            gather(Alias, [], Open - 1, Patience, Answers#{Item => Answer});
        {Alias, Asker, Item, Answer} ->
            Asker ! {Alias, hd(Queue)},
            gather(Alias, tl(Queue), Open - 1, Patience, Answers#{Item => Answer})
    after Patience -> Answers
    end.
