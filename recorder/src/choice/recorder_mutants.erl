%% Makes mutants: the module's functions, each with one small change of the kind that a slip makes.
-module(recorder_mutants).

-export([draw/2, load/2]).
-export_type([mutant/0]).

%% Compiling takes time by size, so the budget is in nodes of code.
-define(BUDGET, 110000).
-define(NODES_OF_A_MODULE, 40).

%% `point` is reached by every run that the change can affect, and `near` by the likeliest.
%% The mutants of each function weigh 1 together, so that one long table does not outweigh the rest.
-type mutant() :: #{
    function := integer(), point := integer(), near := integer(), code := tuple(), weight := float()
}.

%% Reached has the places that some test comes to.
-spec draw(recorder_subject:subject(), #{integer() => _}) -> [mutant()].
draw(#{marked := Marked}, Reached) ->
    Queues = [queue(Id, Function, Reached) || {Id, Function} <- Marked, is_map_key(Id, Reached)],
    Drawn = affordable(lists:keysort(1, lists:append(Queues)), ?BUDGET),
    Counts = maps:groups_from_list(fun({Id, _, _}) -> Id end, Drawn),
    [
        #{
            function => Id,
            point => Point,
            near => Near,
            code => replace(Path, New, Function),
            weight => 1 / length(map_get(Id, Counts))
        }
     || {Id, Function, {_, {Point, Near}, Path, New}} <- Drawn
    ].

%% A mutant's turn comes by what its function has cost so far, and the commonest slips come first.
queue(Id, {function, _, _, _, Clauses} = Function, Reached) ->
    Cost =
        ?NODES_OF_A_MODULE +
            length(recorder_ast:nodes(recorder_instrument:without_points(Function))),
    Changes = [
        Change
     || {_, {Point, _}, _, _} = Change <- changes(Clauses, [5], {Id, Id}),
        is_map_key(Point, Reached)
    ],
    Ordered = lists:keysort(1, recorder_random:shuffle(Changes)),
    [
        {Turn * math:sqrt(Cost) * element(1, Change), Cost, {Id, Function, Change}}
     || {Turn, Change} <- lists:enumerate(Ordered)
    ].

affordable([{_, Cost, Mutant} | Rest], Budget) when Budget > 0 ->
    [Mutant | affordable(Rest, Budget - Cost)];
affordable(_, _) ->
    [].

%% Each change has its rank, its place, the path to its node from the inside out, and the new node.
changes({clause, _, _, _, [First | _]} = Clause, Path, {Point, _}) ->
    {Near, _} = first_point(First),
    here(Clause, Path, {Point, Near}) ++ inside(Clause, Path, {Point, Near});
changes({call, _, _, Arguments} = Call, Path, Place) ->
    here(Call, Path, Place) ++ changes(Arguments, [4 | Path], Place);
changes({string, _, _} = String, Path, Place) ->
    here(String, Path, Place);
changes(Node, Path, Place) when is_tuple(Node) ->
    case recorder_instrument:point(Node) of
        {Point, Inner} -> changes(Inner, [2, 3 | Path], {Point, Point});
        none -> here(Node, Path, Place) ++ inside(Node, Path, Place)
    end;
changes(Nodes, Path, Place) when is_list(Nodes) ->
    lists:append([changes(Node, [Index | Path], Place) || {Index, Node} <- lists:enumerate(Nodes)]);
changes(_, _, _) ->
    [].

first_point(Expression) ->
    {_, _} = recorder_instrument:point(Expression).

inside(Node, Path, Place) ->
    changes(tuple_to_list(Node), Path, Place).

here(Node, Path, Place) ->
    [{1, Place, Path, New} || New <- slips(Node)] ++
        [{2, Place, Path, New} || New <- rarer_slips(Node), New =/= Node].

replace(Path, New, Function) ->
    replace_at(lists:reverse(Path), New, Function).

replace_at([], New, _) ->
    New;
replace_at(Path, New, Node) when is_tuple(Node) ->
    list_to_tuple(replace_at(Path, New, tuple_to_list(Node)));
replace_at([Index | Path], New, Nodes) ->
    {Before, [Node | After]} = lists:split(Index - 1, Nodes),
    Before ++ [replace_at(Path, New, Node) | After].

slips({op, Anno, Operator, Left, Right}) when Operator =:= '++'; Operator =:= '--' ->
    [{op, Anno, Operator, Right, Left}];
slips({op, Anno, Operator, Left, Right}) ->
    [{op, Anno, Other, Left, Right} || Other <- others(Operator)];
slips({op, _, Operator, Operand}) when Operator =:= 'not'; Operator =:= '-' ->
    [Operand];
slips({Kind, Anno, N}) when (Kind =:= integer orelse Kind =:= char), is_integer(N) ->
    [{Kind, Anno, N + 1}];
slips({atom, Anno, Boolean}) when is_boolean(Boolean) ->
    [{atom, Anno, not Boolean}];
slips({call, _, {remote, _, _, _}, [Argument]}) ->
    [Argument];
slips(_) ->
    [].

rarer_slips({op, Anno, Operator, Left, Right}) ->
    case lists:member(Operator, ['<', '=<', '>', '>=']) of
        true -> [{op, Anno, Operator, Right, Left}];
        false -> [Side || Side <- [Left, Right], not erl_internal:comp_op(Operator, 2)]
    end;
rarer_slips({integer, Anno, N}) when is_integer(N), N > 0 ->
    [{integer, Anno, N - 1}];
rarer_slips({float, Anno, N}) when is_float(N) ->
    [{float, Anno, N / 2 + 1}];
rarer_slips({atom, Anno, Atom}) when not is_boolean(Atom) ->
    [{atom, Anno, changed}];
rarer_slips({string, Anno, Text}) ->
    [{string, Anno, Text ++ "x"}];
rarer_slips({cons, _, _, Tail}) ->
    [Tail];
rarer_slips({tuple, Anno, Elements}) when length(Elements) > 1 ->
    [{tuple, Anno, last_two_swapped(Elements)}];
rarer_slips({call, _, {atom, _, _}, [Argument]}) ->
    [Argument];
rarer_slips({call, Anno, Callee, [First, _ | _] = Arguments}) ->
    [{call, Anno, Callee, last_two_swapped(Arguments)}, First];
rarer_slips({map, _, Old, [_ | _]}) ->
    [Old];
rarer_slips({record, Anno, Old, Name, Fields}) ->
    [{record, Anno, Old, Name, Fields -- [Field]} || Field <- Fields];
rarer_slips({clause, Anno, Patterns, Guards, Body}) ->
    Never = {clause, Anno, Patterns, [[{atom, Anno, false}]], Body},
    Always = {clause, Anno, Patterns, [[{atom, Anno, true}]], Body},
    Shorter = [
        {clause, Anno, Patterns, Guards, Body -- [Step]}
     || Step <- lists:droplast(Body), is_call(Step)
    ],
    case Guards of
        [] -> [Never | Shorter];
        _ -> [Never, Always | Shorter]
    end;
rarer_slips(_) ->
    [].

is_call(Step) ->
    element(1, element(2, first_point(Step))) =:= call.

last_two_swapped(Items) ->
    [Last, Second | Rest] = lists:reverse(Items),
    lists:reverse([Second, Last | Rest]).

others(Operator) ->
    Pairs = [
        {'<', '=<'},
        {'>', '>='},
        {'==', '/='},
        {'=:=', '=/='},
        {'+', '-'},
        {'div', 'rem'},
        {'andalso', 'orelse'},
        {'and', 'or'},
        {'band', 'bor'},
        {'bsl', 'bsr'}
    ],
    OneWay = [{'*', '+'}, {'/', '*'}, {'bxor', 'bor'}, {'xor', 'or'}],
    proplists:get_all_values(Operator, Pairs ++ [{B, A} || {A, B} <- Pairs] ++ OneWay).

%% Compiles the one function. The module's own copy passes on to it in a run that names it.
-spec load(mutant(), recorder_subject:subject()) -> {ok, {integer(), module()}} | error.
load(#{function := Id, code := Code}, #{module := Module, forms := Forms}) ->
    {loaded, Copy, _} = recorder_loader:lookup(Module),
    Name = list_to_atom("mutant " ++ integer_to_list(erlang:unique_integer([positive]))),
    try
        [{function, Anno, _, Arity, Clauses}] =
            recorder_loader:guarded(Forms, [recorder_instrument:without_points(Code)]),
        Remote = recorder_ast:map_expressions(fun(Node) -> in_copy(Node, Copy) end, Clauses),
        ok = recorder_loader:compile(Name, [{function, Anno, mutant, Arity, Remote}]),
        {ok, {Id, Name}}
    catch
        %% Some changes are no Erlang, as where a field's name was changed.
        error:_ -> error
    end.

in_copy({call, _, {atom, _, Function}, Arguments}, Copy) ->
    recorder_ast:call(Copy, Function, Arguments);
in_copy({'fun', Anno, {function, Function, Arity}}, Copy) ->
    {'fun', Anno, {function, {atom, Anno, Copy}, {atom, Anno, Function}, {integer, Anno, Arity}}};
in_copy(Other, _) ->
    Other.
