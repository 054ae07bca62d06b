%% Each function whose name begins with prop_ is a property, which PropEr tries on random values.
-module(prop_demo).

-include_lib("proper/include/proper.hrl").
-include_lib("eunit/include/eunit.hrl").

prop_echoes_any_body() ->
    ?FORALL(Body, binary(), equals(respond(<<"POST">>, <<"/echo">>, <<>>, Body), {200, Body})).

prop_takes_any_query_that_is_well_encoded() ->
    ?FORALL(Text, utf8(), equals(health(<<"q=", (uri_string:quote(Text))/binary>>), 200)).

health(Query) ->
    element(1, respond(<<"GET">>, <<"/health">>, Query, <<>>)).

respond(Method, Path, Query, Body) ->
    Request = #{method => Method, path => Path, query_string => Query, body => Body},
    {Status, _Headers, Reply} = demo_routes:respond(Request#{headers => #{}}),
    {Status, iolist_to_binary(Reply)}.

start() ->
    demo_test_helper:isolate().

%% EUnit runs them all, and shows the smallest value for which one fails.
properties_test_() ->
    Names = [atom_to_list(Name) || {Name, 0} <- ?MODULE:module_info(exports)],
    Tests = [{Name, {timeout, 120, check(Name)}} || "prop_" ++ _ = Name <- Names],
    {setup, fun start/0, fun demo_test_helper:stop/1, Tests}.

check(Name) ->
    ?_assertEqual(true, proper:quickcheck(apply(?MODULE, list_to_atom(Name), []), [long_result])).
