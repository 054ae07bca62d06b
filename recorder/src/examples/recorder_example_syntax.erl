%% Walks over the abstract form of an expression. erl_syntax would need one more application.
-module(recorder_example_syntax).

-export([subtrees/1, variables/1, bound/1, rename/2, unshadow/3, fresh/2, call/3, parse/1]).

%% Every tuple in a tree, the outer ones first.
-spec subtrees(term()) -> [tuple()].
subtrees(Tuple) when is_tuple(Tuple) -> [Tuple | subtrees(tuple_to_list(Tuple))];
subtrees(List) when is_list(List) -> lists:flatmap(fun subtrees/1, List);
subtrees(_Leaf) -> [].

%% A name for each time that it occurs.
-spec variables(term()) -> [atom()].
variables(Tree) ->
    [Name || {var, _, Name} <- subtrees(Tree), Name =/= '_'].

%% The variables that are still there after the expression: not those of a fun or a comprehension.
-spec bound(term()) -> [atom()].
bound({var, _, _} = Variable) ->
    variables(Variable);
bound(Node) when is_tuple(Node), tuple_size(Node) > 0 ->
    case lists:member(element(1, Node), ['fun', named_fun, lc, bc, mc, 'try', 'catch', 'maybe']) of
        true -> [];
        false -> bound(tuple_to_list(Node))
    end;
bound(List) when is_list(List) ->
    lists:usort(lists:flatmap(fun bound/1, List));
bound(_Leaf) ->
    [].

-spec rename(Tree, #{atom() => atom()}) -> Tree.
rename({var, Anno, Name}, Names) -> {var, Anno, maps:get(Name, Names, Name)};
rename(Tuple, Names) when is_tuple(Tuple) -> list_to_tuple(rename(tuple_to_list(Tuple), Names));
rename(List, Names) when is_list(List) -> [rename(Item, Names) || Item <- List];
rename(Leaf, _Names) -> Leaf.

%% The shell lets a fun or a generator reuse the name of a variable, and the compiler warns of it.
-spec unshadow(Tree, Outer :: [atom()], Taken :: [atom()]) -> Tree.
unshadow({'fun', Anno, {clauses, Clauses}}, Outer, Taken) ->
    {'fun', Anno,
        {clauses, [scope(Clause, element(3, Clause), Outer, Taken) || Clause <- Clauses]}};
unshadow({Kind, Anno, Template, [{Arrow, At, Pattern, Source} | Rest]}, Outer, Taken) when
    Kind =:= lc; Kind =:= bc
->
    [Inner, Head, Later] = scope([Template, Pattern, Rest], Pattern, Outer, Taken),
    {Kind, Anno, Inner, [{Arrow, At, Head, unshadow(Source, Outer, Taken)} | Later]};
unshadow(Tuple, Outer, Taken) when is_tuple(Tuple) ->
    list_to_tuple(unshadow(tuple_to_list(Tuple), Outer, Taken));
unshadow(List, Outer, Taken) when is_list(List) ->
    [unshadow(Item, Outer, Taken) || Item <- List];
unshadow(Leaf, _Outer, _Taken) ->
    Leaf.

scope(Tree, Head, Outer, Taken) ->
    %% A variable that gives the size of a segment, or a key of a map, is the outer one.
    Read =
        [Size || {bin_element, _, _, Size, _} <- subtrees(Head)] ++
            [Key || {map_field_exact, _, Key, _} <- subtrees(Head)],
    Own = lists:usort(variables(Head) -- variables(Read)),
    Names = maps:from_list([
        {Name, fresh(Name, Outer ++ Taken)}
     || Name <- Own, lists:member(Name, Outer)
    ]),
    unshadow(rename(Tree, Names), Own ++ maps:values(Names) ++ Outer, Taken).

%% Name, or else Name2, Name3 and so on.
-spec fresh(atom(), [atom()]) -> atom().
fresh(Name, Taken) ->
    Numbered = [list_to_atom(lists:concat([Name, N])) || N <- lists:seq(2, length(Taken) + 1)],
    hd([Name | Numbered] -- Taken).

-spec call(module(), atom(), [erl_parse:abstract_expr()]) -> erl_parse:abstract_expr().
call(Module, Name, Args) ->
    Anno = erl_anno:new(1),
    {call, Anno, {remote, Anno, {atom, Anno, Module}, {atom, Anno, Name}}, Args}.

%% The full stop may be missing.
-spec parse([erl_scan:token()]) -> {ok, [erl_parse:abstract_expr()]} | {error, tuple()}.
parse(Tokens) ->
    case lists:reverse(Tokens) of
        [{dot, _} | _] -> erl_parse:parse_exprs(Tokens);
        _ -> erl_parse:parse_exprs(Tokens ++ [{dot, erl_anno:new(1)}])
    end.
