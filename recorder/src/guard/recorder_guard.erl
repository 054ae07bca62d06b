%% Every call that leaves one of their modules comes here, unless it is plainly pure.
-module(recorder_guard).

-export([prepare/0, call/3, make_fun/3, refuse/3]).

%% Logger is to check each event of theirs, and to write none. A server's crash is no event.
-spec prepare() -> ok.
prepare() ->
    lists:foreach(fun logger:remove_handler/1, logger:get_handler_ids()),
    ok = logger:set_module_level([gen_server, gen_statem, proc_lib], none),
    ok = logger:set_primary_config(level, all).

-spec call(term(), term(), [term()]) -> term().
call(Module, Function, Arguments) when is_atom(Module), is_atom(Function) ->
    case recorder_beams:is_theirs(Module) of
        true ->
            theirs(Module, Function, Arguments);
        false ->
            Kind = recorder_safe:kind(Module, Function, length(Arguments)),
            otp(Kind, Module, Function, Arguments)
    end;
call(Module, _, _) when is_tuple(Module) ->
    %% Under the option tuple_calls, this would call the module that the tuple begins with.
    recorder_sandbox:abort(invalid);
call(_, _, _) ->
    error(badarg).

%% Stands for `fun M:F/A`, which OTP's own functions would call unguarded.
-spec make_fun(term(), term(), term()) -> function().
make_fun(M, F, 0) -> fun() -> call(M, F, []) end;
make_fun(M, F, 1) -> fun(A) -> call(M, F, [A]) end;
make_fun(M, F, 2) -> fun(A, B) -> call(M, F, [A, B]) end;
make_fun(M, F, 3) -> fun(A, B, C) -> call(M, F, [A, B, C]) end;
make_fun(M, F, 4) -> fun(A, B, C, D) -> call(M, F, [A, B, C, D]) end;
make_fun(M, F, 5) -> fun(A, B, C, D, E) -> call(M, F, [A, B, C, D, E]) end;
make_fun(M, F, Arity) -> refuse(erlang, make_fun, [M, F, Arity]).

-spec refuse(module(), atom(), [term()]) -> no_return().
refuse(Module, Function, Arguments) ->
    recorder_sandbox:abort({calls, Module, Function, length(Arguments)}).

theirs(Module, Function, Arguments) ->
    Export = {Function, length(Arguments)},
    case recorder_loader:lookup(Module) of
        {loaded, Copy, #{Export := _}} -> apply(Copy, Function, Arguments);
        {loaded, _, _} -> error(undef);
        {error, Why} -> recorder_sandbox:abort({module, Module, Why});
        not_loaded -> recorder_sandbox:abort({not_loaded, Module})
    end.

otp(pure, Module, Function, Arguments) ->
    recorder_sandbox:sized(apply(Module, Function, Arguments));
otp(copies, re, Function, Arguments) ->
    %% A pattern that backtracks can take a second over a short text.
    {reductions, Before} = process_info(self(), reductions),
    recorder_sandbox:spend(30),
    Result = otp(pure, re, Function, recorder_sandbox:spend_on(Arguments)),
    case process_info(self(), reductions) of
        {reductions, After} when After - Before > 100000 -> recorder_sandbox:abort(too_long);
        _ -> Result
    end;
otp(copies, Module, Function, Arguments) ->
    recorder_sandbox:spend(overhead(Module)),
    otp(pure, Module, Function, recorder_sandbox:spend_on(Arguments));
otp(shows, Module, Function, Arguments) ->
    case shows_alike(recorder_sandbox:spend_on(Arguments)) of
        true -> recorder_sandbox:spend_on(otp(copies, Module, Function, Arguments));
        false -> recorder_sandbox:abort(varies)
    end;
otp(unordered, Module, Function, Arguments) ->
    recorder_order:of_world(apply(Module, Function, Arguments));
otp(special, Module, Function, Arguments) ->
    special(Module, Function, Arguments);
otp(log, Module, Function, Arguments) ->
    %% Logger would call a fun, at a level that depends on its settings.
    case lists:any(fun holds_callback/1, Arguments) of
        true -> refuse(Module, Function, Arguments);
        false -> log(Module, Function, Arguments)
    end;
otp(print, io, Function, Arguments) ->
    print(Function, recorder_sandbox:spend_on(Arguments));
otp(ets, ets, Function, Arguments) ->
    recorder_ets:call(Function, recorder_sandbox:spend_on(Arguments));
otp(server, Module, Function, Arguments) ->
    recorder_server:call(Module, Function, recorder_sandbox:spend_on(Arguments));
otp(unsafe, Module, Function, Arguments) ->
    refuse(Module, Function, Arguments).

overhead(Module) when Module =:= io_lib; Module =:= uri_string -> 30;
overhead(string) -> 5;
overhead(_) -> 0.

shows_alike([Head | Tail]) ->
    shows_alike(Head) andalso shows_alike(Tail);
shows_alike(Tuple) when is_tuple(Tuple) -> shows_alike(tuple_to_list(Tuple));
shows_alike(Map) when is_map(Map) -> map_size(Map) < 2 andalso shows_alike(maps:to_list(Map));
shows_alike(Term) ->
    is_atom(Term) orelse is_number(Term) orelse is_bitstring(Term) orelse Term =:= [].

%% Whether logger refuses a malformed event depends on its level too.
log(Module, Function, Arguments) ->
    try
        apply(Module, Function, Arguments)
    catch
        error:_ -> recorder_sandbox:abort(invalid)
    end.

holds_callback(Argument) ->
    is_function(Argument) orelse (is_map(Argument) andalso is_map_key(report_cb, Argument)).

special(erlang, apply, [Fun, Arguments]) ->
    apply(Fun, Arguments);
special(erlang, apply, [Module, Function, Arguments]) ->
    call(Module, Function, Arguments);
special(erlang, make_fun, [Module, Function, Arity]) ->
    make_fun(Module, Function, Arity);
special(erlang, error, [Reason | _]) ->
    raise(error, Reason);
special(erlang, Class, [Reason]) when Class =:= exit; Class =:= throw ->
    raise(Class, Reason);
special(erlang, put, [Key, Value]) ->
    case {put({theirs, Key}, {value, Value}), recorder_sandbox:setting(world)} of
        {{value, Old}, _} -> Old;
        {undefined, 0} -> undefined;
        {undefined, _} -> left_by_an_earlier_test
    end;
special(erlang, Function, [Key]) when Function =:= get; Function =:= erase ->
    case erlang:Function({theirs, Key}) of
        {value, Value} ->
            Value;
        undefined ->
            put(needs_own_process, true),
            undefined
    end;
special(erlang, Function, Arguments) when Function =:= list_to_atom; Function =:= binary_to_atom ->
    %% Atoms are never freed. At this price a whole search cannot fill the table.
    recorder_sandbox:spend(100),
    apply(erlang, Function, Arguments);
special(erlang, list_to_existing_atom, Arguments) ->
    existing(special(erlang, list_to_atom, Arguments));
special(erlang, binary_to_existing_atom, Arguments) ->
    existing(special(erlang, binary_to_atom, Arguments));
special(lists, seq, [From, To | _] = Arguments) when is_integer(From), is_integer(To) ->
    recorder_sandbox:spend(abs(To - From) div 2),
    apply(lists, seq, Arguments);
special(lists, duplicate, [Count, Term]) when is_integer(Count), Count > 0 ->
    recorder_sandbox:spend(Count div 2),
    lists:duplicate(Count, Term);
special(binary, copy, [Binary, Count]) when is_binary(Binary), is_integer(Count) ->
    _ = recorder_sandbox:segment_size(Count * max(1, byte_size(Binary))),
    otp(pure, binary, copy, [Binary, Count]);
special(Module, Function, Arguments) when Module =:= lists; Module =:= binary ->
    apply(Module, Function, Arguments);
special(Module, Function, Arguments) when Module =:= maps; Module =:= sets ->
    recorder_order:call(Module, Function, Arguments);
special(calendar, iso_week_number, [Date]) ->
    calendar:iso_week_number(Date);
special(logger, allow, [_, _]) ->
    recorder_sandbox:setting(world) =/= 1;
special(Module, Function, Arguments) ->
    refuse(Module, Function, Arguments).

%% What their code raises by name is part of its contract, and no accident.
-spec raise(error | exit | throw, term()) -> no_return().
raise(Class, Reason) ->
    put(raised, {Class, Reason}),
    erlang:Class(Reason).

%% Which other atoms exist depends on what else the test's VM has loaded.
existing(Atom) ->
    case lists:member(Atom, [true, false | recorder_sandbox:setting(atoms)]) of
        true -> Atom;
        false -> recorder_sandbox:abort(varies)
    end.

%% Nothing is printed, but what would fail still does.
print(Function, Arguments) ->
    case {Function, without_device(Arguments)} of
        {nl, []} ->
            ok;
        {put_chars, [Text]} ->
            print(format, ["~ts", [unicode:characters_to_list(Text)]]);
        {_, [Format]} when Function =/= nl, not is_pid(Format) -> print(format, [Format, []]);
        {_, [Format, Values]} when Function =:= format; Function =:= fwrite ->
            _ = otp(copies, io_lib, format, [Format, Values]),
            ok;
        _ ->
            refuse(io, Function, Arguments)
    end.

without_device([Device | Rest]) when
    Device =:= standard_io; Device =:= standard_error; Device =:= user
->
    Rest;
without_device(Arguments) ->
    Arguments.
