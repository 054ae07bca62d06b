%% The callback module of every server that is recorded, for gen_server and gen_statem alike.
%% It calls theirs through the guard, and checks what their results ask OTP to do.
-module(recorder_callbacks).

-export([init/1, terminate/2, terminate/3]).
-export([handle_call/3, handle_cast/2, handle_continue/2]).
-export([callback_mode/0, handle_event/4]).

-spec init({recorder_sandbox:settings(), gen_server | gen_statem, term(), term()}) -> term().
init({Settings, Behaviour, Module, Argument}) ->
    recorder_sandbox:enter(Settings),
    recorder_sandbox:tell({started, self()}),
    put(behaviour, Behaviour),
    put(callback_module, {ok, Module}),
    checked(init, [Argument]).

-spec handle_call(term(), term(), term()) -> term().
handle_call(Request, From, State) ->
    recorder_sandbox:note(callers, From),
    checked(handle_call, [Request, From, State]).

-spec handle_cast(term(), term()) -> term().
handle_cast(Request, State) ->
    checked(handle_cast, [Request, State]).

-spec handle_continue(term(), term()) -> term().
handle_continue(Continue, State) ->
    checked(handle_continue, [Continue, State]).

-spec callback_mode() -> [atom()].
callback_mode() ->
    Modes = lists:flatten([theirs(callback_mode, [])]),
    put(modes, Modes),
    [handle_event_function | Modes -- [state_functions, handle_event_function]].

-spec handle_event(term(), term(), term(), term()) -> term().
handle_event(Type, Event, State, Data) ->
    case Type of
        {call, From} -> recorder_sandbox:note(callers, From);
        _ -> ok
    end,
    case lists:member(state_functions, get(modes)) of
        true -> checked(State, [Type, Event, Data]);
        false -> checked(handle_event, [Type, Event, State, Data])
    end.

-spec terminate(term(), term()) -> ok.
terminate(Reason, State) ->
    finish([Reason, State]).

-spec terminate(term(), term(), term()) -> ok.
terminate(Reason, State, Data) ->
    finish([Reason, State, Data]).

finish(Arguments) ->
    {ok, Module} = get(callback_module),
    Export = {terminate, length(Arguments)},
    try
        case recorder_loader:lookup(Module) of
            {loaded, _, #{Export := _}} -> theirs(terminate, Arguments);
            _ -> ok
        end
    after
        recorder_sandbox:report()
    end,
    ok.

%% OTP takes a thrown value as the callback's result.
theirs(Function, Arguments) ->
    {ok, Module} = get(callback_module),
    try
        recorder_guard:call(Module, Function, Arguments)
    catch
        throw:Result -> Result;
        error:Reason -> exit({crash, recorder_sandbox:spend_on(Reason)})
    end.

checked(Function, Arguments) ->
    Result = recorder_sandbox:spend_on(theirs(Function, Arguments)),
    case get(behaviour) of
        gen_server -> recorder_server:check_timeout(timeout(Result));
        gen_statem -> lists:foreach(fun check_action/1, lists:flatten([actions(Result)]))
    end,
    Result.

timeout({reply, _, _, Action}) -> time(Action);
timeout({Tag, _, Action}) when Tag =:= ok; Tag =:= noreply -> time(Action);
timeout(_) -> infinity.

time({continue, _}) -> infinity;
time(Action) when is_tuple(Action) -> 0;
time(Time) -> Time.

actions({Tag, _, _, Actions}) when Tag =:= ok; Tag =:= next_state -> Actions;
actions({Tag, _, Actions}) when Tag =:= keep_state; Tag =:= repeat_state -> Actions;
actions({Tag, Actions}) when Tag =:= keep_state_and_data; Tag =:= repeat_state_and_data -> Actions;
actions({stop_and_reply, _, Replies}) -> Replies;
actions({stop_and_reply, _, Replies, _}) -> Replies;
actions(_) -> [].

check_action({reply, From, _}) ->
    case lists:member(From, recorder_sandbox:noted(callers)) of
        true -> ok;
        false -> recorder_sandbox:abort(sends)
    end;
check_action({next_event, {call, From}, _}) ->
    check_action({reply, From, none});
check_action({next_event, _, _}) ->
    ok;
check_action({_Timeout, Time, _}) ->
    recorder_server:check_timeout(Time);
check_action({_, cancel}) ->
    ok;
check_action({Action, _}) when Action =:= postpone; Action =:= hibernate -> ok;
check_action(Action) when Action =:= postpone; Action =:= hibernate; Action =:= infinity -> ok;
check_action(Time) when is_integer(Time) -> recorder_server:check_timeout(Time);
check_action(_) ->
    recorder_sandbox:abort(unknown_action).
