%% Whole recordings of small modules. The fixture runs each recorded file on the code itself.
-module(recorder_tests).

-include_lib("eunit/include/eunit.hrl").

-import(recorder_fixture, [record/1, record/2]).

%% This only ends a test that hangs.
-define(SLOW(Body), {timeout, 600, fun() -> Body end}).

both_sides_of_a_boundary_test_() ->
    ?SLOW(begin
        Code = [
            "-spec postage(non_neg_integer()) -> non_neg_integer().",
            "postage(Grams) when Grams < 750 -> 450;",
            "postage(_) -> 900."
        ],
        Recorded = record(Code),
        ?assertMatch(#{lines := 2, covered := 2, findings := [], untested := []}, Recorded),
        has(Recorded, "?_assertEqual(450, shop:postage(749))"),
        has(Recorded, "?_assertEqual(900, shop:postage(750))"),
        ?assertEqual(Recorded, record(Code))
    end).

arguments_without_specs_test_() ->
    ?SLOW(begin
        Recorded = record(
            [
                "-record(item, {name, count = 1}).",
                "count(#item{count = Count}) when Count > 40 -> many.",
                "region(<<\"eu-\", Land/binary>>) -> {europe, Land}.",
                "is_same(A, B) when is_list(A), length(A) > 2 -> A =:= B.",
                "is_valid(Code) -> erlang:crc32(Code) =:= 219840625.",
                "unwrap(#{wrapped := {gift, Inner}}) -> Inner."
            ],
            "Call `shop:is_valid(\"GB-82-west\")`."
        ),
        ?assertMatch(#{lines := 5, covered := 5, untested := []}, Recorded),
        has(Recorded, "shop:region(<<\"eu-"),
        has(Recorded, "?_assert(shop:is_same("),
        has(Recorded, "?_assert(shop:is_valid(\"GB-82-west\"))")
    end).

numbers_and_text_are_written_as_such_test_() ->
    ?SLOW(begin
        Recorded = record([
            "-spec gross([pos_integer()]) -> [pos_integer()].",
            "gross(Prices) -> [Price + 99 || Price <- Prices].",
            "plural(Word) -> Word ++ \"s\".",
            "refusal() -> {error, io_lib:format(\"no ~w\", [tea])}."
        ]),
        has(Recorded, "?_assertEqual([100], shop:gross([1]))"),
        has(Recorded, "(\"no tea\", lists:flatten(element(2, shop:refusal())))"),
        has(Recorded, "s\", shop:plural(\"")
    end).

results_feed_later_calls_test_() ->
    ?SLOW(begin
        Recorded = record([
            "-export_type([basket/0]).",
            "-opaque basket() :: {basket, [atom()]}.",
            "-spec new() -> basket().",
            "new() -> {basket, []}.",
            "-spec add(atom(), basket()) -> basket().",
            "add(Item, {basket, Items}) -> {basket, [Item | Items]}.",
            "-spec count(basket()) -> integer().",
            "count({basket, Items}) -> length(Items)."
        ]),
        has(Recorded, "shop:count(shop:"),
        ?assertMatch(#{findings := []}, Recorded)
    end).

only_what_always_holds_is_asserted_test_() ->
    ?SLOW(begin
        #{untested := Untested} =
            Recorded = record([
                "owner() -> {ok, self()}.",
                "names() -> maps:keys(#{tea => 1, jam => 2}).",
                "first() -> hd(names()).",
                "stamp(now) -> os:timestamp(); stamp(never) -> none.",
                "counter() -> case get(n) of undefined -> put(n, 1), first; _ -> later end.",
                "stock() -> dict:from_list([{tea, 1}]).",
                "shelf() -> {shelf, dict:new()}.",
                "warn(Text) -> logger:debug(Text).",
                "table() -> ets:new(shop, [named_table])."
            ]),
        has(Recorded, "?_assertMatch({ok, _}, shop:owner())"),
        has(Recorded, "?_assertEqual([jam, tea], lists:sort(shop:names()))"),
        has(Recorded, "?_assertEqual([{tea, 1}], lists:sort(dict:to_list(shop:stock())))"),
        has(Recorded, "?_assertMatch({shelf, _}, shop:shelf())"),
        has(Recorded, "?_assertEqual(none, shop:stamp(never))"),
        has(Recorded, "{spawn, ?_assertEqual(first, shop:counter())}"),
        ?assertMatch(
            [#{function := <<"first/0">>, reason := <<"gives a result", _/binary>>}], Untested
        )
    end).

findings_are_the_smallest_calls_test_() ->
    ?SLOW(begin
        #{findings := Findings, untested := Untested} = record([
            "-spec mean([integer()]) -> float().",
            "mean(L) -> lists:sum(L) / length(L).",
            "-spec halve(non_neg_integer()) -> done.",
            "halve(0) -> done; halve(N) -> halve(N - 2).",
            "-spec refuse(integer()) -> ok.",
            "refuse(0) -> error(zero); refuse(_) -> ok.",
            "-spec quit() -> no_return().",
            "quit() -> halt()."
        ]),
        ?assertMatch(
            [
                #{call := <<"shop:mean([])">>, problem := <<"fails with badarith">>},
                #{call := <<"shop:halve(1)">>, problem := <<"does not end", _/binary>>}
            ],
            Findings
        ),
        ?assertEqual([#{function => <<"quit/0">>, reason => <<"calls erlang:halt/0">>}], Untested)
    end).

a_finding_is_in_no_test_test_() ->
    ?SLOW(begin
        #{findings := [_], text := Text} = record([
            "-spec label(integer(), atom()) -> {integer(), atom()}.",
            "label(N, Unit) -> false = N =:= 7, {N, Unit}."
        ]),
        ?assertEqual(nomatch, string:find(Text, "badmatch"))
    end).

a_gen_server_test_() ->
    ?SLOW(begin
        Recorded = record([
            "start_link() -> gen_server:start_link({local, shop}, shop, [], []).",
            "-spec pay_in(pos_integer()) -> ok.",
            "pay_in(N) -> gen_server:cast(shop, N).",
            "total() -> gen_server:call(shop, total).",
            "init([]) -> {ok, 0}.",
            "handle_cast(N, Sum) -> {noreply, Sum + N}.",
            "handle_call(total, _, Sum) -> {reply, Sum, Sum}."
        ]),
        ?assertMatch(#{lines := 6, covered := 6, untested := []}, Recorded),
        has(Recorded, "pay_in_then_total_test() ->\n    {ok, Server} = shop:start_link(),\n")
    end).

a_gen_statem_test_() ->
    ?SLOW(begin
        Recorded = record([
            "start() -> gen_statem:start(shop, [], []).",
            "push(Door) -> gen_statem:call(Door, push).",
            "init([]) -> {ok, shut, 0}.",
            "callback_mode() -> state_functions.",
            "shut({call, From}, push, N) -> {next_state, open, N, [{reply, From, opened}]}.",
            "open({call, From}, push, N) -> {next_state, shut, N, [{reply, From, closed}]}."
        ]),
        has(Recorded, "(opened, shop:push(Server)),\n    ?assertEqual(closed, shop:push(Server))")
    end).

a_module_that_runs_code_as_it_loads_is_named_test_() ->
    ?SLOW(
        ?assertMatch(
            #{event := skipped, reason := <<"runs code when it is loaded", _/binary>>},
            record(["-export([f/0]).", "-on_load(init/0).", "init() -> ok.", "f() -> ok."])
        )
    ).

a_module_without_debug_info_is_named_test_() ->
    ?SLOW(
        recorder_fixture:with_modules([{shop, ["f() -> ok."]}], fun(Folder) ->
            {ok, _} = beam_lib:strip(filename:join(Folder, "shop.beam")),
            Recorded = recorder:record(shop, #{paths => [Folder], hints => []}),
            ?assertMatch(#{event := skipped, reason := <<"has no debug_info">>}, Recorded)
        end)
    ).

has(#{text := Text}, Part) ->
    %% EUnit shows this only where the test fails.
    io:put_chars(Text),
    ?assertNotEqual(nomatch, string:find(Text, Part)).
