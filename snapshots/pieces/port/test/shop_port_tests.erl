-module(shop_port_tests).

-include_lib("eunit/include/eunit.hrl").

port_test_() ->
    shop_test_helper:isolated([
        {spawn, fun reports_the_exit_status/0},
        fun ends_the_program_when_it_stops/0,
        fun names_a_missing_program/0
    ]).

reports_the_exit_status() ->
    process_flag(trap_exit, true),
    {ok, Server} = shop_port:start_link("sh", ["-c", "read status; exit $status"]),
    ok = shop_port:send(Server, "3\n"),
    receive
        {'EXIT', Server, Reason} -> ?assertEqual({exit_status, 3}, Reason)
    end.

ends_the_program_when_it_stops() ->
    {ok, Server} = shop_port:start_link("sleep", ["60"]),
    OsPid = shop_port:os_pid(Server),
    Probe = lists:concat(["kill -0 ", OsPid, " 2>/dev/null && echo alive"]),
    ?assertEqual("alive\n", os:cmd(Probe)),
    ok = shop_port:stop(Server),
    ?assertEqual("", os:cmd(Probe)).

names_a_missing_program() ->
    ?assertEqual({error, {not_found, "no-such"}}, shop_port:start_link("no-such", [])).
