%% Proposes tests: new ones, and variations of one that is known to lead somewhere.
-module(recorder_propose).

-export([new_pool/0, add_to_pool/3, examples/2, call/3, variation/3, solution/3]).
-export_type([pool/0]).

-import(recorder_random, [pick/1, chance/1, weighted/1]).

-define(MAX_POOL, 600).
-define(MAX_STEPS, 7).

-type subject() :: recorder_subject:subject().
-type test() :: recorder_run:test().

%% Earlier arguments and results, each with its value.
-opaque pool() :: #{items := tuple(), known := #{term() => true}}.

-spec new_pool() -> pool().
new_pool() ->
    #{items => {}, known => #{}}.

-spec add_to_pool(test(), recorder_run:outcome(), pool()) -> pool().
add_to_pool(Test, #{results := Results}, Pool) ->
    Given = [{{value, Value}, Value} || Value <- recorder_calls:values(Test)],
    Gained =
        case {Test, lists:last(Results)} of
            {[Call], {value, Value}} -> as_calls(Call, Value) ++ as_literals(Value);
            {_, {value, Value}} -> as_literals(Value);
            _ -> []
        end,
    Small = [
        Item
     || {_, Value} = Item <- Gained ++ Given, recorder_sandbox:weight(Value, 150) < 150
    ],
    lists:foldl(fun add_item/2, Pool, Small).

%% A structure is better made by the call that gave it than written out.
as_calls(Call, {ok, Value}) when is_tuple(Value); is_map(Value) -> [{{second, Call}, Value}];
as_calls(_, {error, _}) ->
    [];
as_calls({call, _, []} = Call, Value) ->
    [{Call, Value}];
as_calls(_, Value) when is_number(Value); is_bitstring(Value); is_atom(Value); Value =:= [] -> [];
as_calls(Call, Value) when is_list(Value) ->
    case flattened(Value) =:= [] andalso not is_flat(Value) of
        true -> [{Call, Value}];
        false -> []
    end;
as_calls(Call, Value) ->
    [{Call, Value}].

is_flat([Item | Rest]) -> (is_number(Item) orelse is_atom(Item)) andalso is_flat(Rest);
is_flat(End) -> End =:= [].

as_literals(Value) ->
    Parts = lists:sublist(recorder_vary:parts(Value), 6) ++ flattened(Value),
    [{{value, Part}, Part} || Part <- Parts, recorder_print:is_printable(Part)].

flattened(Value) ->
    try iolist_to_binary(Value) of
        Binary -> [Binary, binary_to_list(Binary)]
    catch
        error:badarg -> []
    end.

add_item({Argument, _}, #{known := Known} = Pool) when is_map_key(Argument, Known) ->
    Pool;
add_item({Argument, _} = Item, #{items := Items, known := Known}) ->
    More =
        case tuple_size(Items) < ?MAX_POOL of
            true -> erlang:append_element(Items, Item);
            false -> setelement(rand:uniform(?MAX_POOL), Items, Item)
        end,
    #{items => More, known => Known#{Argument => true}}.

%% The calls that the docs and tests make.
-spec examples(subject(), pool()) -> [test()].
examples(#{examples := Examples} = Subject, Pool) ->
    [
        [{call, Name, lists:zipwith(fun known_or/2, Given, Made)}]
     || {Name, Given} <- Examples, {call, _, Made} <- [call({Name, length(Given)}, Subject, Pool)]
    ].

known_or(unknown, Made) -> Made;
known_or(Given, _) -> Given.

-spec call({atom(), arity()}, subject(), pool()) -> recorder_run:call().
call({Name, _} = Function, Subject, Pool) ->
    {call, Name, [argument(Type, Subject, Pool) || Type <- types(Function, Subject)]}.

types({_, Arity} = Function, #{specs := Specs}) ->
    case Specs of
        #{Function := Clauses} -> element(1, pick(Clauses));
        #{} -> lists:duplicate(Arity, untyped)
    end.

argument(Type, #{dictionary := Dictionary}, #{items := Items}) ->
    Earlier =
        case tuple_size(Items) > 0 andalso chance(45) of
            true -> from_pool(Type, Items, 10);
            false -> none
        end,
    case {Earlier, Type} of
        {none, untyped} -> {value, recorder_values:any(Dictionary)};
        {none, _} -> {value, recorder_values:of_type(Type, Dictionary)};
        _ -> Earlier
    end.

from_pool(_, _, 0) ->
    none;
from_pool(untyped, Items, _) ->
    element(1, pick(Items));
from_pool(Type, Items, Tries) ->
    {Argument, Value} = pick(Items),
    case recorder_types:allows_argument(Type, Argument, Value) of
        no -> from_pool(Type, Items, Tries - 1);
        _ -> Argument
    end.

%% Changes the test so that one of the values that it met would go another way.
-spec solution(test(), {recorder_instrument:site(), [term()]}, subject()) -> test().
solution(Test, {Site, Seen}, Subject) ->
    Wishes = [
        Wish
     || {_, New} = Wish <- recorder_solve:wishes(Site, Seen, Subject),
        recorder_print:is_printable(New)
    ],
    recorder_calls:with_values(Test, recorder_solve:grant(Wishes, recorder_calls:values(Test))).

-spec variation(#{test := test(), has_server := boolean(), _ => _}, subject(), pool()) -> test().
variation(#{test := Test, has_server := HasServer, outcome := Outcome}, Subject, Pool) ->
    case {Test, Outcome, chance(10)} of
        {[Call], #{results := [{value, Value}]}, true} -> [follower(Call, Value, Subject, Pool)];
        _ -> varied(Test, HasServer, Subject, Pool)
    end.

%% A call that takes the result of this one.
follower(Call, Value, #{api := Api} = Subject, Pool) ->
    {call, Name, Arguments} = call(pick(Api), Subject, Pool),
    Inner =
        case {as_calls(Call, Value), as_literals(Value)} of
            {[{Nested, _}], _} -> Nested;
            {[], [_ | _] = Literals} -> element(1, pick(Literals));
            {[], []} -> Call
        end,
    {call, Name, change_one(Arguments, fun(_, _) -> Inner end)}.

varied(Test, HasServer, Subject, Pool) ->
    Times = weighted([{6, 1}, {3, 2}, {1, 4}]),
    Vary = fun(_, Acc) -> vary(way(HasServer), Acc, Subject, Pool) end,
    lists:foldl(Vary, Test, lists:seq(1, Times)).

way(false) -> weighted([{10, value}, {3, copy}, {3, argument}, {2, twin}, {2, function}]);
way(true) -> weighted([{5, value}, {3, copy}, {2, argument}, {6, add_step}, {1, remove_step}]).

vary(value, Test, #{dictionary := Dictionary}, _) ->
    change_value(Test, fun(Value, _) -> recorder_vary:value(Value, Dictionary) end);
vary(copy, Test, _, _) ->
    change_value(Test, fun(Value, Values) ->
        Old = pick(recorder_vary:parts(Value)),
        New = pick(recorder_vary:parts(pick(Values))),
        hd(recorder_solve:grant([{Old, New}], [Value]))
    end);
vary(twin, Test, #{dictionary := Dictionary}, _) ->
    %% Arguments that are equal, or nearly so, tell < from =<.
    change_call(Test, fun({call, Name, Arguments}) ->
        {call, Name, change_one(Arguments, fun(_, _) -> twin(pick(Arguments), Dictionary) end)}
    end);
vary(argument, Test, Subject, Pool) ->
    change_call(Test, fun({call, Name, Arguments}) ->
        Types = types({Name, length(Arguments)}, Subject),
        New = fun(_, Index) -> argument(lists:nth(Index, Types), Subject, Pool) end,
        {call, Name, change_one(Arguments, New)}
    end);
vary(function, [{call, _, Arguments}], #{api := Api}, _) ->
    [{call, pick([Name || {Name, Arity} <- Api, Arity =:= length(Arguments)]), Arguments}];
vary(add_step, [Start | Steps], #{api := Api} = Subject, Pool) when length(Steps) < ?MAX_STEPS ->
    {Before, After} = lists:split(
        pick([length(Steps), rand:uniform(length(Steps) + 1) - 1]), Steps
    ),
    Step =
        case Steps =/= [] andalso chance(25) of
            true -> pick(Steps);
            false -> to_server(call(pick(Api), Subject, Pool))
        end,
    [Start | Before ++ [Step | After]];
vary(_, [Start | [_ | _] = Steps], _, _) ->
    [Start | Steps -- [pick(Steps)]];
vary(_, Test, _, _) ->
    Test.

twin({value, Value}, Dictionary) ->
    {value, weighted([{1, Value}, {2, recorder_vary:value(Value, Dictionary)}])};
twin(Other, _) ->
    Other.

%% Most functions that take a server take it first.
to_server({call, Name, [_ | Rest] = Arguments}) ->
    Anywhere = change_one(Arguments, fun(_, _) -> server end),
    {call, Name, weighted([{5, Arguments}, {4, [server | Rest]}, {1, Anywhere}])};
to_server(Call) ->
    Call.

change_value(Test, Change) ->
    Values = recorder_calls:values(Test),
    Changed = change_one(Values, fun(Value, _) -> Change(Value, Values) end),
    recorder_calls:with_values(Test, Changed).

change_call(Test, Change) ->
    change_one(Test, fun(Call, _) -> Change(Call) end).

change_one([], _) ->
    [];
change_one(Items, Change) ->
    Index = rand:uniform(length(Items)),
    {Before, [Item | After]} = lists:split(Index - 1, Items),
    Before ++ [Change(Item, Index) | After].
