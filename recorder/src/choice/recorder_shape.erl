%% Patterns for results: of the parts that do not vary, and of a telling part of a large one.
-module(recorder_shape).

-export([common/1, container/1, shorten/1, matches/2, doc/1]).
-export_type([shape/0]).

%% A shortened result fits a line of its own. One of a few lines is still asserted whole.
-define(WIDTH, 86).
-define(MAX_LINES, 6).

-type shape() ::
    any
    | {exact, term()}
    | {tuple, [shape()]}
    | {list, [shape()], closed | open}
    | {map, [{term(), shape()}]}
    | {begins, binary() | string()}.

%% What the results of several runs have in common.
-spec common([term(), ...]) -> shape().
common([First | _] = Values) ->
    case lists:all(fun(Value) -> Value =:= First end, Values) andalso is_plain(First) of
        true -> {exact, First};
        false -> common_parts(Values)
    end.

common_parts([First | _] = Values) ->
    case lists:uniq([outline(Value) || Value <- Values]) of
        [{tuple, _}] -> {tuple, columns([tuple_to_list(Value) || Value <- Values])};
        [{map, Keys}] -> {map, lists:zip(Keys, columns([fields(Keys, Map) || Map <- Values]))};
        [{list, _}] -> common_list(First, Values);
        _ -> any
    end.

%% Lists in several orders may agree in some places by luck. So only pids and the like may differ.
common_list(First, Values) ->
    Masked = {list, columns([First]), closed},
    case lists:all(fun(Value) -> matches(Masked, Value) end, Values) of
        true -> Masked;
        false -> any
    end.

outline(Tuple) when is_tuple(Tuple) ->
    case is_internal(Tuple) of
        true -> other;
        false -> {tuple, tuple_size(Tuple)}
    end;
outline(Map) when is_map(Map) ->
    {map, [Key || Key <- lists:sort(maps:keys(Map)), is_plain(Key)]};
outline(List) when length(List) > 0 ->
    {list, length(List)};
outline(_) ->
    other.

fields(Keys, Map) ->
    [map_get(Key, Map) || Key <- Keys].

columns([[] | _]) -> [];
columns(Rows) -> [common([hd(Row) || Row <- Rows]) | columns([tl(Row) || Row <- Rows])].

%% Funs do not compare.
is_plain([Head | Tail]) ->
    is_plain(Head) andalso is_plain(Tail);
is_plain(Tuple) when is_tuple(Tuple) ->
    not is_internal(Tuple) andalso is_plain(tuple_to_list(Tuple));
is_plain(Map) when is_map(Map) -> is_plain(maps:to_list(Map));
is_plain(Term) ->
    not is_function(Term) andalso recorder_print:is_printable(Term).

%% How OTP builds these differs from one version to the next.
is_internal({re_pattern, _, _, _, _}) -> true;
is_internal(Tuple) -> container(Tuple) =/= none.

%% The function that lists what one of OTP's containers holds.
-spec container(term()) -> {module(), atom()} | none.
container(Dict) when element(1, Dict) =:= dict, tuple_size(Dict) =:= 9 -> {dict, to_list};
container(Set) when element(1, Set) =:= set, tuple_size(Set) =:= 9 -> {sets, to_list};
container(Array) when element(1, Array) =:= array, tuple_size(Array) >= 5 ->
    {array, sparse_to_orddict};
container(_) ->
    none.

-spec shorten(shape()) -> shape().
shorten(Shape) ->
    case recorder_sandbox:weight(Shape, 400) < 400 andalso is_short(Shape) of
        true -> Shape;
        false -> within(Shape, ?WIDTH)
    end.

is_short(Shape) ->
    Lines = recorder_layout:lines(whole_doc(Shape), 12, ","),
    length(Lines) =< ?MAX_LINES andalso lists:all(fun(Line) -> length(Line) =< 100 end, Lines).

whole_doc({exact, Value}) -> recorder_print:doc(Value);
whole_doc(Shape) -> doc(Shape).

width(Shape) ->
    case recorder_sandbox:weight(Shape, 400) < 400 of
        true -> length(recorder_layout:flat(whole_doc(Shape)));
        false -> 1000
    end.

within(Shape, Width) ->
    case width(Shape) =< Width of
        true -> Shape;
        false -> cut(opened(Shape), Width)
    end.

opened({exact, Tuple}) when is_tuple(Tuple) ->
    {tuple, [{exact, Element} || Element <- tuple_to_list(Tuple)]};
opened({exact, Map}) when is_map(Map) ->
    {map, [{Key, {exact, Value}} || {Key, Value} <- lists:sort(maps:to_list(Map))]};
opened({exact, Binary}) when is_binary(Binary) ->
    {begins, Binary};
opened({exact, List}) when length(List) > 0 ->
    case io_lib:printable_latin1_list(List) of
        true -> {begins, List};
        false -> {list, [{exact, Item} || Item <- List], closed}
    end;
opened(Shape) ->
    Shape.

cut({tuple, Elements}, Width) when 3 * length(Elements) =< Width ->
    {tuple, share(Elements, Width - 2 * length(Elements))};
cut({list, Items, _}, Width) when Width > 10 ->
    case {leading_text(Items), leading(Items, Width - 6)} of
        {[_, _, _, _ | _] = Text, _} -> within({begins, Text}, Width);
        {_, []} -> {list, [within(hd(Items), Width - 6)], open};
        {_, Leading} -> {list, Leading, open}
    end;
cut({map, Fields}, Width) when Width > 10 ->
    Sized = lists:sort([{width({map, [Field]}), {map, [Field]}} || Field <- Fields]),
    {map, lists:sort([Field || {map, [Field]} <- leading([One || {_, One} <- Sized], Width)])};
cut({begins, Text}, Width) when Width > 20 ->
    Starts = [{begins, start(Text, Length)} || Length <- lists:seq(Width, 4, -4)],
    hd([Start || Start <- Starts, width(Start) =< Width] ++ [any]);
cut(_, _) ->
    any.

start(Binary, Length) when is_binary(Binary) ->
    binary:part(Binary, 0, min(Length, byte_size(Binary)));
start(Text, Length) ->
    lists:sublist(Text, Length).

leading_text([{exact, Char} | Rest]) when is_integer(Char), Char >= $\s, Char =< $~ ->
    [Char | leading_text(Rest)];
leading_text(_) ->
    [].

leading([Item | Rest], Width) ->
    case Width - width(Item) - 2 of
        Left when Left >= 0 -> [Item | leading(Rest, Left)];
        _ -> []
    end;
leading([], _) ->
    [].

%% The short elements are kept whole, and the long ones share what is left.
share(Elements, Width) ->
    Sorted = lists:sort([
        {width(Shape), Index, Shape}
     || {Index, Shape} <- lists:enumerate(Elements)
    ]),
    Fit = fun({_, Index, Shape}, {Left, Count}) ->
        Cut = within(Shape, Left div Count),
        {{Index, Cut}, {Left - width(Cut), Count - 1}}
    end,
    {Fitted, _} = lists:mapfoldl(Fit, {Width, length(Elements)}, Sorted),
    [Shape || {_, Shape} <- lists:sort(Fitted)].

-spec matches(shape(), term()) -> boolean().
matches(any, _) ->
    true;
matches({exact, Expected}, Value) ->
    Value =:= Expected;
matches({tuple, Shapes}, Tuple) when is_tuple(Tuple) ->
    matches({list, Shapes, closed}, tuple_to_list(Tuple));
matches({list, [Shape | Shapes], End}, [Item | Items]) ->
    matches(Shape, Item) andalso matches({list, Shapes, End}, Items);
matches({list, [], End}, Rest) ->
    End =:= open orelse Rest =:= [];
matches({map, Fields}, Map) when is_map(Map) ->
    Has = fun({Key, Shape}) -> is_map_key(Key, Map) andalso matches(Shape, map_get(Key, Map)) end,
    lists:all(Has, Fields);
matches({begins, Start}, Binary) when is_binary(Start), is_binary(Binary) ->
    binary:longest_common_prefix([Start, Binary]) =:= byte_size(Start);
matches({begins, Start}, List) when is_list(Start), length(List) >= 0 ->
    lists:prefix(Start, List);
matches(_, _) ->
    false.

%% The shape as a pattern.
-spec doc(shape()) -> recorder_layout:doc().
doc(any) ->
    "_";
doc({exact, Zero}) when is_float(Zero), Zero == 0 ->
    %% From OTP 27 on, the pattern 0.0 draws a warning.
    "_";
doc({exact, Value}) when is_tuple(Value); is_map(Value) ->
    doc(opened({exact, Value}));
doc({exact, List}) when is_list(List) ->
    case recorder_print:doc(List) of
        {group, _, _, _} -> {group, "[", items(List), "]"};
        Text -> Text
    end;
doc({exact, Value}) ->
    recorder_print:doc(Value);
doc({tuple, Shapes}) ->
    {group, "{", [doc(Shape) || Shape <- Shapes], "}"};
doc({list, Shapes, closed}) ->
    {group, "[", [doc(Shape) || Shape <- Shapes], "]"};
doc({list, Shapes, open}) ->
    Last = {pair, doc(lists:last(Shapes)), "|", "_"},
    {group, "[", [doc(Shape) || Shape <- lists:droplast(Shapes)] ++ [Last], "]"};
doc({map, Fields}) ->
    {group, "#{", [{pair, recorder_print:doc(Key), ":=", doc(Shape)} || {Key, Shape} <- Fields],
        "}"};
doc({begins, Binary}) when is_binary(Binary) ->
    {group, Open, Segments, Close} = recorder_print:doc(Binary),
    {group, Open, Segments ++ ["_/binary"], Close};
doc({begins, Text}) ->
    {pair, lists:flatten(io_lib:write_string(Text)), "++", "_"}.

items([]) -> [];
items([Head | Tail]) when is_list(Tail) -> [doc({exact, Head}) | items(Tail)];
items([Head | Tail]) -> [{pair, doc({exact, Head}), "|", doc({exact, Tail})}].
