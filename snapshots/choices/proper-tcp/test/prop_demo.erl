%% Each function whose name begins with prop_ is a property, which PropEr tries on random values.
-module(prop_demo).

-include_lib("proper/include/proper.hrl").
-include_lib("eunit/include/eunit.hrl").

prop_echoes_any_line() ->
    ?FORALL(Bytes, list(byte()), echoes([Byte || Byte <- Bytes, Byte =/= $\n] ++ "\n")).

echoes(Line) ->
    Port = demo_server:port(),
    {ok, Client} = gen_tcp:connect({127, 0, 0, 1}, Port, [{packet, line}, {active, false}]),
    ok = gen_tcp:send(Client, Line),
    Answer = gen_tcp:recv(Client, 0, 30000),
    ok = gen_tcp:close(Client),
    equals(Answer, {ok, Line}).

start() ->
    demo_test_helper:start([{ip, {127, 0, 0, 1}}, {port, 0}]).

%% EUnit runs them all, and shows the smallest value for which one fails.
properties_test_() ->
    Names = [atom_to_list(Name) || {Name, 0} <- ?MODULE:module_info(exports)],
    Tests = [{Name, {timeout, 120, check(Name)}} || "prop_" ++ _ = Name <- Names],
    {setup, fun start/0, fun demo_test_helper:stop/1, Tests}.

check(Name) ->
    ?_assertEqual(true, proper:quickcheck(apply(?MODULE, list_to_atom(Name), []), [long_result])).
