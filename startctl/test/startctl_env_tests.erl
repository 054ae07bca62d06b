-module(startctl_env_tests).

-include("scratch.hrl").

read(Content) ->
    Entries = startctl_env:read(filename:join(folder([{"env", Content}]), "env")),
    maps:map(fun(_, {Value, _}) -> Value end, Entries).

values_test_() ->
    [
        ?_assertEqual(#{<<"A">> => list_to_binary(Value)}, read(Text))
     || {Text, Value} <- [
            {"A=1", "1"},
            {"A=", ""},
            {"A= # nothing", ""},
            {"  export\tA = a b  # note\n", "a b"},
            {"A=a#b\\n&$(c)'", "a#b\\n&$(c)'"},
            {"A='a \"b\" \\' # note", "a \"b\" \\"},
            {"A=\"a \\\"b\\\" \\\\ \\$ \\n # c\"", "a \"b\" \\ $ \\n # c"},
            {"A=\"one\r\ntwo\"\r\n", "one\ntwo"},
            {"# A=0\nA=1\n\nA=2\n", "2"}
        ]
    ].

other_editors_test_() ->
    Text = "# note\r\nA = \"Zoë\"\r\nB=2",
    Wanted = #{<<"A">> => <<"Zoë"/utf8>>, <<"B">> => <<"2">>},
    [
        ?_assertEqual(Wanted, read([Mark, unicode:characters_to_binary(Text, unicode, Encoding)]))
     || Encoding <- [utf8, {utf16, little}, {utf16, big}],
        Mark <- [<<>>, unicode:encoding_to_bom(Encoding)]
    ] ++ [?_assertEqual(Wanted, read(<<"# note\rA=Zoë\rB=2\r"/utf8>>))].

mistakes_test_() ->
    [
        ?_assertSays(Pattern, refusal(fun() -> read(Text) end))
     || {Text, Pattern} <- [
            {"A='1\n2'\nsecret\n", "env:3: expected KEY=value(?!.*secret)"},
            {"my-key=1", "env:1: expected KEY=value"},
            {"\nA=\"open\nB=2\n", "env:2: the quote \" is never closed"},
            {"A='a'b", "env:1: text follows"},
            {binary:copy(<<"#">>, 1000001), "env: 1000001 bytes, where the limit is 1000000"}
        ]
    ].
