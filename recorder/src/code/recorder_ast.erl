%% Walks and builds abstract code. The walks name few kinds of node, so new syntax passes through.
-module(recorder_ast).

-export([map_expressions/2, nodes/1, call/3, list/1, literal/1, variables/2]).
-export_type([tree/0]).

-type tree() :: tuple() | [tree()].

%% Applies Fun to each node from the leaves up. It leaves out patterns and guards, and the filters
%% of comprehensions that are guards, since a call may not stand there or would change the meaning.
-spec map_expressions(fun((tuple()) -> tuple()), Tree) -> Tree when Tree :: term().
map_expressions(Fun, {clause, Anno, Patterns, Guards, Body}) ->
    Fun({clause, Anno, Patterns, Guards, map_expressions(Fun, Body)});
map_expressions(Fun, {Kind, Anno, Pattern, Value}) when Kind =:= match; Kind =:= maybe_match ->
    Fun({Kind, Anno, Pattern, map_expressions(Fun, Value)});
map_expressions(Fun, {Kind, Anno, Template, Qualifiers}) when
    Kind =:= lc; Kind =:= bc; Kind =:= mc
->
    Fun({Kind, Anno, map_expressions(Fun, Template), [qualifier(Fun, Q) || Q <- Qualifiers]});
map_expressions(Fun, Node) when is_tuple(Node) ->
    Fun(list_to_tuple(map_expressions(Fun, tuple_to_list(Node))));
map_expressions(Fun, Nodes) when is_list(Nodes) ->
    [map_expressions(Fun, Node) || Node <- Nodes];
map_expressions(_, Leaf) ->
    Leaf.

qualifier(Fun, {zip, Anno, Generators}) ->
    {zip, Anno, [qualifier(Fun, Generator) || Generator <- Generators]};
qualifier(Fun, {Kind, Anno, Pattern, Source}) when
    Kind =:= generate;
    Kind =:= generate_strict;
    Kind =:= b_generate;
    Kind =:= b_generate_strict;
    Kind =:= m_generate;
    Kind =:= m_generate_strict
->
    Fun({Kind, Anno, Pattern, map_expressions(Fun, Source)});
qualifier(Fun, Filter) ->
    case erl_lint:is_guard_test(Filter) of
        true -> Filter;
        false -> map_expressions(Fun, Filter)
    end.

%% Every node, those of patterns and guards too, in the order of the source.
-spec nodes(term()) -> [tuple()].
nodes(Tree) ->
    collect(Tree, []).

collect(Node, Later) when tuple_size(Node) > 1, is_atom(element(1, Node)) ->
    [Node | collect(tl(tuple_to_list(Node)), Later)];
collect([Node | Rest], Later) ->
    collect(Node, collect(Rest, Later));
collect(_, Later) ->
    Later.

-spec call(module(), atom(), [tuple()]) -> tuple().
call(Module, Function, Arguments) ->
    {call, 0, {remote, 0, literal(Module), literal(Function)}, Arguments}.

-spec list([tuple()]) -> tuple().
list(Elements) ->
    lists:foldr(fun(Head, Tail) -> {cons, 0, Head, Tail} end, {nil, 0}, Elements).

-spec literal(term()) -> tuple().
literal(Term) ->
    erl_parse:abstract(Term).

%% No source can name these variables. Each Id gives other ones.
-spec variables(integer(), arity()) -> [tuple()].
variables(Id, Count) ->
    [{var, 0, list_to_atom(lists:concat(["V ", Id, " ", N]))} || N <- lists:seq(1, Count)].
