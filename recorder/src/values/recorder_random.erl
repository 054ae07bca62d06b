%% Random choices. They use the seed of the process, so a search repeats.
-module(recorder_random).

-export([seed/0, pick/1, chance/1, weighted/1, shuffle/1, some/3]).

-spec seed() -> ok.
seed() ->
    _ = rand:seed(exsss, 1),
    ok.

-spec pick([Item, ...] | tuple()) -> Item.
pick(Items) when is_tuple(Items) -> element(rand:uniform(tuple_size(Items)), Items);
pick(Items) -> lists:nth(rand:uniform(length(Items)), Items).

-spec chance(0..100) -> boolean().
chance(Percent) ->
    rand:uniform(100) =< Percent.

-spec weighted([{non_neg_integer(), Item}, ...]) -> Item.
weighted(Choices) ->
    weighted(rand:uniform(lists:sum([Weight || {Weight, _} <- Choices])), Choices).

weighted(Point, [{Weight, Item} | _]) when Point =< Weight -> Item;
weighted(Point, [{Weight, _} | Rest]) -> weighted(Point - Weight, Rest).

-spec shuffle([Item]) -> [Item].
shuffle(Items) ->
    [Item || {_, Item} <- lists:keysort(1, [{rand:uniform(), Item} || Item <- Items])].

%% From Min to Max results of Make.
-spec some(non_neg_integer(), non_neg_integer(), fun(() -> Item)) -> [Item].
some(Min, Max, Make) ->
    [Make() || _ <- lists:seq(1, Min - 1 + rand:uniform(Max - Min + 1))].
