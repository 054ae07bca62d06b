-module(startctl_settings_tests).

-include("scratch.hrl").

read(Files, Variables) ->
    Folder = folder(Files),
    #{settings := Settings} =
        startctl_settings:read(filename:join(Folder, element(1, hd(Files))), none, Variables, [
            Folder
        ]),
    maps:map(fun(_, {Value, _}) -> Value end, Settings).

filled(Text, Variables) ->
    #{{a, k} := Value} = read([{"sys.config.src", ["[{a, [{k, ", Text, "}]}]."]}], Variables),
    Value.

fill_test_() ->
    Awkward = "a\"b'\\c&$(x)\n${N}%é",
    Variables = #{
        <<"N">> => <<"81">>, <<"E">> => <<>>, <<"T">> => unicode:characters_to_binary(Awkward)
    },
    [
        ?_assertEqual(Value, filled(Text, Variables))
     || {Text, Value} <- [
            {"${N}", 81},
            {"${N:-1}", 81},
            {"${E:-1}", 1},
            {"${U:-{1, #{b => {}}}}", {1, #{b => {}}}},
            {"${U:-${N}}", 81},
            {"${U:-\"<${T}>\"}", "<" ++ Awkward ++ ">"},
            {"'${T}'", list_to_atom(Awkward)},
            {"<<\"${T}\"/utf8>>", unicode:characters_to_binary(Awkward)},
            {"[$\", $%, $\\', ${N}]", [$", $%, $', 81]},
            {"% it's ${T}\n\"\\\"%${N}\"", "\"%81"},
            {"\"${U}\"", ""}
        ]
    ].

unset_variable_is_named_test() ->
    ?assertSays(
        "src:2: POOL is not set", said(fun() -> filled("\n\"${POOL}\" % ${OTHER}\n", #{}) end)
    ).

src_from_other_editors_test_() ->
    Text = "[{a, [{k, \"${V}é\"}]}\r\n].",
    [
        ?_assertEqual(#{{a, k} => "1é"}, read([{"sys.config.src", Bytes}], #{<<"V">> => <<"1">>}))
     || Bytes <- [
            ["%% coding: latin-1\n", Text]
            | [
                [unicode:encoding_to_bom(As), unicode:characters_to_binary(Text, unicode, As)]
             || As <- [utf8, {utf16, little}]
            ]
        ]
    ].

mistakes_test_() ->
    Deep = ["[{a, [{k, ${V:-", lists:duplicate(30, ${), "}]}]."],
    [
        ?_assertSays(Pattern, refusal(fun() -> read([{"sys.config", Text} | More], #{}) end))
     || {Text, More, Pattern} <- [
            {"% a\r[].\r", [], "sys.config:1: a lone carriage return"},
            {"[].\n[].", [], "sys.config:2: expected one list"},
            {"[{a, [\n{k, Value}]}].", [], "sys.config:2: the value of k is no plain term"},
            {"[{a, [\n\nk]}].", [], "sys.config:3: expected {Key, Value} under a"},
            {"[\n\"b\"].", [{"b.config", "\n\n[\"sys\"]."}],
                "b.config:3: OTP follows includes only"},
            {"[\"sys\"].", [], "sys.config:1: OTP follows includes only"},
            {"[\"b\"].", [{"b.config", "[{a, []},\n{a, []}]."}], "b.config:2: a stands twice"},
            {"[\n\"b\"].", [{"b.config/x", ""}], "sys.config:2: .*b.config: not a plain file"},
            {"[\n${V:-1].", [], "sys.config:2: the brace of \\${ is never closed"},
            {Deep, [], "nest more than 20"}
        ]
    ].

included_test() ->
    Text = "[\"a\", {b, [{k, \"no\"}, {n, ${N:-{1}}}]}, % \"no\"\n \"sub/c.config\"].",
    File = filename:join(folder([{"sys.config.src", Text}]), "sys.config.src"),
    ?assertEqual([<<"a.config">>, <<"sub/c.config">>], startctl_settings:included(File)).

%% Random files, a part of them damaged: whatever we take, erl boots with, and with the same values.
agrees_with_otp_test_() ->
    ?patient(fun() ->
        rand:seed(exsss, 9),
        Outcomes = [agree(random_files()) || _ <- lists:seq(1, 60)],
        ?assert(length([x || taken <- Outcomes]) >= 15),
        ?assert(length([x || refused <- Outcomes]) >= 15)
    end).

agree(Files) ->
    Path = filename:join(folder(Files), "sys.config"),
    try startctl_settings:read(Path, none, none, [<<"/nowhere">>]) of
        #{settings := Settings} ->
            Ours = lists:sort([{Id, Value} || {Id, {Value, _}} <- maps:to_list(Settings)]),
            ?assertEqual(
                {Files, lists:flatten(io_lib:format("~w", [Ours]))}, {Files, booted(Path, Ours)}
            ),
            taken
    catch
        throw:{refused, _} -> refused
    end.

booted(Path, Ours) ->
    Apps = lists:usort([a, b | [App || {{App, _}, _} <- Ours]]),
    Show = io_lib:format(
        "[application:load({application, A, []}) || A <- ~w], io:format(\"~~w\", [lists:sort("
        "[{{A, K}, V} || A <- ~w, {K, V} <- application:get_all_env(A)])]), halt().",
        [Apps, Apps]
    ),
    Words = [Path, iolist_to_binary(Show)],
    Command = "ERL_CRASH_DUMP_SECONDS=0 erl -mode minimal -noinput -config ~s -eval ~s",
    os:cmd(io_lib:format(Command, lists:map(fun startctl_text:quote/1, Words))).

random_files() ->
    [
        {"sys.config", damage(list(["\"one\"", "\"sub/two.config\""]))},
        {"one.config", damage(list([]))},
        {"sub/two.config", list([Include || rand:uniform(4) =:= 1, Include <- ["\"../one\""]])}
    ].

list(Includes) ->
    Value = fun() ->
        one_of(["1", "-2.5", "\"x\"", "<<1>>", "#{a => [b]}", "{'a b', $%}", "\"a\" \"b\""])
    end,
    Settings = fun() -> [["{", Key, ", ", Value(), "}"] || Key <- some(["k", "l", "m"])] end,
    Apps = [["{", App, ", [", lists:join(", ", Settings()), "]}"] || App <- some(["a", "b"])],
    Entries = [
        Entry
     || {_, Entry} <- lists:sort([{rand:uniform(), E} || E <- Apps ++ some(Includes)])
    ],
    Gap = one_of([" ", "\n", "\r\n", " % a \"note\"\n"]),
    iolist_to_binary(["[", lists:join([$,, Gap], Entries), "].", one_of(["", "\n", " % end"])]).

damage(Text) ->
    {Before, After} = split_binary(Text, rand:uniform(byte_size(Text) + 1) - 1),
    Slip = one_of([".", ",", "%", "\"", "X", "\r", <<233>>, "{a, []},", "{k, 1},", "1 + "]),
    one_of([Text, Text, iolist_to_binary([Before, Slip, After])]).

one_of(Choices) -> lists:nth(rand:uniform(length(Choices)), Choices).
some(Choices) -> [Choice || Choice <- Choices, rand:uniform(3) > 1].
