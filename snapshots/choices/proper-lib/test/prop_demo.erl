%% Each function whose name begins with prop_ is a property, which PropEr tries on random values.
-module(prop_demo).

-include_lib("proper/include/proper.hrl").
-include_lib("eunit/include/eunit.hrl").

prop_chunks_are_full_and_lose_nothing() ->
    ?FORALL({List, Size}, {non_empty(list(int())), pos_integer()}, are_chunks(List, Size)).

are_chunks(List, Size) ->
    Chunks = demo:chunks(List, Size),
    {Full, [Last]} = lists:split(length(Chunks) - 1, Chunks),
    AreFull = lists:all(fun(Chunk) -> length(Chunk) =:= Size end, Full),
    AreFull andalso length(Last) =< Size andalso lists:append(Chunks) =:= List.

%% EUnit runs them all, and shows the smallest value for which one fails.
properties_test_() ->
    Names = [atom_to_list(Name) || {Name, 0} <- ?MODULE:module_info(exports)],
    Tests = [{Name, {timeout, 120, check(Name)}} || "prop_" ++ _ = Name <- Names],
    {inorder, Tests}.

check(Name) ->
    ?_assertEqual(true, proper:quickcheck(apply(?MODULE, list_to_atom(Name), []), [long_result])).
