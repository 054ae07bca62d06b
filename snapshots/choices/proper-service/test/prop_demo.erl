%% Each function whose name begins with prop_ is a property, which PropEr tries on random values.
-module(prop_demo).

-include_lib("proper/include/proper.hrl").
-include_lib("eunit/include/eunit.hrl").

prop_greets_any_name_and_counts_it() ->
    ?FORALL(Name, utf8(), greets(Name)).

greets(Name) ->
    Before = demo_server:count(),
    Greeting = demo_server:greet(Name),
    Counted = demo_server:count() - Before,
    equals({Greeting, Counted}, {<<"Hi, ", Name/binary, "!">>, 1}).

start() ->
    ok = logger:set_module_level(demo_server, warning),
    demo_test_helper:start([{greeting, "Hi"}]).

%% EUnit runs them all, and shows the smallest value for which one fails.
properties_test_() ->
    Names = [atom_to_list(Name) || {Name, 0} <- ?MODULE:module_info(exports)],
    Tests = [{Name, {timeout, 120, check(Name)}} || "prop_" ++ _ = Name <- Names],
    {setup, fun start/0, fun demo_test_helper:stop/1, Tests}.

check(Name) ->
    ?_assertEqual(true, proper:quickcheck(apply(?MODULE, list_to_atom(Name), []), [long_result])).
