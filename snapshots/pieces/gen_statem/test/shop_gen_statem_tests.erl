-module(shop_gen_statem_tests).

-include_lib("eunit/include/eunit.hrl").

machine_test_() ->
    {foreach, fun start/0, fun stop/1, [
        fun opens_once/0,
        fun locks_when_the_time_is_up/0,
        fun outlives_a_stray_message/0
    ]}.

start() ->
    Sandbox = shop_test_helper:isolate(),
    {ok, _} = shop_gen_statem:start_link(),
    Sandbox.

stop(Sandbox) ->
    ok = gen_statem:stop(shop_gen_statem),
    shop_test_helper:stop(Sandbox).

opens_once() ->
    ?assertEqual(locked, shop_gen_statem:state()),
    ?assertEqual(ok, shop_gen_statem:unlock(60000)),
    ?assertEqual(open, shop_gen_statem:state()),
    ?assertEqual({error, already_open}, shop_gen_statem:unlock(60000)).

locks_when_the_time_is_up() ->
    ok = shop_gen_statem:unlock(0),
    ?assertEqual(locked, shop_gen_statem:state()).

outlives_a_stray_message() ->
    shop_gen_statem ! stray,
    ?assertEqual(locked, shop_gen_statem:state()).
