%% Puts probes into the functions of the module that is recorded.
-module(recorder_instrument).

-export([functions/1, point/1, without_points/1]).
-export_type([site/0]).

-import(recorder_ast, [literal/1, list/1, variables/2]).

%% A `line` is where an expression begins. At the others the search sees values, and can try to
%% make them fit another clause, the other side of a comparison, or what a library looks for.
-type site() ::
    {line, non_neg_integer()}
    | {clauses, [{Patterns :: [tuple()], Guards :: [[tuple()]], Point :: integer() | none}]}
    | compare
    | {library, module(), atom()}.

%% `marked` has each function with its number and its points, for making mutants.
-spec functions([tuple()]) ->
    #{
        probed := [tuple()], marked := [{integer(), tuple()}], sites := #{integer() => site()}
    }.
functions(Functions) ->
    Sites = ets:new(sites, []),
    Marked = [mark(Function, Sites) || Function <- Functions],
    Probed = lists:append([probe(Id, Function, Sites) || {Id, Function} <- Marked]),
    Table = maps:from_list(ets:tab2list(Sites)),
    ets:delete(Sites),
    #{probed => Probed, marked => Marked, sites => Table}.

-spec point(term()) -> {integer(), Expression :: tuple()} | none.
point({block, _, [{call, _, {remote, _, {atom, _, '$probe'}, {atom, _, hit}}, [Id]}, Inner]}) ->
    {erl_parse:normalise(Id), Inner};
point(_) ->
    none.

-spec without_points(tuple()) -> tuple().
without_points(Function) ->
    Strip = fun(Node) ->
        case point(Node) of
            {_, Inner} -> Inner;
            none -> Node
        end
    end,
    recorder_ast:map_expressions(Strip, Function).

new_site(Site, Sites) ->
    Id = ets:info(Sites, size) + 1,
    ets:insert(Sites, {Id, Site}),
    Id.

probe_call(Function, Id, Arguments) ->
    recorder_ast:call('$probe', Function, [literal(Id) | Arguments]).

%% Points, in the places where cover counts lines

mark({function, Anno, Name, Arity, Clauses}, Sites) ->
    Marked = recorder_ast:map_expressions(fun(Node) -> with_points(Node, Sites) end, Clauses),
    {new_site(heads(Marked), Sites), {function, Anno, Name, Arity, Marked}}.

with_points({clause, Anno, Patterns, Guards, Body}, Sites) ->
    {clause, Anno, Patterns, Guards, points(Body, Sites)};
with_points({Kind, Anno, Body}, Sites) when Kind =:= block; Kind =:= 'maybe' ->
    {Kind, Anno, points(Body, Sites)};
with_points({'maybe', Anno, Body, Else}, Sites) ->
    {'maybe', Anno, points(Body, Sites), Else};
with_points({'try', Anno, Body, Clauses, Handlers, After}, Sites) ->
    {'try', Anno, points(Body, Sites), Clauses, Handlers, points(After, Sites)};
with_points({op, Anno, Operator, Left, Right}, Sites) when
    Operator =:= 'andalso'; Operator =:= 'orelse'
->
    {op, Anno, Operator, Left, with_point(Right, Sites)};
with_points({lc, Anno, Template, Qualifiers}, Sites) when is_tuple(Template) ->
    {lc, Anno, with_point(Template, Sites), Qualifiers};
with_points(Other, _) ->
    Other.

points(Body, Sites) ->
    [with_point(Expression, Sites) || Expression <- Body].

with_point({maybe_match, Anno, Pattern, Value}, Sites) ->
    {maybe_match, Anno, Pattern, with_point(Value, Sites)};
with_point(Expression, Sites) ->
    Anno = element(2, Expression),
    Id = new_site({line, erl_anno:line(Anno)}, Sites),
    {block, Anno, [probe_call(hit, Id, []), Expression]}.

heads(Clauses) ->
    {clauses, [
        {Patterns, Guards, element(1, point(First))}
     || {clause, _, Patterns, Guards, [First | _]} <- Clauses
    ]}.

%% Probes that show values

%% The function keeps its name, and passes on to its own clauses or to a mutant's.
probe(Id, {function, Anno, Name, Arity, Clauses}, Sites) ->
    Original = list_to_atom(lists:concat(["original ", Id])),
    [Mutant | Arguments] = variables(Id, Arity + 1),
    RunMutant = recorder_ast:call('$probe', mutant, [Mutant, list(Arguments)]),
    Choice =
        {'case', Anno, probe_call(enter, Id, []), [
            {clause, Anno, [literal(original)], [], [{call, Anno, literal(Original), Arguments}]},
            {clause, Anno, [Mutant], [], [RunMutant]}
        ]},
    Body = [probe_call(saw, Id, [list(Arguments)]) | head_probes(Arguments, Clauses, Sites)],
    Probed = recorder_ast:map_expressions(fun(Node) -> with_probes(Node, Sites) end, Clauses),
    [
        {function, Anno, Name, Arity, [{clause, Anno, Arguments, [], Body ++ [Choice]}]},
        {function, Anno, Original, Arity, Probed}
    ].

with_probes({'case', Anno, Value, Clauses}, Sites) ->
    Id = new_site(heads(Clauses), Sites),
    [Variable] = variables(Id, 1),
    Guards = [
        isolated({'case', Anno, Variable, [Clause, otherwise(1)]})
     || Clause <- guard_probes(Clauses, Sites)
    ],
    Seen = [{match, Anno, Variable, Value}, probe_call(saw, Id, [list([Variable])])],
    {block, Anno, Seen ++ Guards ++ [{'case', Anno, Variable, Clauses}]};
with_probes({'if', Anno, Clauses} = If, Sites) ->
    {block, Anno, head_probes([], Clauses, Sites) ++ [If]};
with_probes({'fun', Anno, {clauses, [{clause, _, Patterns, _, _} | _] = Clauses}} = Fun, Sites) ->
    Id = new_site(heads(Clauses), Sites),
    Arguments = variables(Id, length(Patterns)),
    Body = [probe_call(saw, Id, [list(Arguments)]), {call, Anno, Fun, Arguments}],
    {'fun', Anno, {clauses, [{clause, Anno, Arguments, [], Body}]}};
with_probes({match, Anno, Pattern, Value}, Sites) when element(1, Pattern) =/= var ->
    Id = new_site({clauses, [{[Pattern], [], none}]}, Sites),
    Seen = probe_call(saw, Id, [list([Value])]),
    {match, Anno, Pattern, recorder_ast:call(erlang, hd, [Seen])};
with_probes({op, _, Operator, Left, Right} = Node, Sites) ->
    case erl_internal:comp_op(Operator, 2) of
        true -> probe_call(compare, new_site(compare, Sites), [literal(Operator), Left, Right]);
        false -> Node
    end;
with_probes({call, Anno, {remote, _, {atom, _, M}, {atom, _, F}} = Callee, Values} = Call, Sites) ->
    case recorder_solve:knows(M, F) of
        true ->
            Id = new_site({library, M, F}, Sites),
            Arguments = variables(Id, length(Values)),
            Seen = {match, Anno, list(Arguments), probe_call(saw, Id, [list(Values)])},
            {block, Anno, [Seen, {call, Anno, Callee, Arguments}]};
        false ->
            Call
    end;
with_probes(Other, _) ->
    Other.

%% No probe can stand in a guard. So its comparisons are made once more, before the clauses.
head_probes(Arguments, Clauses, Sites) ->
    [
        isolated(
            {call, 0, {'fun', 0, {clauses, [Clause, otherwise(length(Arguments))]}}, Arguments}
        )
     || Clause <- guard_probes(Clauses, Sites)
    ].

guard_probes(Clauses, Sites) ->
    [
        {clause, Anno, Patterns, [], [with_probes(Each, Sites) || Each <- Comparisons]}
     || {clause, Anno, Patterns, Guards, _} <- Clauses,
        [_ | _] = Comparisons <- [comparisons(Guards)]
    ].

comparisons(Guards) ->
    [
        Node
     || {op, _, Operator, _, _} = Node <- recorder_ast:nodes(Guards),
        erl_internal:comp_op(Operator, 2)
    ].

otherwise(Arity) ->
    {clause, 0, lists:duplicate(Arity, {var, 0, '_'}), [], [literal(ok)]}.

%% Binds no variable, and raises nothing.
isolated(Expression) ->
    Fun = {'fun', 0, {clauses, [{clause, 0, [], [], [Expression]}]}},
    recorder_ast:call('$probe', quietly, [Fun]).
