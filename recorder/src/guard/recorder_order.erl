%% OTP promises no order for maps, sets and tables, and that of a map differs from one VM to the
%% next. Each world gives another order, so a result that depends on it is seen to vary.
-module(recorder_order).

-export([of_world/1, call/3]).

-spec of_world(list()) -> list().
of_world(Items) ->
    recorder_sandbox:spend(length(Items)),
    case {recorder_sandbox:setting(world), lists:sort(Items)} of
        {1, Sorted} -> lists:reverse(Sorted);
        {2, [First | Rest]} -> Rest ++ [First];
        {_, Sorted} -> Sorted
    end.

-spec call(maps | sets, atom(), [term()]) -> term().
call(maps, fold, [Fun, Initial, Map]) when is_map(Map), is_function(Fun, 3) ->
    lists:foldl(fun({Key, Value}, Acc) -> Fun(Key, Value, Acc) end, Initial, pairs(Map));
call(maps, foreach, [Fun, Map]) when is_map(Map), is_function(Fun, 2) ->
    lists:foreach(fun({Key, Value}) -> Fun(Key, Value) end, pairs(Map));
call(maps, iterator, [Map]) when map_size(Map) > 1 ->
    %% maps:next/1 takes its own results as iterators.
    lists:foldr(fun({Key, Value}, Next) -> {Key, Value, Next} end, none, pairs(Map));
call(maps, iterator, [Map, undefined]) ->
    call(maps, iterator, [Map]);
call(sets, fold, [Fun, Initial, Set]) when is_function(Fun, 2) ->
    lists:foldl(Fun, Initial, of_world(sets:to_list(Set)));
call(Module, Function, Arguments) ->
    apply(Module, Function, Arguments).

pairs(Map) ->
    of_world(maps:to_list(Map)).
