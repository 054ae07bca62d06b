%% Makes a test smaller and plainer, for as long as it keeps some property.
-module(recorder_shrink).

-export([test/3]).

-define(MAX_TRIES, 400).

-type test() :: recorder_run:test().

-spec test(test(), fun((test()) -> boolean()), recorder_subject:subject()) -> test().
test(Test, Keeps, Subject) ->
    shrink(Test, 0, ?MAX_TRIES, Keeps, Subject).

%% After a success it goes on from the same place in the list, and comes to the start last.
shrink(Test, Place, Tries, Keeps, Subject) ->
    Size = measure(Test, Subject),
    Smaller = [Other || Other <- lists:uniq(tests(Test)), measure(Other, Subject) < Size],
    {Before, After} = lists:split(min(Place, length(Smaller)), lists:enumerate(Smaller)),
    Tried = lists:sublist(After ++ Before, Tries),
    case lists:splitwith(fun({_, Other}) -> not Keeps(Other) end, Tried) of
        {Failed, [{Index, Found} | _]} ->
            shrink(Found, Index - 1, Tries - length(Failed) - 1, Keeps, Subject);
        {_, []} ->
            Test
    end.

measure(Test, Subject) ->
    Parts = recorder_vary:parts(recorder_calls:values(Test)),
    {recorder_calls:size(Test, Subject), lists:sum([abs(N) || N <- Parts, is_integer(N)])}.

tests([Start | Steps] = Test) ->
    Function = recorder_calls:function(Test),
    CallsIt = fun(Call) -> recorder_calls:function([Call]) =:= Function end,
    Shorter = [[Start | Fewer] || Fewer <- without_some(Steps), lists:any(CallsIt, Fewer)],
    Shorter ++ together(Test) ++ each(fun calls/1, Test).

%% Equal values may have to stay equal.
together(Test) ->
    Values = recorder_calls:values(Test),
    Parts = lists:flatmap(fun recorder_vary:parts/1, Values),
    [
        recorder_calls:with_values(Test, [substitute(Old, New, Value) || Value <- Values])
     || Old <- lists:uniq(Parts -- lists:uniq(Parts)), New <- lists:sublist(values(Old), 20)
    ].

substitute(Old, New, Old) ->
    New;
substitute(Old, New, Tuple) when is_tuple(Tuple) ->
    list_to_tuple([substitute(Old, New, Element) || Element <- tuple_to_list(Tuple)]);
substitute(Old, New, List) when length(List) > 0 ->
    [substitute(Old, New, Item) || Item <- List];
substitute(_, _, Other) ->
    Other.

calls({call, Name, Arguments}) ->
    [{call, Name, Smaller} || Smaller <- each(fun arguments/1, Arguments)].

arguments({value, Value}) ->
    [{value, Smaller} || Smaller <- values(Value)];
arguments({call, _, Arguments} = Call) ->
    Arguments ++ [{value, V} || V <- [[], 1, a]] ++ calls(Call);
arguments({second, Call}) ->
    [{second, Smaller} || Smaller <- calls(Call)];
arguments(server) ->
    [].

values(N) when is_integer(N) ->
    lists:uniq([0, 1, 2, abs(N), N div 10, N div 2, N - N div 8, N - 1]);
values(N) when is_float(N) ->
    [1, 2, 0.5, 1.5];
values(Atom) when is_atom(Atom) ->
    [a, b, 1];
values(Binary) when is_binary(Binary) ->
    [list_to_binary(Text) || Text <- texts(binary_to_list(Binary))] ++ [a, 1];
values(List) when length(List) > 0 ->
    case recorder_vary:is_text(List) of
        true -> texts(List) ++ [a, 1, [Char rem 10 || Char <- List]];
        false -> without_some(List) ++ [a, 1 | List] ++ each(fun values/1, List)
    end;
values(Tuple) when is_tuple(Tuple) ->
    Elements = tuple_to_list(Tuple),
    [a, 1 | Elements] ++ [list_to_tuple(Smaller) || Smaller <- each(fun values/1, Elements)];
values(Map) when is_map(Map) ->
    Pairs = lists:sort(maps:to_list(Map)),
    Fewer = [maps:from_list(Some) || Some <- without_some(Pairs)],
    [a, 1 | Fewer] ++ [Map#{Key := Smaller} || {Key, Value} <- Pairs, Smaller <- values(Value)];
values([Head | Tail]) ->
    [[Head], [Head, Tail]];
values(_) ->
    [a, 1].

texts(Text) ->
    ["", "a", "b", "1", "abc"] ++ without_some(Text) ++ each(fun(_) -> "a1 " end, Text).

%% Long stretches are left out first.
without_some(Items) ->
    Count = length(Items),
    [
        lists:sublist(Items, Start) ++ lists:nthtail(min(Count, Start + Length), Items)
     || Length <- lists:uniq([Count, Count div 2, Count div 4, 2, 1]),
        Length > 0,
        Count > 0,
        Start <- lists:seq(0, Count - 1, Length)
    ].

%% The lists in which one item has been replaced by one of its alternatives.
each(_, []) ->
    [];
each(Alternatives, [Item | Rest]) ->
    [[Other | Rest] || Other <- Alternatives(Item)] ++
        [[Item | R] || R <- each(Alternatives, Rest)].
