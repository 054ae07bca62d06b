%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Suspends the processes of changed behaviours, and has them convert their state, by way of sys.
%%
%% Each process has a keeper, which alone speaks to it and resumes it however the load ends. So one
%% that is busy or hangs holds up nobody else, and is never left suspended.
-module(startctl_processes).

-export([suspend/1, convert/1, restore/1, resume/1, name/1]).
-export_type([held/0]).

%% Below the 5 seconds after which a caller of a suspended process would give up, and crash.
-define(TIMEOUT, 3000).
%% One that is busy may be waiting for another that is suspended, so between tries the others go on.
-define(TRIES, [50, 100, 200, 400, 800, 1200, 2000]).

-type target() :: {pid(), [{module(), term()}], worker | supervisor}.
-type held() :: [{Keeper :: pid(), target()}].

-spec suspend([module()]) -> held().
suspend(Modules) ->
    Versions = maps:from_list([{M, version(M)} || M <- Modules, erlang:module_loaded(M)]),
    suspend(Versions, [], ?TRIES).

suspend(Versions, Waiting, [Patience | Later]) ->
    Loader = self(),
    Asked = maps:from_list([{Pid, asked} || {_, {Pid, _, _}} <- Waiting]),
    Held =
        Waiting ++
            [
                {spawn(fun() -> keep(Target, monitor(process, Loader), none) end), Target}
             || Pid <- processes(), not is_map_key(Pid, Asked), Target <- target(Pid, Versions)
            ],
    Answers = maps:from_list(order(suspend, Held, Patience)),
    IsBusy = fun({_, {Pid, _, _}}) -> maps:get(Pid, Answers) =:= timeout end,
    case lists:partition(IsBusy, Held) of
        {[], _} ->
            Held;
        {Busy, _} when Later =:= [] ->
            resume(Held),
            Names = [name(Pid) || {_, {Pid, _, _}} <- lists:sublist(Busy, 10)],
            startctl_text:refuse(
                "Nothing was loaded, since these are too busy to be suspended: ~ts", [
                    lists:join(", ", Names)
                ]
            );
        {Busy, Suspended} ->
            resume(Suspended),
            timer:sleep(Patience div 2),
            suspend(Versions, Busy, Later)
    end.

%% Gives the processes that kept their old state, and what there is to say about the others.
-spec convert(held()) -> {[{pid(), term()}], [unicode:chardata()]}.
convert(Held) ->
    Results = order(convert, Held, ?TIMEOUT),
    {
        [{Pid, Why} || {Pid, Result} <- Results, Why <- failure(Result)],
        [Note || {_, {ok, Notes}} <- Results, Note <- Notes]
    }.

%% Each takes back the state that it had; one that hangs does so when it comes to.
-spec restore(held()) -> ok.
restore(Held) ->
    _ = order(restore, Held, 500),
    ok.

-spec resume(held()) -> ok.
resume(Held) ->
    lists:foreach(fun({Keeper, _}) -> Keeper ! resume end, Held).

-spec name(pid()) -> unicode:chardata().
name(Pid) ->
    case process_info(Pid, registered_name) of
        {registered_name, Name} -> io_lib:format("~tp ~p", [Name, Pid]);
        _ -> pid_to_list(Pid)
    end.

failure(timeout) -> [timeout];
failure({error, Why}) -> [Why];
failure(_) -> [].

%% What OTP's release handler would give code_change.
version(Module) ->
    case proplists:get_value(vsn, Module:module_info(attributes)) of
        [One] -> One;
        Other -> Other
    end.

target(Pid, Versions) ->
    Changed = fun(Modules) -> maps:to_list(maps:with(Modules, Versions)) end,
    Found =
        case proc_lib:translate_initial_call(Pid) of
            {supervisor, Module, _} -> {Changed([Module]), supervisor};
            {gen_event, _, _} -> {Changed(handlers(Pid, Versions)), worker};
            {Module, Entry, _} -> {Changed([Module || hears_sys(Pid, Module, Entry)]), worker}
        end,
    [{Pid, Modules, Kind} || {[_ | _] = Modules, Kind} <- [Found]].

handlers(Manager, Versions) ->
    IsHandler = fun(Module) -> erlang:function_exported(Module, handle_event, 2) end,
    try
        lists:any(IsHandler, maps:keys(Versions)) orelse throw([]),
        [Module || {Module, _, _} <- sys:get_state(Manager, ?TIMEOUT)]
    catch
        exit:{timeout, _} ->
            startctl_text:refuse("Nothing was loaded: ~ts does not answer.", [name(Manager)]);
        _:_ ->
            []
    end.

%% A plain process that the same module spawned would take a system message for one of its own.
hears_sys(Pid, Module, Entry) ->
    Exports = fun({Function, Arity}) -> erlang:function_exported(Module, Function, Arity) end,
    Callbacks = [
        {handle_call, 3}, {callback_mode, 0}, {handle_sync_event, 4}, {system_continue, 3}
    ],
    lists:any(Exports, Callbacks) andalso (Entry =:= init orelse is_in_loop(Pid)).

is_in_loop(Pid) ->
    case process_info(Pid, current_stacktrace) of
        {_, Frames} -> lists:any(fun is_loop/1, Frames);
        undefined -> false
    end.

is_loop({Module, Function, _, _}) ->
    lists:member(Module, [gen_server, gen_statem, gen_fsm]) andalso
        not lists:member(Function, [call, call_clean, call_dirty, multi_call]).

order(Order, Held, Patience) ->
    Deadline = erlang:monotonic_time(millisecond) + Patience,
    Tag = make_ref(),
    _ = [Keeper ! {Order, self(), Tag} || {Keeper, _} <- Held],
    Answers = answers(Tag, length(Held), Deadline, #{}),
    [{Pid, maps:get(Pid, Answers, timeout)} || {_, {Pid, _, _}} <- Held].

answers(_Tag, Count, _Deadline, Answers) when map_size(Answers) =:= Count ->
    Answers;
answers(Tag, Count, Deadline, Answers) ->
    receive
        {Tag, Pid, Answer} -> answers(Tag, Count, Deadline, Answers#{Pid => Answer})
    after max(0, Deadline - erlang:monotonic_time(millisecond)) -> Answers
    end.

keep({Pid, _, _} = Target, Loader, Kept) ->
    receive
        {Order, From, Tag} ->
            {Answer, Next} =
                try
                    carry_out(Order, Target, Kept)
                catch
                    %% One that ends of itself, as a connection does, is no failure.
                    exit:{Why, _} when Why =:= noproc; Why =:= normal; Why =:= shutdown ->
                        {gone, Kept};
                    _:Why ->
                        {{error, Why}, Kept}
                end,
            From ! {Tag, Pid, Answer},
            keep(Target, Loader, Next);
        resume ->
            startctl_text:attempt(fun() -> sys:resume(Pid, infinity) end);
        {'DOWN', Loader, _, _, _} ->
            startctl_text:attempt(fun() -> sys:resume(Pid, infinity) end)
    end.

carry_out(suspend, {Pid, _, Kind}, none) ->
    Children = [Id || Kind =:= supervisor, {Id, _, _, _} <- supervisor:which_children(Pid)],
    {sys:suspend(Pid, infinity), {children, Children}};
carry_out(convert, {Pid, Modules, Kind}, {children, Children}) ->
    case [Entry || {Module, _} = Entry <- Modules, Kind =:= supervisor orelse converts(Module)] of
        [] ->
            {{ok, []}, none};
        Converted ->
            State = sys:get_state(Pid, infinity),
            Results = [
                sys:change_code(Pid, Module, Old, [], infinity)
             || {Module, Old} <- Converted
            ],
            case [Error || {error, _} = Error <- Results] of
                [] when Kind =:= supervisor ->
                    {{ok, children(hd(Modules), State, Children)}, {state, State}};
                [] ->
                    {{ok, []}, {state, State}};
                [Error | _] ->
                    {Error, {state, State}}
            end
    end;
carry_out(restore, {Pid, _, _}, {state, State}) ->
    Old =
        case proc_lib:translate_initial_call(Pid) of
            {gen_event, _, _} ->
                fun({M, Id, _}) -> hd([H || {HM, HId, _} = H <- State, {HM, HId} =:= {M, Id}]) end;
            _ ->
                fun(_) -> State end
        end,
    _ = sys:replace_state(Pid, Old, infinity),
    {ok, none};
carry_out(_Order, _Target, Kept) ->
    {ok, Kept}.

converts(Module) ->
    Callbacks = [{code_change, 3}, {code_change, 4}, {system_code_change, 4}],
    lists:any(fun({Name, Arity}) -> erlang:function_exported(Module, Name, Arity) end, Callbacks).

%% A supervisor does not tell what init/1 gave it, but its state has the argument after the module.
children({Module, _}, State, Running) ->
    [Argument | _] =
        lists:reverse(
            lists:takewhile(fun(Field) -> Field =/= Module end, lists:reverse(tuple_to_list(State)))
        ) ++ [Module],
    Id = fun
        (#{id := Name}) -> Name;
        (Spec) -> element(1, Spec)
    end,
    case Module:init(Argument) of
        {ok, {#{strategy := simple_one_for_one}, _}} ->
            [];
        {ok, {{simple_one_for_one, _, _}, _}} ->
            [];
        {ok, {_, [_ | _] = Specs}} ->
            Wanted = lists:map(Id, Specs),
            Say = fun(Format, Ids) -> [io_lib:format(Format, [Module, Ids]) || Ids =/= []] end,
            Say("~tp has new children, which wait for a restart: ~0tp", Wanted -- Running) ++
                Say("~tp does not list these children, which run on: ~0tp", Running -- Wanted);
        _ ->
            []
    end.
