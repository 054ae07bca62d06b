-module(shop_supervisor_tests).

-include_lib("eunit/include/eunit.hrl").

supervisor_test_() ->
    {setup, fun start/0, fun stop/1, [fun restarts_a_child_that_ends/0]}.

start() ->
    Sandbox = shop_test_helper:isolate(),
    {ok, _} = shop_supervisor:start_link(),
    Sandbox.

stop(Sandbox) ->
    ok = gen_server:stop(shop_supervisor),
    shop_test_helper:stop(Sandbox).

restarts_a_child_that_ends() ->
    Spec = #{id => probe, start => {gen_event, start_link, []}},
    {ok, Child} = shop_supervisor:start_child(Spec),
    ok = gen_event:stop(Child),
    ?assert(is_process_alive(successor(Child))).

successor(Child) ->
    case lists:keyfind(probe, 1, supervisor:which_children(shop_supervisor)) of
        {probe, Child, _, _} -> successor(Child);
        {probe, Successor, _, _} -> Successor
    end.
