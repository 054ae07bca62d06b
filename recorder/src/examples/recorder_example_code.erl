%% Prints expressions and patterns as erlfmt would leave them.
-module(recorder_example_code).

-export([expr/1, pattern/2, group/3, match/2, lines/2]).

%% Clauses are laid out before their depth is known, so they leave this much room.
-define(MARGIN, 24).

-type doc() :: recorder_layout:doc().

%% What has clauses is a string of several lines. Each gets the depth of the first.
-spec lines(doc(), non_neg_integer()) -> [string()].
lines(Doc, Indent) ->
    lists:flatmap(fun unfold/1, recorder_layout:lines(Doc, Indent)).

unfold(Line) ->
    [First | Rest] = string:split(Line, "\n", all),
    Margin = lists:takewhile(fun(Char) -> Char =:= $\s end, First),
    [First | [Margin ++ Next || Next <- Rest]].

%% A call or a container. It is broken if one of its items is.
-spec group(string(), [doc()], string()) -> doc().
group(Open, Items, Close) ->
    case lists:any(fun is_tall/1, Items) of
        true -> {block, Open, Items, Close};
        false -> {group, Open, Items, Close}
    end.

is_tall(Doc) ->
    lists:member($\n, recorder_layout:flat(Doc)).

-spec expr(tuple()) -> doc().
expr({var, _, Name}) ->
    atom_to_list(Name);
expr({atom, _, Atom}) ->
    recorder_print:doc(Atom);
expr({string, _, Text}) ->
    lists:flatten(io_lib:write_string(Text));
expr({char, _, Char}) ->
    lists:flatten(io_lib:write_char(Char));
expr({Kind, Anno, Number}) when Kind =:= integer; Kind =:= float ->
    case erl_anno:text(Anno) of
        undefined -> recorder_print:doc(Number);
        AsTyped -> AsTyped
    end;
expr({nil, _}) ->
    "[]";
expr({cons, _, _, _} = List) ->
    group("[", elements(List), "]");
expr({tuple, _, Items}) ->
    group("{", exprs(Items), "}");
expr({map, _, Fields}) ->
    group("#{", exprs(Fields), "}");
expr({map, _, Map, Fields}) ->
    group(flat(operand(Map)) ++ "#{", exprs(Fields), "}");
expr({map_field_assoc, _, Key, Value}) ->
    pair(expr(Key), "=>", expr(Value));
expr({map_field_exact, _, Key, Value}) ->
    pair(expr(Key), ":=", expr(Value));
expr({bin, _, Segments}) ->
    group("<<", exprs(Segments), ">>");
expr({bin_element, _, Value, Size, Types}) ->
    flat(operand(Value)) ++ segment_size(Size) ++ segment_types(Types);
expr({call, _, Function, Args}) ->
    group(flat(operand(Function)) ++ "(", exprs(Args), ")");
expr({remote, _, Module, Name}) ->
    flat(operand(Module)) ++ ":" ++ flat(operand(Name));
expr({match, _, Pattern, Value}) ->
    pair(expr(Pattern), "=", expr(Value));
expr({op, _, Operator, Operand}) when Operator =:= '-'; Operator =:= '+' ->
    {prefix, atom_to_list(Operator), operand(Operand)};
expr({op, _, Operator, Operand}) ->
    {prefix, atom_to_list(Operator) ++ " ", side(Operand)};
expr({op, _, Operator, _, _} = Chain) ->
    Operands = operands(Chain),
    Line = join(lists:concat([" ", Operator, " "]), lists:map(fun flat/1, Operands)),
    case fits(Line) of
        true -> Line;
        false -> broken_chain(Operands, lists:concat([" ", Operator]))
    end;
expr({'catch', _, Expr}) ->
    {prefix, "catch ", expr(Expr)};
expr({lc, _, Template, Qualifiers}) ->
    comprehension("[", expr(Template), Qualifiers, "]");
expr({bc, _, Template, Qualifiers}) ->
    comprehension("<<", operand(Template), Qualifiers, ">>");
expr({generate, _, Pattern, List}) ->
    pair(expr(Pattern), "<-", expr(List));
expr({b_generate, _, Pattern, Binary}) ->
    pair(expr(Pattern), "<=", expr(Binary));
expr({'fun', _, {clauses, Clauses}}) ->
    function("", Clauses);
expr({named_fun, _, Name, Clauses}) ->
    function(atom_to_list(Name), Clauses);
expr({block, _, Body}) ->
    tall(["begin"] ++ body(Body) ++ ["end"]);
expr({'if', _, Clauses}) ->
    tall(["if"] ++ clauses(Clauses, fun guard/1) ++ ["end"]);
expr({'case', _, Value, Clauses}) ->
    tall(["case " ++ flat(expr(Value)) ++ " of"] ++ clauses(Clauses, fun head/1) ++ ["end"]);
expr({'receive', _, Clauses}) ->
    tall(["receive"] ++ clauses(Clauses, fun head/1) ++ ["end"]);
expr({'receive', _, Clauses, Time, Body}) ->
    After = ["after " ++ flat(expr(Time)) ++ " ->" | body(Body)],
    tall(["receive"] ++ clauses(Clauses, fun head/1) ++ After ++ ["end"]);
expr({'try', _, Body, Cases, Handlers, After}) ->
    Tried =
        case Cases =/= [] andalso length(Body) =:= 1 andalso fits(commas(Body)) of
            true -> [{"try " ++ commas(Body) ++ " of", clauses(Cases, fun head/1)}];
            false -> [{"try", body(Body)}, {"of", clauses(Cases, fun head/1)}]
        end,
    Sections = Tried ++ [{"catch", clauses(Handlers, fun handler/1)}, {"after", body(After)}],
    tall(lists:append([[Word | Lines] || {Word, [_ | _] = Lines} <- Sections]) ++ ["end"]);
expr(Other) ->
    lists:flatten(erl_pp:expr(Other, [{encoding, utf8}])).

exprs(Exprs) ->
    lists:map(fun expr/1, Exprs).

elements({cons, _, Head, {nil, _}}) -> [expr(Head)];
elements({cons, _, Head, {cons, _, _, _} = Tail}) -> [expr(Head) | elements(Tail)];
elements({cons, _, Head, Tail}) -> [pair(expr(Head), "|", expr(Tail))].

-spec match(doc(), doc()) -> doc().
match(Left, Right) ->
    pair(Left, "=", Right).

%% erlfmt begins a new line for a block, and for a further match that does not fit.
pair(Left, Operator, Right) ->
    Start = flat(Left) ++ " " ++ Operator,
    IsBlock = is_tall(Right) andalso not opens_on_its_line(Right),
    IsChain = is_match(Right) andalso not fits(Start ++ flat(Right)),
    case {IsBlock orelse IsChain, is_tall(Right)} of
        {true, _} -> tall([Start | indented(Right, "")]);
        {false, true} -> {prefix, Start ++ " ", Right};
        {false, false} -> {pair, Left, Operator, Right}
    end.

opens_on_its_line(Text) when is_list(Text) ->
    lists:prefix("fun", Text) orelse lists:prefix("[\n", Text);
opens_on_its_line(_Container) ->
    true.

is_match({pair, _, "=", _}) -> true;
is_match(_Doc) -> false.

%% erlfmt keeps the parentheses that it finds, so one pair too many does no harm.
operand({op, _, '-', {Kind, _, _}} = Negative) when Kind =:= integer; Kind =:= float ->
    expr(Negative);
operand(Expr) ->
    case lists:member(element(1, Expr), [op, match, 'catch', call, 'fun', named_fun]) of
        true -> "(" ++ flat(expr(Expr)) ++ ")";
        false -> expr(Expr)
    end.

%% Those of a + b + c, or of a ++ b ++ c.
operands({op, _, Operator, Left, Right}) ->
    GroupsRight = lists:member(Operator, ['++', '--', '!', 'andalso', 'orelse']),
    case {Left, Right, GroupsRight, erl_internal:comp_op(Operator, 2)} of
        {{op, _, Operator, _, _}, _, false, false} -> operands(Left) ++ [side(Right)];
        {_, {op, _, Operator, _, _}, true, _} -> [side(Left) | operands(Right)];
        _ -> [side(Left), side(Right)]
    end.

side({call, _, _, _} = Call) -> expr(Call);
side(Expr) -> operand(Expr).

broken_chain([First | Rest], Operator) ->
    Head = [lists:nthtail(4, Line) || Line <- indented(First, Operator)],
    Middle = lists:append([indented(Operand, Operator) || Operand <- lists:droplast(Rest)]),
    tall(Head ++ Middle ++ indented(lists:last(Rest), "")).

segment_size(default) -> "";
segment_size(Size) -> ":" ++ flat(operand(Size)).

segment_types(default) -> "";
segment_types(Types) -> "/" ++ join("-", lists:map(fun segment_type/1, Types)).

segment_type({Name, Number}) -> lists:concat([Name, ":", Number]);
segment_type(Name) -> atom_to_list(Name).

comprehension(Open, Template, Qualifiers, Close) ->
    Line = Open ++ flat(Template) ++ " || " ++ commas(Qualifiers) ++ Close,
    case fits(Line) of
        true ->
            Line;
        false ->
            ["    " ++ First | Rest] = body(Qualifiers),
            tall([Open | indented(Template, "")] ++ [" || " ++ First | Rest] ++ [Close])
    end.

function(Name, [{clause, _, _, _, Body} = Clause]) ->
    Head = string:trim("fun " ++ Name) ++ arguments(Clause) ++ " ->",
    Line = Head ++ " " ++ commas(Body) ++ " end",
    case length(Body) =:= 1 andalso fits(Line) of
        true -> Line;
        false -> tall([Head | body(Body)] ++ ["end"])
    end;
function(Name, Clauses) ->
    tall(["fun"] ++ clauses(Clauses, fun(Clause) -> Name ++ arguments(Clause) end) ++ ["end"]).

%% Either each clause is one line, or none is.
clauses(Clauses, Head) ->
    Heads = [
        {"    " ++ Head(Clause) ++ " ->", Body}
     || {clause, _, _, _, Body} = Clause <- Clauses
    ],
    IsShort = fun({Start, Body}) -> length(Body) =:= 1 andalso fits(Start ++ commas(Body)) end,
    Texts =
        case lists:all(IsShort, Heads) of
            true -> [Start ++ " " ++ commas(Body) || {Start, Body} <- Heads];
            false -> [tall([Start | ["    " ++ L || L <- body(Body)]]) || {Start, Body} <- Heads]
        end,
    string:lexemes(join(";\n", Texts), "\n").

arguments({clause, _, Patterns, _, _} = Clause) -> "(" ++ commas(Patterns) ++ ")" ++ when_(Clause).

head({clause, _, Patterns, _, _} = Clause) -> commas(Patterns) ++ when_(Clause).

handler({clause, _, [{tuple, _, Parts}], _, _} = Clause) ->
    Named =
        lists:sublist(Parts, 2) ++
            [Stack || {var, _, Name} = Stack <- [lists:last(Parts)], Name =/= '_'],
    join(":", [flat(expr(Part)) || Part <- Named]) ++ when_(Clause).

when_({clause, _, _, [], _}) -> "";
when_(Clause) -> " when " ++ guard(Clause).

guard({clause, _, _, Guards, _}) -> join("; ", lists:map(fun commas/1, Guards)).

body([]) -> [];
body([Last]) -> indented(expr(Last), "");
body([Expr | Rest]) -> indented(expr(Expr), ",") ++ body(Rest).

indented(Doc, End) ->
    Lines = [lists:nthtail(?MARGIN - 4, Line) || Line <- lines(Doc, ?MARGIN)],
    lists:droplast(Lines) ++ [lists:last(Lines) ++ End].

fits(Line) -> length(Line) =< 100 - ?MARGIN andalso not is_tall(Line).
commas(Exprs) -> join(", ", [flat(Doc) || Doc <- exprs(Exprs)]).
flat(Doc) -> recorder_layout:flat(Doc).
tall(Lines) -> join("\n", Lines).
join(Separator, Texts) -> lists:append(lists:join(Separator, Texts)).

%% Pids and their like get the variables that `Names` has for their kinds, or else none.
-spec pattern(recorder_example_pattern:pattern(), #{atom() => atom()}) -> doc().
pattern(any, _Names) ->
    "_";
pattern({var, Name}, _Names) ->
    atom_to_list(Name);
pattern({is, Kind}, Names) ->
    atom_to_list(maps:get(Kind, Names, '_'));
pattern({term, Fun}, _Names) when is_function(Fun) ->
    "_";
pattern({term, Zero}, _Names) when is_float(Zero), Zero == 0 ->
    %% From OTP 27 on, a zero in a pattern is to have its sign.
    case recorder_print:term(Zero) of
        "0.0" -> "+0.0";
        Negative -> Negative
    end;
pattern({term, Term}, Names) ->
    case is_pattern(Term) of
        true -> recorder_print:doc(Term);
        false -> pattern(recorder_example_pattern:parts(Term), Names)
    end;
pattern({tuple, Items}, Names) ->
    {group, "{", [pattern(Item, Names) || Item <- Items], "}"};
pattern({cons, _, _} = List, Names) ->
    {group, "[", pattern_elements(List, Names), "]"};
pattern({map, Pairs}, Names) ->
    {group, "#{", [{pair, recorder_print:doc(K), ":=", pattern(V, Names)} || {K, V} <- Pairs], "}"};
pattern({prefix, Binary}, _Names) when is_binary(Binary) ->
    {group, Open, Segments, Close} = recorder_print:doc(Binary),
    {group, Open, Segments ++ ["_/binary"], Close};
pattern({prefix, Text}, _Names) ->
    {pair, lists:flatten(io_lib:write_string(Text)), "++", "_"}.

pattern_elements({cons, Head, {cons, _, _} = Tail}, Names) ->
    [pattern(Head, Names) | pattern_elements(Tail, Names)];
pattern_elements({cons, Head, {term, [First | Rest]}}, Names) ->
    [pattern(Head, Names) | pattern_elements({cons, {term, First}, {term, Rest}}, Names)];
pattern_elements({cons, Head, {term, []}}, Names) ->
    [pattern(Head, Names)];
pattern_elements({cons, Head, Tail}, Names) ->
    [{pair, pattern(Head, Names), "|", pattern(Tail, Names)}].

is_pattern([Head | Tail]) -> is_pattern(Head) andalso is_pattern(Tail);
is_pattern(Tuple) when is_tuple(Tuple) -> is_pattern(tuple_to_list(Tuple));
is_pattern(Float) when is_float(Float) -> Float /= 0;
is_pattern(Term) -> not is_map(Term) andalso not is_function(Term).
