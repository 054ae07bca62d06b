%% Each function whose name begins with prop_ is a property, which PropEr tries on random values.
-module(prop_demo).

-include_lib("proper/include/proper.hrl").
-include_lib("eunit/include/eunit.hrl").

prop_the_next_beat_is_the_first_one_due() ->
    ?FORALL({Due, Late, Interval}, {int(), nat(), pos_integer()}, is_next(Due, Late, Interval)).

is_next(Due, Late, Interval) ->
    Now = Due + Late,
    Next = demo_server:next_beat(Due, Now, Interval),
    Next > Now andalso Next =< Now + Interval andalso (Next - Due) rem Interval =:= 0.

%% EUnit runs them all, and shows the smallest value for which one fails.
properties_test_() ->
    Names = [atom_to_list(Name) || {Name, 0} <- ?MODULE:module_info(exports)],
    Tests = [{Name, {timeout, 120, check(Name)}} || "prop_" ++ _ = Name <- Names],
    {inorder, Tests}.

check(Name) ->
    ?_assertEqual(true, proper:quickcheck(apply(?MODULE, list_to_atom(Name), []), [long_result])).
