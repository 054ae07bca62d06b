%% Each function whose name begins with prop_ is a property, which PropEr tries on random values.
-module(prop_demo).

-include_lib("proper/include/proper.hrl").
-include_lib("eunit/include/eunit.hrl").

prop_counts_words_however_they_are_cut() ->
    ?FORALL(Words, list(non_empty(list(range($a, $z)))), equals(count(Words), length(Words))).

%% Each letter and each space is a piece of its own.
count(Words) ->
    Pieces = [<<Char>> || Char <- lists:append(lists:join(" ", Words))],
    Add = fun(Piece, Tally) -> demo_text:count(words, Piece, Tally) end,
    element(1, lists:foldl(Add, {0, <<>>}, Pieces)).

%% EUnit runs them all, and shows the smallest value for which one fails.
properties_test_() ->
    Names = [atom_to_list(Name) || {Name, 0} <- ?MODULE:module_info(exports)],
    Tests = [{Name, {timeout, 120, check(Name)}} || "prop_" ++ _ = Name <- Names],
    {inorder, Tests}.

check(Name) ->
    ?_assertEqual(true, proper:quickcheck(apply(?MODULE, list_to_atom(Name), []), [long_result])).
