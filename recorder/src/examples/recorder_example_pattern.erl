%% What a result is expected to be, where some of it may be left open.
-module(recorder_example_pattern).

-export([fit/3, common/2, blank/2, shorten/1, parts/1, variables/1, leaves/1, rename/2]).
-export_type([pattern/0]).

-define(LONGEST_TERM, 600).
-define(LONGEST_TUPLE, 30).
-define(SHOWN_ITEMS, 3).
-define(SHOWN_CHARACTERS, 60).

%% A manual may leave out the end of a tuple. fit/3 closes it, once its size is known.
-type pattern() ::
    any
    | {term, term()}
    | {is, pid | port | reference | function | tuple}
    | {var, atom()}
    | {tuple | open_tuple, [pattern()]}
    | {cons, pattern(), pattern()}
    | {map, [{term(), pattern()}]}
    | {prefix, string() | binary()}.

%% The pattern as a test can assert it, if the value matches. A map may have more keys.
-spec fit(pattern(), term(), #{atom() => term()}) -> {ok, pattern()} | mismatch.
fit(Pattern, Value, Bindings) ->
    try
        {ok, fitted(Pattern, Value, Bindings)}
    catch
        throw:mismatch -> mismatch
    end.

fitted(any, _Value, _Bindings) ->
    any;
fitted({term, Value}, Value, _Bindings) ->
    {term, Value};
fitted({term, Text}, Value, Bindings) ->
    fitted({prefix, before_dots(Text)}, Value, Bindings);
fitted({is, Kind} = Pattern, Value, _Bindings) ->
    require(kind(Value) =:= Kind, Pattern);
fitted({var, Name} = Pattern, Value, Bindings) when is_map_key(Name, Bindings) ->
    require(map_get(Name, Bindings) =:= Value, Pattern);
fitted({var, _Unbound}, _Value, _Bindings) ->
    any;
fitted({open_tuple, Items}, Value, Bindings) when tuple_size(Value) >= length(Items) ->
    Rest = lists:duplicate(tuple_size(Value) - length(Items), any),
    shorten(fitted({tuple, Items ++ Rest}, Value, Bindings));
fitted({tuple, Items}, Value, Bindings) when tuple_size(Value) =:= length(Items) ->
    tuple(lists:zipwith(fun(P, V) -> fitted(P, V, Bindings) end, Items, tuple_to_list(Value)));
fitted({cons, Head, Tail}, [First | Rest], Bindings) ->
    cons(fitted(Head, First, Bindings), fitted(Tail, Rest, Bindings));
fitted({map, Pairs}, Value, Bindings) when is_map(Value) ->
    Present = [{Key, Item} || {Key, Item} <- Pairs, is_map_key(Key, Value)],
    Fitted = [{Key, fitted(Item, map_get(Key, Value), Bindings)} || {Key, Item} <- Present],
    require(Present =:= Pairs, map(Fitted, Value));
fitted({prefix, Start} = Pattern, Value, _Bindings) when is_binary(Start), is_binary(Value) ->
    require(binary:longest_common_prefix([Start, Value]) =:= byte_size(Start), Pattern);
fitted({prefix, Start} = Pattern, Value, _Bindings) when is_list(Start), length(Value) >= 0 ->
    require(lists:prefix(Start, Value), Pattern);
fitted(_Pattern, _Value, _Bindings) ->
    throw(mismatch).

require(true, Pattern) -> Pattern;
require(false, _Pattern) -> throw(mismatch).

%% People shorten a string as "eyJhb...".
before_dots(Binary) when is_binary(Binary) ->
    list_to_binary(before_dots(binary_to_list(Binary)));
before_dots(Text) when length(Text) > 3 ->
    {Start, End} = lists:split(length(Text) - 3, Text),
    require(End =:= "...", Start);
before_dots(_Other) ->
    throw(mismatch).

%% What two results have in common. A pid is never the same again, however equal it looks.
-spec common(term(), term()) -> pattern().
common(A, B) ->
    case {kind(A), kind(B)} of
        {tuple, tuple} when tuple_size(A) =:= tuple_size(B) ->
            tuple(lists:zipwith(fun common/2, tuple_to_list(A), tuple_to_list(B)));
        {list, list} ->
            common_list(A, B);
        {map, map} ->
            Keys = [Key || Key <- lists:sort(maps:keys(A)), recorder_print:is_printable(Key)],
            Shared = [{K, common(map_get(K, A), map_get(K, B))} || K <- Keys, is_map_key(K, B)],
            map(Shared, maps:merge(A, B));
        {Kind, Kind} when Kind =:= pid; Kind =:= port; Kind =:= reference; Kind =:= function ->
            {is, Kind};
        {Kind, _} when A =:= B, Kind =/= stack ->
            {term, A};
        _ ->
            any
    end.

common_list([HeadA | TailA], [HeadB | TailB]) ->
    cons(common(HeadA, HeadB), common_list(TailA, TailB));
common_list(TailA, TailB) ->
    common(TailA, TailB).

kind(Term) when is_pid(Term) -> pid;
kind(Term) when is_port(Term) -> port;
kind(Term) when is_reference(Term) -> reference;
kind(Term) when is_function(Term) -> function;
kind(Term) when is_tuple(Term) -> tuple;
kind(Term) when is_map(Term) -> map;
kind([{_Module, _Function, _Arity, [{file, _} | _]} | _]) -> stack;
kind([{_Module, _Function, _Arity, [{error_info, _} | _]} | _]) -> stack;
kind([_ | _] = List) -> list_kind(io_lib:printable_unicode_list(List));
kind(_Term) -> plain.

list_kind(true) -> plain;
list_kind(false) -> list.

%% Opens what may come from chance, the clock or the surroundings, though two runs agreed on it.
-spec blank(pattern(), [chance | clock | surroundings]) -> pattern().
blank(Pattern, []) ->
    Pattern;
blank({term, Term} = Pattern, Sources) ->
    case {kind(Term), Sources} of
        {Kind, _} when Kind =:= tuple; Kind =:= list; Kind =:= map -> blank(parts(Term), Sources);
        {_, [clock]} when is_atom(Term) -> Pattern;
        {_, [clock]} -> unless_digits(Term);
        _ -> any
    end;
blank({tuple, [{term, Tag} | Items]}, Sources) when is_atom(Tag) ->
    tuple([{term, Tag} | [blank(Item, Sources) || Item <- Items]]);
blank(Pattern, Sources) ->
    within(Pattern, fun(Part) -> blank(Part, Sources) end).

unless_digits(Term) ->
    case re:run(recorder_print:term(Term), "[0-9]", [unicode]) of
        nomatch -> {term, Term};
        {match, _} -> any
    end.

%% Of a large result, the beginning of each list and text is asserted.
-spec shorten(pattern()) -> pattern().
shorten(Pattern) ->
    case erlang:external_size(Pattern) > ?LONGEST_TERM of
        true -> shortened(Pattern);
        false -> Pattern
    end.

shortened({term, <<Start:?SHOWN_CHARACTERS/binary, _/binary>>}) ->
    {prefix, Start};
shortened({term, Term}) ->
    case kind(Term) of
        plain when is_list(Term) -> {prefix, lists:sublist(Term, ?SHOWN_CHARACTERS)};
        plain -> any;
        _ -> shortened(parts(Term))
    end;
shortened({tuple, Items}) when length(Items) > ?LONGEST_TUPLE ->
    {is, tuple};
shortened({cons, _, _} = List) ->
    first_items(List, ?SHOWN_ITEMS);
shortened({map, Pairs}) ->
    {map, [{Key, shorten(Item)} || {Key, Item} <- lists:sublist(Pairs, 4 * ?SHOWN_ITEMS)]};
shortened(Pattern) ->
    within(Pattern, fun shorten/1).

first_items({cons, _, _}, 0) -> any;
first_items({cons, Head, Tail}, Count) -> {cons, shorten(Head), first_items(Tail, Count - 1)};
first_items({term, [_ | _] = List}, Count) -> first_items(parts(List), Count);
first_items(Tail, _Count) -> Tail.

-spec variables(pattern()) -> [atom()].
variables(Pattern) ->
    [Name || {var, Name} <- leaves(Pattern)].

-spec leaves(pattern()) -> [pattern()].
leaves({cons, Head, Tail}) -> leaves(Head) ++ leaves(Tail);
leaves({map, Pairs}) -> lists:append([leaves(Item) || {_Key, Item} <- Pairs]);
leaves({tuple, Items}) -> lists:flatmap(fun leaves/1, Items);
leaves({open_tuple, Items}) -> lists:flatmap(fun leaves/1, Items);
leaves(Leaf) -> [Leaf].

-spec rename(pattern(), #{atom() => atom()}) -> pattern().
rename({var, Name}, Names) -> {var, maps:get(Name, Names, Name)};
rename(Pattern, Names) -> within(Pattern, fun(Part) -> rename(Part, Names) end).

%% A term as a pattern of its parts.
-spec parts(tuple() | nonempty_maybe_improper_list() | map()) -> pattern().
parts(Tuple) when is_tuple(Tuple) -> {tuple, [{term, Item} || Item <- tuple_to_list(Tuple)]};
parts([Head | Tail]) -> {cons, {term, Head}, {term, Tail}};
parts(Map) -> {map, [{Key, {term, Item}} || {Key, Item} <- lists:sort(maps:to_list(Map))]}.

within({tuple, Items}, Change) -> tuple(lists:map(Change, Items));
within({cons, Head, Tail}, Change) -> cons(Change(Head), Change(Tail));
within({map, Pairs}, Change) -> {map, [{Key, Change(Item)} || {Key, Item} <- Pairs]};
within(Pattern, _Change) -> Pattern.

%% These three give a whole term where nothing in it is open.
tuple(Items) ->
    case [Term || {term, Term} <- Items] of
        Terms when length(Terms) =:= length(Items) -> {term, list_to_tuple(Terms)};
        _ -> {tuple, Items}
    end.

cons({term, Head}, {term, Tail}) -> {term, [Head | Tail]};
cons(Head, Tail) -> {cons, Head, Tail}.

map(Pairs, Whole) ->
    case maps:from_list([{Key, Term} || {Key, {term, Term}} <- Pairs]) of
        Whole -> {term, Whole};
        _ -> {map, Pairs}
    end.
