-module(startctl_flags_tests).

-include("scratch.hrl").

read(Files, Variables) ->
    Folder = folder(Files),
    #{flags := Flags} = startctl_flags:read([
        {file, filename:join(Folder, "vm.args"), Variables, [Folder]}
    ]),
    Flags.

words(Text, Variables) ->
    [
        binary_to_list(Word)
     || Word <- startctl_flags:words(read([{"vm.args", Text}], Variables)), Word =/= <<"--">>
    ].

fill_test_() ->
    Variables = #{
        <<"T">> => <<"a\"b' #\\c\n&">>, <<"F">> => <<"+P 1 -x '#y z'">>, <<"N">> => <<"-1">>
    },
    [
        ?_assertEqual(Words, words(Text, Variables))
     || {Text, Words} <- [
            {"-x \"${T}\" '${T}'", ["-x", "a\"b' #\\c\n&", "a\"b' #\\c\n&"]},
            {"-a k '\"${T}\"'", ["-a", "k", "\"a\\\"b' #\\\\c\n&\""]},
            {"-a k \\\"${N}\\\"", ["-a", "k", "\"-1\""]},
            {"${F} # ${T}\n+Q ${U:-2}", ["+P", "1", "-x", "#y z", "+Q", "2"]},
            {"-x \\${T} ${U}", ["-x", "${T}"]}
        ]
    ].

marks_the_flags_that_hold_a_value_test() ->
    Flags = read([{"vm.args", "-a ${V} -b ${U:-1}\n-c \"${V}\" -d 1"}], #{<<"V">> => <<"x">>}),
    ?assertEqual([<<"-a">>, <<"-c">>], [Name || #{name := Name, filled := true} <- Flags]).

mistakes_test_() ->
    Fan = [
        {integer_to_list(N), lists:duplicate(2, ["-args_file ", integer_to_list(N + 1), "\n"])}
     || N <- lists:seq(1, 30)
    ],
    [
        ?_assertSays(Pattern, refusal(fun() -> read([{"vm.args", Text} | More], #{}) end))
     || {Text, More, Pattern} <- [
            {"+P 1\n-x it's\n+Q 2", [], "vm.args:2: the quote ' is never closed"},
            {"\n-setcookie ${UNSET}\n+Q 2", [], "vm.args:2: -setcookie lacks a value"},
            {"-env A", [], "vm.args:1: -env lacks a value"},
            {"# a\r+P 1\r", [], "vm.args:1: a lone carriage return"},
            {"\n-args_file none", [], "vm.args:2: .*none: no such file"},
            {"-args_file s/a", [{"s/a", "\n\n-args_file ../vm.args"}], "s/a:3: .* makes a loop"},
            {"-args_file 1", [{"31", ""} | Fan], "more than 100 files"},
            {binary:copy(<<" ">>, 1000001), [], "the limit is 1000000"}
        ]
    ].

%% For random text in every source, erl passes on the same words as it does for our reading of them.
agrees_with_erl_test_() ->
    ?patient(fun() ->
        rand:seed(exsss, 9),
        Outcomes = [agree() || _ <- lists:seq(1, 400)],
        ?assert(length([x || taken <- Outcomes]) >= 200)
    end).

agree() ->
    Folder = folder([{"vm.args", text(["-args_file inner"])}, {"inner", text([])}]),
    [First, Last, Final] = Texts = [iolist_to_binary(text([])) || _ <- "abc"],
    Arguments = [
        one_of([<<"-x">>, <<"a b">>, <<"#">>, <<"it's">>, <<"-extra">>, <<>>])
     || _ <- "abc"
    ],
    Variable = fun(Text) -> {variable, <<"V">>, Text, [Folder]} end,
    Sources = [
        Variable(First),
        {file, filename:join(Folder, "vm.args"), none, [Folder]},
        {arguments, Arguments, [Folder]},
        Variable(Last),
        Variable(Final)
    ],
    try startctl_flags:read(Sources) of
        #{flags := Flags, extra := Extra} ->
            Quoted = [[startctl_text:quote(Word), $\n] || Word <- startctl_flags:words(Flags)],
            ok = file:write_file(filename:join(Folder, "ours"), Quoted),
            Theirs = passed_on(["-args_file", "vm.args" | Arguments], Texts, Folder),
            Ours = passed_on(
                ["-args_file", "ours" | [W || Extra =/= [], W <- ["-extra" | Extra]]],
                [<<>>, <<>>, <<>>],
                Folder
            ),
            ?assertEqual({Folder, Sources, Theirs}, {Folder, Sources, Ours}),
            taken
    catch
        throw:{refused, Why} ->
            ?assertSays("never closed|carriage return", unicode:characters_to_binary(Why)),
            refused
    end.

passed_on(Arguments, Texts, Folder) ->
    Env = lists:zip(
        ["ERL_AFLAGS", "ERL_FLAGS", "ERL_ZFLAGS"], lists:map(fun binary_to_list/1, Texts)
    ),
    Port = open_port({spawn_executable, filename:join(os:getenv("BINDIR"), "erlexec")}, [
        {args, ["-emu_args_exit" | Arguments]}, {env, Env}, {cd, Folder}, binary, exit_status
    ]),
    Lines = binary:split(collect(Port, <<>>), <<"\n">>, [global]),
    %% Before -extra, one "--" does what several do, and none is needed before a flag.
    {Flags, Extra} = lists:splitwith(fun(Line) -> Line =/= <<"-extra">> end, lists:droplast(Lines)),
    {tidy(Flags), Extra}.

tidy([<<"--">>]) -> [];
tidy([<<"--">> | [<<"-", _/binary>> | _] = Rest]) -> tidy(Rest);
tidy([Word | Rest]) -> [Word | tidy(Rest)];
tidy([]) -> [].

collect(Port, Output) ->
    receive
        {Port, {data, More}} -> collect(Port, <<Output/binary, More/binary>>);
        {Port, {exit_status, 0}} -> Output
    end.

text(More) ->
    Pieces =
        More ++ More ++
            [
                "-x",
                "-y",
                "+P 4096",
                "a",
                "b",
                "'c #d'",
                "\"e 'f\"",
                "g\\ h",
                "\\\"",
                "\"\"",
                "i#j",
                "k'l'm",
                "'\\'",
                "# don't\n",
                "#\n",
                "\\\n",
                "-extra",
                "--",
                "$HOME",
                "${V}"
            ],
    Gaps = [" ", " ", "\n", "\r\n", "\t"],
    ["-first " | [[one_of(Pieces), one_of(Gaps)] || _ <- lists:seq(1, rand:uniform(6))]].

one_of(Choices) -> lists:nth(rand:uniform(length(Choices)), Choices).
