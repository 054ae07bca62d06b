%% Looks into tests: their literal values, and how hard they are to read.
-module(recorder_calls).

-export([values/1, with_values/2, function/1, size/2]).

-type test() :: recorder_run:test().

%% The literal arguments, those of nested calls too.
-spec values([recorder_run:argument()]) -> [term()].
values(Arguments) ->
    lists:flatmap(fun values_of/1, Arguments).

values_of({value, Value}) -> [Value];
values_of({call, _, Arguments}) -> values(Arguments);
values_of({second, Call}) -> values_of(Call);
values_of(server) -> [].

-spec with_values(test(), [term()]) -> test().
with_values(Test, Values) ->
    {Changed, []} = lists:mapfoldl(fun put_values/2, Values, Test),
    Changed.

put_values({value, _}, [Value | Rest]) ->
    {{value, Value}, Rest};
put_values({call, Name, Arguments}, Values) ->
    {Changed, Rest} = lists:mapfoldl(fun put_values/2, Values, Arguments),
    {{call, Name, Changed}, Rest};
put_values({second, Call}, Values) ->
    {Changed, Rest} = put_values(Call, Values),
    {{second, Changed}, Rest};
put_values(server, Values) ->
    {server, Values}.

%% The function that a test is about.
-spec function(test()) -> {atom(), arity()}.
function(Test) ->
    {call, Name, Arguments} = lists:last(Test),
    {Name, length(Arguments)}.

%% Roughly the number of characters. What is odd counts more, and a familiar text less.
-spec size(test(), recorder_subject:subject() | #{}) -> non_neg_integer().
size(Test, Subject) ->
    lists:sum([call_size(Call, Subject) || Call <- Test]).

call_size({call, _, Arguments} = Call, Subject) ->
    Style = {recorder_lists:kind(Call, Subject), maps:get(familiar, Subject, #{})},
    16 + lists:sum([argument_size(Argument, Style, Subject) || Argument <- Arguments]).

argument_size({value, Value}, Style, _) -> value_size(Value, Style);
argument_size({call, _, _} = Call, _, Subject) -> call_size(Call, Subject);
argument_size({second, Call}, _, Subject) -> 10 + call_size(Call, Subject);
argument_size(server, _, _) -> 1.

value_size(0, _) ->
    %% It is plain, but tells less than 1.
    2;
value_size(N, _) when is_integer(N), N > 0 ->
    length(integer_to_list(N));
value_size(N, _) when is_integer(N) ->
    2 + length(integer_to_list(N));
value_size(N, _) when is_float(N) ->
    2 + length(float_to_list(N, [short]));
value_size(Atom, _) when Atom =:= a; Atom =:= b; Atom =:= c ->
    2;
value_size(Atom, _) when is_atom(Atom) ->
    4;
value_size([], _) ->
    2;
value_size(Binary, {_, Familiar}) when is_binary(Binary) ->
    1 + text_size(binary_to_list(Binary), Familiar);
value_size(List, {Kind, Familiar} = Style) when length(List) > 0 ->
    case Kind =:= text andalso recorder_vary:is_text(List) of
        true -> text_size(List, Familiar);
        false -> 2 + lists:sum([2 + value_size(Item, Style) || Item <- List])
    end;
value_size([Head | Tail], Style) ->
    20 + value_size(Head, Style) + value_size(Tail, Style);
value_size(Tuple, Style) when is_tuple(Tuple) ->
    2 + lists:sum([2 + value_size(Item, Style) || Item <- tuple_to_list(Tuple)]);
value_size(Map, Style) when is_map(Map) ->
    1 + value_size(maps:to_list(Map), Style);
value_size(_, _) ->
    25.

text_size(Text, Familiar) when is_map_key(Text, Familiar) ->
    3 + length(Text) div 3;
text_size(Text, _) ->
    3 + lists:sum([character_size(Char) || Char <- Text]).

character_size(Char) when Char >= $a, Char =< $z; Char >= $0, Char =< $9 -> 1;
character_size(Char) when Char >= $\s, Char =< $~; Char =:= $\n; Char =:= $\r -> 2;
character_size(_) -> 8.
