%% Makes values that match a clause's patterns, and keeps what it can of the values at hand.
-module(recorder_patterns).

-export([fit/5]).

-import(recorder_random, [pick/1, chance/1]).

%% Tests is one of the clause's guards. The result is a good guess, and may still not match.
-spec fit([tuple()], [tuple()], [term()], #{atom() => [tuple()]}, recorder_values:dictionary()) ->
    [term()].
fit(Patterns, Tests, Values, Records, Dictionary) ->
    State = #{
        bound => #{},
        tests => recorder_ast:nodes(Tests),
        records => Records,
        dictionary => Dictionary
    },
    try fit_all(Patterns, [{ok, Value} || Value <- Values], State) of
        {Fitted, _} -> Fitted
    catch
        %% A pattern may use a variable of the clause around it, or be of an unknown kind.
        error:_ -> Values
    end.

fit_all(Patterns, Olds, State) ->
    Fit = fun({Pattern, Old}, Acc) -> fit(Pattern, Old, Acc) end,
    lists:mapfoldl(Fit, State, lists:zip(Patterns, Olds)).

fit({var, _, Name}, Old, #{bound := Bound} = State) ->
    case Bound of
        #{Name := Value} when Name =/= '_' -> {Value, State};
        #{} -> bind(Name, for_guard(Name, Old, State), State)
    end;
fit({match, _, {var, _, _}, Pattern}, Old, State) ->
    fit(Pattern, Old, State);
fit({match, _, Pattern, _}, Old, State) ->
    fit(Pattern, Old, State);
fit({tuple, _, Patterns}, Old, State) ->
    Olds =
        case Old of
            {ok, Tuple} when tuple_size(Tuple) =:= length(Patterns) ->
                [{ok, Element} || Element <- tuple_to_list(Tuple)];
            _ ->
                [none || _ <- Patterns]
        end,
    {Elements, Next} = fit_all(Patterns, Olds, State),
    {list_to_tuple(Elements), Next};
fit({record, Anno, Name, Given}, Old, #{records := Records} = State) ->
    Fields = map_get(Name, Records),
    Patterns = [{atom, Anno, Name} | [field(Field, Given) || Field <- Fields]],
    Base =
        case Old of
            {ok, Tuple} when element(1, Tuple) =:= Name -> Tuple;
            _ -> list_to_tuple([Name | [default(Field) || Field <- Fields]])
        end,
    fit({tuple, Anno, Patterns}, {ok, Base}, State);
fit({cons, _, Head, Tail}, Old, State) ->
    Olds =
        case Old of
            {ok, [First | Rest] = List} -> pick([[{ok, First}, {ok, Rest}], [none, {ok, List}]]);
            _ -> [none, {ok, []}]
        end,
    {[NewHead, NewTail], Next} = fit_all([Head, Tail], Olds, State),
    {[NewHead | NewTail], Next};
fit({op, _, '++', Prefix, Tail}, Old, State) ->
    Rest =
        case Old of
            {ok, List} when is_list(List) -> List;
            _ -> []
        end,
    {NewTail, Next} = fit(Tail, {ok, Rest}, State),
    {evaluate(Prefix, State) ++ NewTail, Next};
fit({map, _, Fields}, Old, State) ->
    Base =
        case Old of
            {ok, Map} when is_map(Map) -> Map;
            _ -> #{}
        end,
    Keys = [evaluate(Key, State) || {_, _, Key, _} <- Fields],
    Olds = [found(maps:find(Key, Base)) || Key <- Keys],
    {Values, Next} = fit_all([Pattern || {_, _, _, Pattern} <- Fields], Olds, State),
    {maps:merge(Base, maps:from_list(lists:zip(Keys, Values))), Next};
fit({bin, _, Segments}, {ok, Old}, State) when is_bitstring(Old) ->
    segments(Segments, Old, pick([overwrite, overwrite, insert]), <<>>, State);
fit({bin, _, Segments}, _, State) ->
    segments(Segments, <<>>, insert, <<>>, State);
fit(Constant, _, State) ->
    {evaluate(Constant, State), State}.

found({ok, Value}) -> {ok, Value};
found(error) -> none.

bind(Name, Value, #{bound := Bound} = State) ->
    {Value, State#{bound := Bound#{Name => Value}}}.

field(Field, Given) ->
    {atom, _, Name} = element(3, Field),
    hd([Pattern || {_, _, {atom, _, Key}, Pattern} <- Given, Key =:= Name] ++ [{var, 0, '_'}]).

default({record_field, _, _, Form}) ->
    try
        erl_parse:normalise(Form)
    catch
        error:_ -> undefined
    end;
default(_) ->
    undefined.

%% Only constants and binaries of them come here, so none of their code runs.
evaluate(Form, #{bound := Bound}) ->
    {value, Value, _} = erl_eval:expr(Form, Bound),
    Value.

for_guard(Name, Old, #{tests := Tests, dictionary := Dictionary} = State) ->
    Types = [type(Test) || {call, _, {atom, _, Test}, [{var, _, N} | _]} <- Tests, N =:= Name],
    Type = pick_or(Types, any),
    case {limits(Name, State), Old} of
        {[_ | _] = Limits, _} ->
            pick(Limits);
        {[], {ok, Value}} ->
            case recorder_types:allows(Type, Value) of
                no -> recorder_values:of_type(Type, Dictionary);
                _ -> Value
            end;
        {[], none} ->
            recorder_values:of_type(Type, Dictionary)
    end.

pick_or([], Default) -> Default;
pick_or(Items, _) -> pick(Items).

%% The constants that the guard compares a variable with, moved to the side that passes.
limits(Name, #{tests := Tests}) ->
    [
        passing(Operator, Limit)
     || {op, _, Operator, {var, _, N}, {Kind, _, Limit}} <- Tests,
        N =:= Name,
        lists:member(Kind, [integer, char, atom, string]),
        lists:member(Operator, ['==', '=:=', '>=', '=<', '>', '<'])
    ].

passing('>', Limit) when is_integer(Limit) -> Limit + 1;
passing('<', Limit) when is_integer(Limit) -> Limit - 1;
passing(_, Limit) -> Limit.

type(is_atom) -> atom;
type(is_binary) -> {bits, 0, 8};
type(is_bitstring) -> {bits, 3, 8};
type(is_boolean) -> {union, [{literal, true}, {literal, false}]};
type(is_float) -> float;
type(is_function) -> {'fun', any};
type(is_integer) -> {integer, undefined, undefined};
type(is_list) -> {union, [{list, any, 0}, iolist]};
type(is_map) -> map;
type(is_number) -> {union, [type(is_integer), float]};
type(is_tuple) -> tuple;
type(byte_size) -> type(is_binary);
type(length) -> type(is_list);
type(_) -> any.

%% The segments either take the place of the old bits, or go in front of them.
segments([], _, _, Built, State) ->
    {Built, State};
segments([{bin_element, Anno, Pattern, Size, Types} | Rest], Old, Mode, Built, State) ->
    Under =
        case {Mode, Old} of
            {overwrite, <<_:(bit_size(Built)), Later/bits>>} -> Later;
            {overwrite, _} -> <<>>;
            {insert, _} -> Old
        end,
    {Form, Next} = segment(Pattern, kind(Types), size_of(Size, State), Under, State),
    Bits = evaluate({bin, Anno, [{bin_element, Anno, Form, Size, Types}]}, Next),
    segments(Rest, Old, Mode, <<Built/bits, Bits/bits>>, Next).

size_of(default, _) ->
    default;
size_of(Form, State) ->
    case evaluate(Form, State) of
        Size when Size =< 1024 -> Size
    end.

kind(default) ->
    integer;
kind(Types) ->
    Kinds = [{binary, bits}, {bytes, bits}, {bits, bits}, {bitstring, bits}, {float, float}],
    hd([Kind || {Type, Kind} <- Kinds, lists:member(Type, Types)] ++ [integer]).

segment({var, _, Name}, Kind, Size, Under, #{bound := Bound} = State) ->
    Value =
        case {Bound, limits(Name, State)} of
            {#{Name := Known}, _} when Name =/= '_' -> Known;
            {_, []} -> filling(Kind, Size, Under, map_get(dictionary, State));
            {_, Limits} -> pick(Limits)
        end,
    {_, Next} = bind(Name, Value, State),
    {{var, 0, Name}, Next};
segment(Constant, _, _, _, State) ->
    {Constant, State}.

filling(bits, default, Under, _) ->
    Under;
filling(bits, Size, Under, _) ->
    <<Under/bits, (binary:copy(<<"a">>, Size))/binary>>;
filling(float, _, _, _) ->
    1.5;
filling(integer, default, Under, Dictionary) ->
    case {Under, chance(80)} of
        {<<Byte, _/bits>>, true} -> Byte;
        {_, true} -> pick("0112a");
        {_, false} -> recorder_values:character(Dictionary)
    end;
filling(integer, Size, Under, _) ->
    case {Under, chance(50)} of
        {<<Value:Size, _/bits>>, true} -> Value;
        _ -> rand:uniform(6) - 1
    end.
