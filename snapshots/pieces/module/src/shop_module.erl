%% @doc Functions without a process.
-module(shop_module).

-export([frequencies/1]).

%% @doc Counts how often each element occurs.
-spec frequencies([Element]) -> #{Element => pos_integer()}.
frequencies(Elements) ->
    Count = fun(Element, Counts) -> Counts#{Element => maps:get(Element, Counts, 0) + 1} end,
    lists:foldl(Count, #{}, Elements).
