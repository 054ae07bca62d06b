%% Lets a test start one gen_server or gen_statem, and talk to it. The server is a real one.
-module(recorder_server).

-export([call/3, running/0, settle/0, stop/0, check_timeout/1]).

%% EUnit gives a test five seconds, so a timer of that length cannot fire in one that passes.
-define(TEST_TIMEOUT, 5000).

-spec call(module(), atom(), [term()]) -> term().
call(erlang, Function, Arguments) ->
    case get(callback_module) of
        undefined -> recorder_guard:refuse(erlang, Function, Arguments);
        _ -> inside_server(Function, Arguments)
    end;
call(Behaviour, reply, [From, _] = Arguments) ->
    case lists:member(From, recorder_sandbox:noted(callers)) of
        true -> apply(Behaviour, reply, Arguments);
        false -> recorder_guard:refuse(Behaviour, reply, Arguments)
    end;
call(Behaviour, Start, Arguments) when Start =:= start; Start =:= start_link ->
    Options = lists:last([none | Arguments]),
    MayStart = get(may_start),
    case {MayStart =:= true andalso are_harmless(Options), Arguments} of
        {true, [Module, Argument, _]} ->
            start(Behaviour, [], Module, Argument);
        {true, [{local, Name}, Module, Argument, _]} when is_atom(Name) ->
            case Name =:= undefined orelse is_pid(whereis(Name)) of
                true -> recorder_sandbox:abort(start_fails);
                false -> start(Behaviour, [Name], Module, Argument)
            end;
        _ when MayStart =:= false ->
            %% The search has put a start where an argument or a later step belongs.
            recorder_sandbox:abort(invalid);
        _ ->
            recorder_guard:refuse(Behaviour, Start, Arguments)
    end;
call(Behaviour, Function, [Server | Rest]) ->
    case get(server) of
        #{names := Names, pid := Pid} ->
            case lists:member(Server, Names) of
                true -> request(Behaviour, Function, Pid, Rest);
                false -> recorder_sandbox:abort(foreign_server)
            end;
        undefined ->
            recorder_sandbox:abort(foreign_server)
    end;
call(Behaviour, Function, []) ->
    recorder_guard:refuse(Behaviour, Function, []).

-spec running() -> {gen_server | gen_statem, pid()} | none.
running() ->
    case get(server) of
        #{behaviour := Behaviour, pid := Pid} -> {Behaviour, Pid};
        undefined -> none
    end.

%% Waits until the server has handled all that it was sent.
-spec settle() -> none | running | {ended, term()}.
settle() ->
    case get(server) of
        undefined ->
            none;
        #{ended := Reason} ->
            {ended, Reason};
        #{pid := Pid, monitor := Monitor} ->
            recorder_sandbox:spend(30),
            try sys:statistics(Pid, get, infinity) of
                _ -> running
            catch
                exit:_ -> await_end(Monitor)
            end
    end.

-spec stop() -> {ended, term()}.
stop() ->
    #{pid := Pid, monitor := Monitor} = get(server),
    try
        sys:terminate(Pid, normal, infinity)
    catch
        exit:_ -> ok
    end,
    await_end(Monitor).

-spec check_timeout(term()) -> ok.
check_timeout(Time) when is_integer(Time), Time < ?TEST_TIMEOUT -> recorder_sandbox:abort(timer);
check_timeout(_) -> ok.

await_end(Monitor) ->
    receive
        {'DOWN', Monitor, process, _, Reason} ->
            put(server, maps:put(ended, Reason, get(server))),
            {ended, Reason}
    end.

%% Options of a start that change no result, and so can be left out.
are_harmless([Option | Rest]) -> is_harmless(Option) andalso are_harmless(Rest);
are_harmless(End) -> End =:= [].

is_harmless({Key, Time}) when Key =:= timeout; Key =:= hibernate_after ->
    Time =:= infinity orelse (is_integer(Time) andalso Time >= 1000);
is_harmless({_, Options}) ->
    Options =:= [];
is_harmless(_) ->
    false.

%% The name stays in this process, so it cannot clash with one of the VM's.
start(Behaviour, Names, Module, Argument) ->
    erase(may_start),
    recorder_sandbox:spend(100),
    Initial = {recorder_sandbox:settings(), Behaviour, Module, Argument},
    case Behaviour:start(recorder_callbacks, Initial, []) of
        {ok, Pid} ->
            Monitor = monitor(process, Pid),
            put(server, #{
                behaviour => Behaviour, pid => Pid, names => [Pid | Names], monitor => Monitor
            }),
            {ok, Pid};
        _ ->
            recorder_sandbox:abort(start_fails)
    end.

request(Behaviour, cast, Pid, [Message]) ->
    Behaviour:cast(Pid, Message);
request(Behaviour, call, Pid, [Message, Time]) when
    Time =:= infinity; is_integer(Time), Time >= 1000
->
    request(Behaviour, call, Pid, [Message]);
request(Behaviour, call, Pid, [Message]) ->
    Request = Behaviour:send_request(Pid, Message),
    State = settle(),
    case {Behaviour:receive_response(Request, 0), State} of
        {{reply, Reply}, _} -> Reply;
        %% The real exit has the call's arguments there. This varies, so that no test asserts it.
        {_, {ended, Reason}} -> exit({Reason, {Behaviour, call, recorder_sandbox:setting(world)}});
        {_, running} -> recorder_sandbox:abort(no_reply)
    end;
request(_, stop, _, []) ->
    case settle() =:= running andalso stop() of
        {ended, normal} -> ok;
        _ -> recorder_sandbox:abort(invalid)
    end;
request(Behaviour, Function, Pid, Rest) ->
    recorder_guard:refuse(Behaviour, Function, [Pid | Rest]).

%% These timers could never fire, so none is set.
inside_server(Timer, [Time, Self, _]) when
    Self =:= self(), is_integer(Time), (Timer =:= send_after orelse Timer =:= start_timer)
->
    check_timeout(Time),
    make_ref();
inside_server(cancel_timer, [Timer]) when is_reference(Timer) ->
    lists:nth(recorder_sandbox:setting(world) + 1, [?TEST_TIMEOUT, 1, 1 bsl 32]);
inside_server(process_flag, [trap_exit, Flag]) ->
    process_flag(trap_exit, Flag);
inside_server(Function, Arguments) ->
    recorder_guard:refuse(erlang, Function, Arguments).
