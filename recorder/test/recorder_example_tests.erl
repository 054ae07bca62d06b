%% The parts of --from that need no second VM. The generator's tests run the whole of it.
-module(recorder_example_tests).

-include_lib("eunit/include/eunit.hrl").

unsafe_test_() ->
    [
        {Code, ?_assertMatch({unsafe, _}, recorder_example_guard:check(parse(Code), [shop]))}
     || Code <- [
            "os:cmd(\"ls\")",
            "open_port({spawn, \"ls\"}, [])",
            "shop:keep(file:delete(\"a\"))",
            "file:open(\"a\", [read, write])",
            "file:open(\"a\", Modes)",
            "dets:open_file(a, [])",
            "ets:tab2file(a, \"a\")",
            "halt()",
            "init:stop()",
            "fun() -> erlang:halt(1) end",
            "fun halt/0",
            "lists:map(fun os:cmd/1, [])",
            "fun M:cmd/1",
            "M:cmd(\"ls\")",
            "apply(os, cmd, [\"ls\"])",
            "apply(erlang, apply, [os, cmd, [\"ls\"]])",
            "spawn(os, F, [])",
            "timer:apply_after(1, os, cmd, [\"ls\"])",
            "supervisor:start_child(a, #{start => {os, cmd, [\"ls\"]}})",
            "rpc:call(a@b, shop, f, [])",
            "spawn(Node, fun() -> ok end)",
            "spawn(a@b, shop, f, [])",
            "{shop, a@b} ! stop",
            "gen_server:call({shop, a@b}, stop)",
            "httpc:request(\"http://example.invalid\")",
            "hackney:get(\"http://example.invalid\")"
        ]
    ].

safe_test_() ->
    [
        {Code, ?_assertEqual(ok, recorder_example_guard:check(parse(Code), [shop]))}
     || Code <- [
            "shop:save(lists:seq(1, 3))",
            "jsx:encode({file, name, []})",
            "file:open(\"a\", [read, binary])",
            "spawn(fun() -> self() ! a end)",
            "timer:tc(shop, f, [1])",
            "gen_server:call({global, shop}, a)",
            "gen_server:start_link({local, a}, shop, [], [])",
            "io:format(\"os:cmd(1)\")"
        ]
    ].

shown_result_test_() ->
    [
        {Shown, ?_assertEqual(Pattern, fitted(Shown, Value))}
     || {Shown, Value, Pattern} <- [
            {"{ok,\n %% why\n 1}.", {ok, 1}, "{ok, 1}"},
            {"{ok,2}", {ok, 1}, mismatch},
            {"1.0", 1, mismatch},
            {"{ok,<0.85.0>}", {ok, self()}, "{ok, _}"},
            {"<0.85.0>", none, mismatch},
            {"[#Ref<0.1.2.3>,#Fun<a.1.2>]", [make_ref(), fun parse/1], "[_, _]"},
            {"[1,2|...]", [1, 2, 3], "[1, 2 | _]"},
            {"[1, 2, …]", [1, 2, 3], "[1, 2 | _]"},
            {"[1, 3, ...]", [1, 2, 3], mismatch},
            {"{a,...}", {a, b, c}, "{a, _, _}"},
            {"#{a => {1,...},...}", #{a => {1, 2}, b => 3}, "#{a := {1, _}}"},
            {"#{a => ...}", #{b => 3}, mismatch},
            {"<<1,...>>", <<1, 2>>, "<<1, _/binary>>"},
            {"<<\"abc\"...>>", <<"abcd">>, "<<\"abc\", _/binary>>"},
            {"\"abc...\"", "abcd", "\"abc\" ++ _"},
            {"{error, Reason}", {error, 1}, "{error, _}"},
            {"Hello, world\nok", ok, "ok"},
            {"3\nThat was easy.", 3, "3"}
        ]
    ].

exception_test() ->
    Actual = "exception error: no function clause matching m:f([]) (m.erl, line 3)\n  in function",
    Agrees = fun(Shown) -> recorder_example_result:is_same_exception(Shown, Actual) end,
    ?assert(Agrees("** exception error")),
    ?assert(Agrees("** exception error: no function clause matching\n  m:f([]) (a/m.erl, line 9)")),
    ?assertNot(Agrees("** exception error: bad argument")),
    ?assertNot(Agrees("** exception exit")).

two_results_test() ->
    Common = recorder_example_pattern:common(
        {ok, #{id => 1, item => "tea", day => {2020, 1, 1}}, self()},
        {ok, #{id => 2, item => "tea", day => {2020, 1, 1}}, self()}
    ),
    Without = fun(Sources) -> print(recorder_example_pattern:blank(Common, Sources)) end,
    ?assertEqual("{ok, #{day := {2020, 1, 1}, id := _, item := \"tea\"}, _}", Without([])),
    ?assertEqual("{ok, #{day := {_, _, _}, id := _, item := \"tea\"}, _}", Without([clock])),
    ?assertEqual("{ok, #{day := {_, _, _}, id := _, item := _}, _}", Without([surroundings])).

large_result_test() ->
    ?assertEqual(
        "{ok, [1, 2, 3 | _]}",
        print(recorder_example_pattern:shorten({term, {ok, lists:seq(1, 999)}}))
    ).

two_bodies_test_() ->
    Parts = fun recorder_example_http:steady_parts/2,
    Today = iolist_to_binary(io_lib:format("on ~b-~2..0b-~2..0b", tuple_to_list(date()))),
    [
        ?_assertEqual({whole, <<"a b">>}, Parts(<<"a b">>, <<"a b">>)),
        ?_assertEqual(
            {parts, [<<"{\"id\":">>, <<",\"item\":\"tea\"}">>]},
            Parts(<<"{\"id\":101,\"item\":\"tea\"}">>, <<"{\"id\":102,\"item\":\"tea\"}">>)
        ),
        ?_assertEqual({parts, [<<"a ">>, <<" z">>]}, Parts(<<"a b z">>, <<"a c d z">>)),
        ?_assertEqual({parts, [<<"on ">>]}, Parts(Today, Today)),
        ?_assertEqual({parts, []}, Parts(<<"[1]">>, <<"[2]">>))
    ].

%% Each of these is as erlfmt leaves it.
printing_test_() ->
    [
        {Code, ?_assertEqual(Code, printed(Code))}
     || Code <- [
            "m:f(16#ff, $a, -1.0e3, \"\\\"é\\n\", 'A b', [1 | T], M#{a := <<X:8/little, \"b\">>})",
            "(1 - (2 - 3)) * (-(4 + 5)) * 6",
            "[{K, V} || {K, V} <- L, not is_atom(V)]",
            "lists:map(fun(X) when X > 0; X < 9 -> X end, (fun m:f/0)())",
            "F = fun\n    (0) -> a;\n    (_) -> b\nend",
            "R =\n    case X of\n        a -> 1\n    end",
            "try f() of\n    V -> V\ncatch\n    error:R -> R\nend",
            "receive\n    M -> M\nafter 0 ->\n    none\nend"
        ]
    ].

shadowing_test() ->
    Code = parse("{[L || L <- L], fun(X, <<B:X>>) -> {X, B, L} end}"),
    [Plain] = recorder_example_syntax:unshadow(Code, ['L', 'B'], ['B2']),
    ?assertEqual(
        "{[L2 || L2 <- L], fun(X, <<B3:X>>) -> {X, B3, L} end}",
        recorder_layout:flat(recorder_example_code:expr(Plain))
    ).

parse(Code) ->
    {ok, Tokens, _} = erl_scan:string(Code, 1, [text]),
    {ok, Exprs} = recorder_example_syntax:parse(Tokens),
    Exprs.

printed(Code) ->
    Lines = recorder_example_code:lines(recorder_example_code:expr(hd(parse(Code))), 0),
    lists:append(lists:join("\n", Lines)).

fitted(Shown, Value) ->
    {value, Patterns} = recorder_example_result:read(Shown, #{}),
    case [Fit || P <- Patterns, {ok, Fit} <- [recorder_example_pattern:fit(P, Value, #{})]] of
        [Pattern | _] -> print(Pattern);
        [] -> mismatch
    end.

print(Pattern) ->
    recorder_layout:flat(recorder_example_code:pattern(Pattern, #{})).
