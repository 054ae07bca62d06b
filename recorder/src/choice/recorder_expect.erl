%% Decides what a test asserts. It runs the test in other worlds, and keeps what holds in all.
-module(recorder_expect).

-export([of_entry/2, holds/2]).
-export_type([expectation/0]).

%% `through` asserts the result of a function of the result, and `second` the value of a pair.
-type expectation() ::
    {equal, term()}
    | {through, {module(), atom()}, expectation()}
    | {second, expectation()}
    | {match, recorder_shape:shape()}
    | {raises, error | exit | throw, recorder_shape:shape()}
    | {started, gen_server | gen_statem}
    | nothing.

-spec of_entry(recorder_search:entry(), recorder_subject:subject()) ->
    {ok, [expectation()]} | {error, varies | unprintable | fails}.
of_entry(#{grade := Grade, test := Test, outcome := Outcome}, Subject) ->
    case Grade < 2 orelse is_rejection(Test, Outcome, Subject) of
        true -> agreed(Test, [Outcome | other_worlds(Test, Subject)], Subject);
        false -> {error, fails}
    end.

%% A failed match is how Erlang code refuses an argument. Where the spec allows it, it is a finding.
%% Nor may a test pin down such a finding by breaking the spec in some other argument.
is_rejection([_] = Test, Outcome, #{specs := Specs, faults := Faults} = Subject) ->
    Function = recorder_calls:function(Test),
    Cause = recorder_search:cause(Outcome),
    lists:member(Cause, [{crashed, function_clause}, {crashed, badmatch}]) andalso
        not lists:member({Function, Cause}, Faults) andalso
        (recorder_subject:allows(Subject, Outcome) =:= no orelse not is_map_key(Function, Specs));
is_rejection(_, _, _) ->
    false.

%% One of them has no stack traces, since those name our own functions and the lines of theirs.
other_worlds(Test, Subject) ->
    Depth = erlang:system_flag(backtrace_depth, 0),
    Second = recorder_run:run(Subject, Test, #{world => 1}),
    erlang:system_flag(backtrace_depth, Depth),
    [Second, recorder_run:run(Subject, Test, #{world => 2})].

agreed(Test, Outcomes, Subject) ->
    case {lists:usort([map_get(status, Each) || Each <- Outcomes]), Outcomes} of
        {[_], [#{results := First}, #{results := Second}, #{results := Third}]} ->
            Results = lists:zipwith3(fun(A, B, C) -> [A, B, C] end, First, Second, Third),
            Expect = fun(Call, Each) -> expectation(Each, gives_text(Call, Subject)) end,
            useful(lists:zipwith(Expect, Test, Results));
        _ ->
            {error, varies}
    end.

useful(Expectations) ->
    case {lists:member(varies, Expectations), lists:last(Expectations)} of
        {true, _} -> {error, varies};
        {false, nothing} -> {error, unprintable};
        {false, _} -> {ok, Expectations}
    end.

expectation([{started, _} = Started, Started, Started], _) ->
    Started;
expectation([{value, A}, {value, B}, {value, C}], GivesText) ->
    value([A, B, C], GivesText);
expectation([{raised, Class, A}, {raised, Class, B}, {raised, Class, C}], _) ->
    case recorder_shape:common([A, B, C]) of
        any -> varies;
        Shape -> {raises, Class, recorder_shape:shorten(Shape)}
    end;
expectation([{crashed, error, function_clause} = Crash, Crash, Crash], _) ->
    {raises, error, {exact, function_clause}};
expectation(
    [{crashed, _, {badmatch, _}}, {crashed, _, {badmatch, _}}, {crashed, _, {badmatch, _}}], _
) ->
    {raises, error, {tuple, [{exact, badmatch}, any]}};
expectation(_, _) ->
    varies.

value([First | _] = Values, GivesText) ->
    case recorder_shape:container(First) of
        none -> plain_value(Values, GivesText);
        ToList -> contents(ToList, Values)
    end.

contents({Module, Function} = ToList, Values) ->
    try sorted([Module:Function(Value) || Value <- Values]) of
        varies -> varies;
        Expected -> {through, ToList, Expected}
    catch
        error:_ -> varies
    end.

plain_value([First | _] = Values, GivesText) ->
    case recorder_shape:common(Values) of
        {exact, {Tag, Value}} when is_atom(Tag) -> tagged(Tag, Value, flattener(Value, false));
        {exact, Value} -> exact(Value, flattener(Value, GivesText));
        any when length(First) > 0 -> sorted(Values);
        any when is_pid(First); is_reference(First); is_function(First) -> nothing;
        any -> varies;
        Shape -> {match, recorder_shape:shorten(Shape)}
    end.

%% Of {error, io_lib:format(...)}, the text tells more than the tag.
tagged(Tag, Value, none) -> exact({Tag, Value}, none);
tagged(_, Value, Flattener) -> {second, exact(Value, Flattener)}.

sorted(Values) ->
    Sorted = [lists:sort(List) || List <- Values, length(List) >= 0],
    case length(Sorted) =:= length(Values) andalso recorder_shape:common(Sorted) of
        {exact, List} -> {through, {lists, sort}, exact(List, none)};
        _ -> varies
    end.

exact(Value, none) ->
    case recorder_shape:shorten({exact, Value}) of
        {exact, _} -> {equal, Value};
        any -> nothing;
        Part -> {match, Part}
    end;
exact(Value, {Module, Function}) ->
    {through, {Module, Function}, exact(Module:Function(Value), none)}.

%% How an iolist is nested is no part of its meaning. A list of strings or of binaries is left
%% as it is, unless the spec says that it is text.
flattener(Value, GivesText) when is_list(Value) ->
    IsNested = not io_lib:char_list(Value) andalso (GivesText orelse is_mixed(Value)),
    case {IsNested, io_lib:deep_char_list(Value), recorder_types:allows(iolist, Value)} of
        {true, true, _} ->
            if_text(lists:flatten(Value), GivesText, {lists, flatten});
        {true, _, yes} ->
            if_text(binary_to_list(iolist_to_binary(Value)), GivesText, {erlang, iolist_to_binary});
        _ ->
            none
    end;
flattener(_, _) ->
    none.

if_text(Characters, GivesText, Function) ->
    case GivesText orelse recorder_vary:is_text(Characters) of
        true -> Function;
        false -> none
    end.

is_mixed(List) when length(List) >= 0 ->
    not (lists:all(fun is_binary/1, List) orelse lists:all(fun is_list/1, List));
is_mixed(_) ->
    true.

gives_text({call, Name, Arguments}, #{specs := Specs}) ->
    Results = [Result || {_, Result} <- maps:get({Name, length(Arguments)}, Specs, [])],
    Texts = [
        iolist,
        {union, [{bits, 0, 8}, iolist]},
        {named, io_lib, chars, []},
        {named, unicode, chardata, []}
    ],
    Results -- Texts =/= Results.

%% Whether the test would pass with this outcome.
-spec holds([expectation()], recorder_run:outcome()) -> boolean().
holds(Expectations, #{results := Results}) when length(Expectations) =:= length(Results) ->
    lists:all(
        fun({Expected, Result}) -> holds_one(Expected, Result) end, lists:zip(Expectations, Results)
    );
holds(_, _) ->
    false.

holds_one({started, _}, {started, _}) ->
    true;
holds_one(nothing, {value, _}) ->
    true;
holds_one({equal, Expected}, {value, Value}) ->
    Value =:= Expected;
holds_one({match, Shape}, {value, Value}) ->
    recorder_shape:matches(Shape, Value);
holds_one({through, {Module, Function}, Expectation}, {value, Value}) ->
    try Module:Function(Value) of
        Changed -> holds_one(Expectation, {value, Changed})
    catch
        error:_ -> false
    end;
holds_one({second, Expectation}, {value, Tuple}) when tuple_size(Tuple) > 1 ->
    holds_one(Expectation, {value, element(2, Tuple)});
holds_one({raises, Class, Shape}, {_, Class, Reason}) ->
    recorder_shape:matches(Shape, Reason);
holds_one(_, _) ->
    false.
