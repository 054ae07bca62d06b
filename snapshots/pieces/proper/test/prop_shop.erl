%% Each function whose name begins with prop_ is a property, which PropEr tries on random values.
-module(prop_shop).

-include_lib("proper/include/proper.hrl").
-include_lib("eunit/include/eunit.hrl").

%% An example of the form. Put in its place what holds for every input of a function of yours.
prop_example_decoding_undoes_encoding() ->
    ?FORALL(Bytes, binary(), equals(base64:decode(base64:encode(Bytes)), Bytes)).

%% EUnit runs them all, and shows the smallest value for which one fails.
properties_test_() ->
    Names = [atom_to_list(Name) || {Name, 0} <- ?MODULE:module_info(exports)],
    Tests = [{Name, {timeout, 120, check(Name)}} || "prop_" ++ _ = Name <- Names],
    {inorder, Tests}.

check(Name) ->
    ?_assertEqual(true, proper:quickcheck(apply(?MODULE, list_to_atom(Name), []), [long_result])).
