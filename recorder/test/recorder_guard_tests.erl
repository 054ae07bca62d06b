%% What the guard lets their code do. Each case is the body of a function, which is run once.
-module(recorder_guard_tests).

-include_lib("eunit/include/eunit.hrl").

-define(HELPER, ["clock() -> os:timestamp().", "double(N) -> 2 * N."]).

refused_test_() ->
    Clock = {calls, os, timestamp, 0},
    stopped([
        {"os:timestamp()", Clock},
        {"timestamp()", Clock},
        {"helper:clock()", Clock},
        {"catch os:timestamp()", Clock},
        {"apply(os, timestamp, [])", Clock},
        {"erlang:apply(erlang, apply, [os, timestamp, []])", Clock},
        {"(list_to_atom(\"os\")):timestamp()", Clock},
        {"(fun os:timestamp/0)()", Clock},
        {"(erlang:make_fun(os, timestamp, 0))()", Clock},
        {"#stamped{}", Clock},
        {"[X || X <- [1], os:timestamp() > X]", Clock},
        {"lists:map(fun os:getenv/1, [\"HOME\"])", {calls, os, getenv, 1}},
        {"lists:map(fun whereis/1, [user])", {calls, erlang, whereis, 1}},
        {"if node() =:= a -> 1; true -> 2 end", {calls, erlang, node, 0}},
        {"rand:uniform()", {calls, rand, uniform, 0}},
        {"calendar:iso_week_number()", {calls, calendar, iso_week_number, 0}},
        {"application:get_env(shop, port)", {calls, application, get_env, 2}},
        {"halt()", {calls, erlang, halt, 0}},
        {"spawn(fun() -> ok end)", {calls, erlang, spawn, 1}},
        {"binary_to_term(<<131, 106>>)", {calls, erlang, binary_to_term, 1}},
        {"logger:info(fun(_) -> \"a\" end, [])", {calls, logger, info, 2}},
        {"io:format(device, \"a\", [])", {calls, io, format, 3}},
        {"self() ! a", sends},
        {"receive _ -> ok after 0 -> ok end", receives},
        {"ets:lookup(ac_tab, a)", foreign_table},
        {"ets:info(ets:new(t, []), owner)", {calls, ets, info, 2}},
        {"ets:first(ets:new(t, [set]))", varies},
        {"gen_server:call(kernel_sup, which_children)", foreign_server},
        {"io_lib:format(\"~p\", [self()])", varies},
        {"list_to_existing_atom(\"kernel_sup\")", varies},
        {"logger:log(no_level, \"a\")", invalid}
    ]).

limits_test_() ->
    stopped([
        {"(fun Loop() -> Loop() end)()", limit},
        {"(fun Grow(L) -> Grow([L | L]) end)([])", limit},
        {"lists:seq(1, 1 bsl 40)", limit},
        {"binary:copy(<<1>>, 1 bsl 40)", limit},
        {"<<0:(1 bsl 40)>>", limit},
        {"(fun Double(B) -> Double(<<B/binary, B/binary>>) end)(<<1>>)", limit},
        {"(fun Square(N) -> Square(N * N) end)(2)", limit},
        {"re:run(lists:duplicate(40, $a) ++ \"b\", \"^(a+)+$\")", limit},
        {"string:pad(\"\", 1 bsl 30)", limit},
        {"lists:foldl(fun(_, T) -> {T, T} end, a, lists:seq(1, 99))", limit},
        {"[list_to_atom(integer_to_list(N)) || N <- lists:seq(1, 9999)]", limit}
    ]).

binaries_outside_the_heap_are_limited_test_() ->
    Hoard = "length([binary:copy(<<1>>, 1000000) || _ <- lists:seq(1, 1000)])",
    Run = fun() -> outcomes([Hoard], #{steps => 20000000}) end,
    {timeout, 120, ?_assertMatch([#{status := {aborted, limit}}], Run())}.

allowed_test_() ->
    cases(results, [
        {"helper:double(2)", [{value, 4}]},
        {"lists:map(fun helper:double/1, [1])", [{value, [2]}]},
        {"case a of a -> safe; _ -> os:timestamp() end", [{value, safe}]},
        {"R = {stamped, 1}, if R#stamped.at > 0 -> late end", [{value, late}]},
        {"logger:debug(\"~p\", [1])", [{value, ok}]},
        {"io:format(\"~p\", [1])", [{value, ok}]},
        {"put(steps, 1), get(steps)", [{value, 1}]},
        {"T = ets:new(t, []), ets:insert(T, {a, 1}), ets:lookup(T, a)", [{value, [{a, 1}]}]},
        {"ets:info(ets:new(t, []), size)", [{value, 0}]},
        {"maps:iterator(#{})", [{value, maps:iterator(#{})}]},
        {"error(refused)", [{raised, error, refused}]},
        {"helper:double(a)", [{crashed, error, badarith}]},
        {"helper:missing()", [{crashed, error, undef}]},
        {"io:format(\"~p\", [])", [{crashed, error, badarg}]},
        {"io:put_chars(atom)", [{crashed, error, badarg}]}
    ]).

%% The probes and the guard are held to the syntax that real code uses.
otp_compiles_under_the_guard_test_() ->
    Folder = filename:dirname(code:which(lists)),
    Load = fun() ->
        ok = recorder_beams:use([Folder]),
        Modules = [digraph, gen_event, sets],
        [
            {Module, Problem}
         || Module <- Modules, {error, Problem} <- [recorder_subject:load(Module, [])]
        ]
    end,
    {timeout, 600, ?_assertEqual([], in_new_vm(Load))}.

server_test_() ->
    Start = fun(Result) -> "gen_server:start(shop, fun() -> " ++ Result ++ " end, [])" end,
    cases(status, [
        {Start("{ok, 0}"), done},
        {Start("{ok, erlang:send_after(60000, self(), a)}"), done},
        {Start("{ok, erlang:send_after(10, self(), a)}"), {aborted, timer}},
        {Start("{ok, 0, 10}"), {aborted, timer}},
        {Start("{ok, os:timestamp()}"), {aborted, {calls, os, timestamp, 0}}},
        {Start("{ok, 0, {continue, fun os:timestamp/0}}"), {aborted, {calls, os, timestamp, 0}}},
        {Start("ignore"), {aborted, start_fails}},
        {Start("{ok, 0}") ++ ", ok", {aborted, hidden_server}},
        {"gen_server:start(shop, fun() -> {ok, 0} end, [{timeout, 9000}, {debug, []}])", done},
        {"gen_server:start(shop, a, [{debug, [log]}])", {aborted, {calls, gen_server, start, 3}}},
        {"gen_server:start(disk_log, [], [])", {aborted, {calls, disk_log, init, 1}}},
        {"gen_server:start({local, init}, shop, fun() -> {ok, 0} end, [])", {aborted, start_fails}},
        {"gen_server:start({global, a}, shop, [], [])", {aborted, {calls, gen_server, start, 4}}}
    ]).

stopped(Cases) ->
    cases(status, [{Body, {aborted, Why}} || {Body, Why} <- Cases]).

cases(Key, Cases) ->
    Run = fun() -> outcomes([Body || {Body, _} <- Cases], #{}) end,
    Check = fun(Outcomes) ->
        [
            {Body, ?_assertEqual(Expected, map_get(Key, Outcome))}
         || {{Body, Expected}, Outcome} <- lists:zip(Cases, Outcomes)
        ]
    end,
    {setup, Run, Check}.

outcomes(Bodies, Options) ->
    Names = [list_to_atom("f" ++ integer_to_list(N)) || N <- lists:seq(1, length(Bodies))],
    Shop = [
        "-import(os, [timestamp/0]).",
        "-record(stamped, {at = os:timestamp()}).",
        "init(Fun) -> Fun().",
        "handle_continue(Fun, _) -> {noreply, Fun()}."
        | [lists:concat([Name, "() -> ", Body, "."]) || {Name, Body} <- lists:zip(Names, Bodies)]
    ],
    recorder_fixture:with_modules([{shop, Shop}, {helper, ?HELPER}], fun(Folder) ->
        in_new_vm(fun() -> run(Folder, Names, Options) end)
    end).

%% The guard changes logger's settings, and leaves its copies loaded.
in_new_vm(Fun) ->
    Paths = [filename:dirname(code:which(Module)) || Module <- [recorder, ?MODULE]],
    Options = #{connection => standard_io, args => ["-pa" | Paths], wait_boot => infinity},
    {ok, Peer, _} = peer:start_link(Options),
    try
        peer:call(Peer, erlang, apply, [Fun, []], infinity)
    after
        peer:stop(Peer)
    end.

run(Folder, Names, Options) ->
    ok = recorder_guard:prepare(),
    ok = recorder_beams:use([Folder]),
    Subject = #{module => shop, atoms => []},
    [recorder_run:run(Subject, [{call, Name, []}], Options) || Name <- Names].
