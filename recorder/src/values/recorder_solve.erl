%% Steers a test toward code that it missed. Where a run met one value and the code looks for
%% another, the first is sought in the arguments, even inside text, and the second put in its place.
-module(recorder_solve).

-export([knows/2, wishes/3, grant/2]).

-import(recorder_random, [pick/1, chance/1]).

-type wish() :: {Old :: term(), New :: term()}.

%% Whether a call to this function shows what the code looks for.
-spec knows(module(), atom()) -> boolean().
knows(maps, Function) ->
    lists:member(Function, [get, find, is_key, take]);
knows(lists, Function) ->
    lists:member(Function, [keyfind, keymember, keytake, member, prefix, suffix]);
knows(proplists, Function) ->
    lists:member(Function, [get_value, get_bool, is_defined, lookup]);
knows(binary, Function) ->
    lists:member(Function, [split, match]);
knows(string, Function) ->
    lists:member(Function, [split, tokens, lexemes, prefix]);
knows(_, _) ->
    false.

-spec wishes(recorder_instrument:site(), [term()], recorder_subject:subject()) -> [wish()].
wishes(compare, [Left, Right], _) ->
    {Old, New} = pick([{Left, Right}, {Left, Right}, {Right, Left}]),
    case is_integer(New) of
        true -> [{Old, New + pick([-1, 0, 0, 1])}];
        false -> differences(Old, New)
    end;
wishes({clauses, Clauses}, Values, #{dictionary := Dictionary, records := Records}) ->
    {Patterns, Guards, _} = pick(Clauses),
    Tests =
        case Guards of
            [] -> [];
            _ -> pick(Guards)
        end,
    Fitted = recorder_patterns:fit(Patterns, Tests, Values, Records, Dictionary),
    lists:append(lists:zipwith(fun differences/2, Values, Fitted));
wishes({library, Module, Function}, Arguments, #{dictionary := Dictionary}) ->
    sought(Module, Function, Arguments, recorder_values:any(Dictionary)).

sought(maps, _, [Key, Map | _], Value) when is_map(Map) ->
    [{Map, Map#{Key => Value}}];
sought(maps, _, [Key, Other | _], Value) ->
    [{Other, #{Key => Value}}];
sought(proplists, _, [Key, List | _], Value) ->
    [{List, [{Key, pick([true, Value, Value])} | proper(List)]}];
sought(lists, member, [Item, [_ | _] = List], _) when length(List) > 0 ->
    [pick([{Item, pick(List)}, {List, [Item | List]}])];
sought(lists, member, [Item, Other], _) ->
    [{Other, [Item]}];
sought(lists, prefix, [Prefix, List], _) ->
    [{List, proper(Prefix) ++ proper(List)}];
sought(lists, suffix, [Suffix, List], _) ->
    [{List, proper(List) ++ proper(Suffix)}];
sought(lists, _, [Key, Position, List], Value) ->
    Tuple = proplists:get_value(Position, [{1, {Key, Value}}], {Value, Key}),
    [{List, [Tuple | proper(List)]}];
sought(string, prefix, [Text, Prefix], _) ->
    [{Text, like(Text, characters(Prefix) ++ characters(Text))}];
sought(_, _, [Text, Separator | _], _) ->
    Characters = characters(Text),
    {Before, After} = lists:split(rand:uniform(length(Characters) + 1) - 1, Characters),
    [{Text, like(Text, Before ++ separator(Separator) ++ pick([After, After ++ "1"]))}];
sought(_, _, _, _) ->
    [].

separator([First | _] = Choices) when is_binary(First), length(Choices) > 0 ->
    characters(pick(Choices));
separator(Text) ->
    characters(Text).

proper(List) when length(List) >= 0 -> List;
proper(_) -> [].

%% The smallest parts in which two values differ are the likeliest to stand in the arguments.
differences(Same, Same) ->
    [];
differences(Old, New) when tuple_size(Old) =:= tuple_size(New) ->
    lists:append(lists:zipwith(fun differences/2, tuple_to_list(Old), tuple_to_list(New)));
differences([Old | Tail] = Whole, [New | Tail] = Other) ->
    pick([differences(Old, New), [{Whole, Other}]]);
differences(Old, New) ->
    [{Old, New}].

%% Grants each wish in one of the places where its old value stands.
-spec grant([wish()], [term()]) -> [term()].
grant(Wishes, Values) ->
    lists:foldl(fun grant_one/2, Values, Wishes).

grant_one({Old, New}, Values) ->
    case in_items(Old, New, Values) of
        [] -> Values;
        Choices -> pick(Choices)
    end.

replaced(Old, New, Old) ->
    [New];
replaced(Old, New, Tuple) when is_tuple(Tuple) ->
    [list_to_tuple(Items) || Items <- in_items(Old, New, tuple_to_list(Tuple))];
replaced(Old, New, Map) when is_map(Map) ->
    Choices = in_items(Old, New, lists:sort(maps:to_list(Map))),
    [maps:from_list([Pair || {_, _} = Pair <- Pairs]) || Pairs <- Choices];
replaced(Old, New, Binary) when is_binary(Binary) ->
    [like(Binary, Text) || Text <- in_text(Old, New, binary_to_list(Binary))];
replaced(Old, New, List) when length(List) > 0 ->
    case recorder_vary:is_text(List) of
        true -> in_text(Old, New, List);
        false -> in_items(Old, New, List) ++ at_end(Old, New, List)
    end;
replaced(_, _, _) ->
    [].

in_items(_, _, []) ->
    [];
in_items(Old, New, [Item | Rest]) ->
    [[Changed | Rest] || Changed <- replaced(Old, New, Item)] ++
        [[Item | Changed] || Changed <- in_items(Old, New, Rest)].

at_end(Old, New, List) when length(Old) >= 0, length(New) >= 0 ->
    case lists:suffix(Old, List) of
        true -> [lists:sublist(List, length(List) - length(Old)) ++ New];
        false -> []
    end;
at_end(_, _, _) ->
    [].

%% A number may stand in text as a character, or as digits.
in_text(Old, New, Text) when is_integer(Old), is_integer(New) ->
    AsDigits = occurrences(integer_to_list(Old), integer_to_list(New), Text),
    case New >= 0 andalso New < 16#D800 of
        true -> occurrences([Old], [New], Text) ++ AsDigits;
        false -> AsDigits
    end;
in_text(Old, New, Text) ->
    case {as_text(Old), as_text(New)} of
        {{ok, From}, {ok, To}} ->
            Ends = at_end(From, To, Text),
            case From =:= [] orelse (Ends =/= [] andalso chance(80)) of
                true -> Ends;
                false -> occurrences(From, To, Text)
            end;
        _ ->
            []
    end.

%% Only a few are tried, since a long text can have many.
occurrences(From, To, Text) ->
    Starts = starts(From, Text, 0),
    [
        lists:sublist(Text, Start) ++ To ++ lists:nthtail(Start + length(From), Text)
     || Start <- lists:sublist(recorder_random:shuffle(Starts), 3)
    ].

starts(_, [], _) ->
    [];
starts(From, [_ | Rest] = Text, Start) ->
    case lists:prefix(From, Text) of
        true -> [Start | starts(From, Rest, Start + 1)];
        false -> starts(From, Rest, Start + 1)
    end.

as_text(Binary) when is_binary(Binary) ->
    {ok, binary_to_list(Binary)};
as_text(Atom) when is_atom(Atom) ->
    {ok, atom_to_list(Atom)};
as_text(Other) ->
    case io_lib:char_list(Other) of
        true -> {ok, Other};
        false -> error
    end.

characters(Value) ->
    case as_text(Value) of
        {ok, Text} -> Text;
        error -> "a"
    end.

like(Binary, Text) when is_binary(Binary) -> <<<<Byte>> || Byte <- Text>>;
like(_, Text) -> Text.
