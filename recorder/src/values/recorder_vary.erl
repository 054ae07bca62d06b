%% Makes a small random change to a value.
-module(recorder_vary).

-export([value/2, parts/1, is_text/1]).

-import(recorder_random, [pick/1, chance/1]).

-spec value(term(), recorder_values:dictionary()) -> term().
value(N, Dictionary) when is_integer(N) ->
    pick(
        [N + 1, N - 1, N + 1, N - 1, N * 2, N div 2, -N, N + rand:uniform(60)] ++
            [recorder_values:integer(Dictionary), recorder_values:integer(Dictionary)]
    );
value(N, Dictionary) when is_float(N), abs(N) < 1.0e100 ->
    pick([N + 1, N / 2, -N, N * 10, float(recorder_values:integer(Dictionary))]);
value(Boolean, _) when is_boolean(Boolean) ->
    not Boolean;
value(Atom, Dictionary) when is_atom(Atom) ->
    recorder_values:atom(Dictionary);
value(Binary, Dictionary) when is_binary(Binary) ->
    <<<<Byte>> || Byte <- text(binary_to_list(Binary), Dictionary)>>;
value([], Dictionary) ->
    pick([[recorder_values:any(Dictionary)], recorder_values:token(Dictionary)]);
value(List, Dictionary) when length(List) > 0 ->
    case is_text(List) of
        true -> text(List, Dictionary);
        false -> list(List, Dictionary)
    end;
value(Tuple, Dictionary) when tuple_size(Tuple) > 0 ->
    Index = rand:uniform(tuple_size(Tuple)),
    setelement(Index, Tuple, inner(element(Index, Tuple), Dictionary));
value(Map, Dictionary) when is_map(Map) ->
    Pairs = lists:sort(maps:to_list(Map)),
    New = {recorder_values:atom(Dictionary), recorder_values:any(Dictionary)},
    case Pairs =:= [] orelse chance(30) of
        true -> maps:from_list([New | Pairs]);
        false -> maps:from_list([Pair || {_, _} = Pair <- list(Pairs, Dictionary)])
    end;
value(Fun, _) when is_function(Fun) ->
    {arity, Arity} = erlang:fun_info(Fun, arity),
    pick([Fun | recorder_funs:of_arity(Arity)]);
value(_, Dictionary) ->
    recorder_values:any(Dictionary).

inner(Value, Dictionary) ->
    case chance(15) of
        true -> recorder_values:any(Dictionary);
        false -> value(Value, Dictionary)
    end.

list(List, Dictionary) ->
    {Before, [Item | After]} = lists:split(rand:uniform(length(List)) - 1, List),
    case pick([change, change, change, remove, copy, add, add, move]) of
        change -> Before ++ [inner(Item, Dictionary) | After];
        remove -> Before ++ After;
        copy -> List ++ [Item];
        add -> Before ++ [inner(pick(List), Dictionary), Item | After];
        move -> Before ++ After ++ [Item]
    end.

text(Text, Dictionary) ->
    {Before, After} = lists:split(rand:uniform(length(Text) + 1) - 1, Text),
    Token = recorder_values:token(Dictionary),
    case pick([insert, append, prepend, overwrite, character, next, remove, cut, repeat, upper]) of
        insert ->
            Before ++ Token ++ After;
        append ->
            Text ++ Token ++ pick([[], recorder_values:token(Dictionary)]);
        prepend ->
            Token ++ Text;
        overwrite ->
            Before ++ Token ++ drop(length(Token), After);
        character ->
            Before ++ [recorder_values:character(Dictionary) | drop(1, After)];
        next ->
            Before ++ [abs(Char + pick([-1, 1])) || Char <- lists:sublist(After, 1)] ++
                drop(1, After);
        remove ->
            Before ++ drop(rand:uniform(3), After);
        cut ->
            pick([Before, After]);
        repeat ->
            Text ++ pick([[], Token]) ++ pick([Text, After]);
        upper ->
            Before ++ string:to_upper(After)
    end.

drop(Count, List) ->
    lists:nthtail(min(Count, length(List)), List).

%% The value, and all that it holds. Text is not taken apart.
-spec parts(term()) -> [term(), ...].
parts(Value) ->
    [Value | lists:flatmap(fun parts/1, children(Value))].

children(Tuple) when is_tuple(Tuple) ->
    tuple_to_list(Tuple);
children(Map) when is_map(Map) ->
    lists:append([[Key, Value] || {Key, Value} <- lists:sort(maps:to_list(Map))]);
children(List) when length(List) > 0 ->
    case is_text(List) of
        true -> [];
        false -> List
    end;
children(_) ->
    [].

-spec is_text(term()) -> boolean().
is_text(List) ->
    io_lib:char_list(List) andalso lists:any(fun(Char) -> Char >= $\s andalso Char < 127 end, List).
