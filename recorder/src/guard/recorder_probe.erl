%% What the instrumented module calls to tell the search where it went, and what it met there.
%% Each place has a number, under which the process dictionary holds a bit for each event.
-module(recorder_probe).

-export([enter/1, mutant/2, hit/1, compare/4, saw/2, quietly/1]).

-define(MAX_SEEN, 300).

%% Gives the module that holds a mutant of this function, if that is being tried.
-spec enter(integer()) -> module() | original.
enter(Id) ->
    hit(Id),
    case get(mutant) of
        {Id, Module} -> Module;
        _ -> original
    end.

-spec mutant(module(), [term()]) -> term().
mutant(Module, Arguments) ->
    apply(Module, mutant, Arguments).

%% As in a guard, an error only ends the comparisons.
-spec quietly(fun(() -> term())) -> term().
quietly(Fun) ->
    recorder_sandbox:spend(1),
    try
        Fun()
    catch
        error:_ -> false
    end.

%% The bits are for once, twice, and more often.
-spec hit(integer()) -> ok.
hit(Id) ->
    case get(Id) of
        undefined -> put(Id, 1);
        1 -> put(Id, 3);
        3 -> put(Id, 7);
        7 -> ok
    end,
    ok.

-spec compare(integer(), atom(), term(), term()) -> boolean().
compare(Id, Operator, Left, Right) ->
    _ = saw(Id, [Left, Right]),
    case get(Id) of
        undefined -> put(Id, distance(Left, Right));
        Bits -> put(Id, Bits bor distance(Left, Right))
    end,
    erlang:Operator(Left, Right).

distance(Left, Right) when Left == Right -> 1;
distance(Left, Right) when is_integer(Left), Left + 1 =:= Right -> 2;
distance(Left, Right) when is_integer(Left), Left - 1 =:= Right -> 4;
distance(Left, Right) when Left < Right -> 8;
distance(_, _) -> 16.

-spec saw(integer(), Values) -> Values when Values :: [term()].
saw(Id, Values) ->
    case get(observe) of
        true -> observe(Id, Values);
        false -> ok
    end,
    Values.

observe(Id, Values) ->
    Small = [small(Value) || Value <- Values],
    recorder_sandbox:note(seen, {Id, Small}),
    put(observe, length(recorder_sandbox:noted(seen)) < ?MAX_SEEN),
    ok.

small(Value) ->
    case recorder_sandbox:weight(Value, 300) =< 300 of
        true -> Value;
        false -> too_large
    end.
