%% Terms, patterns and lines, as they appear in a recorded file.
-module(recorder_print_tests).

-include_lib("eunit/include/eunit.hrl").

as_a_person_types_it_test_() ->
    [
        ?_assertEqual(Text, recorder_print:term(Term))
     || {Term, Text} <- [
            {"abc", "\"abc\""},
            {"a\"b\\\n", "\"a\\\"b\\\\\\n\""},
            {[9, 10], "[9, 10]"},
            {[a | b], "[a | b]"},
            {<<"thé"/utf8>>, "<<\"thé\"/utf8>>"},
            {<<0, 5, "hello">>, "<<0, 5, \"hello\">>"},
            {<<1, 2:3>>, "<<1, 2:3>>"},
            {{'maybe', 'A b'}, "{'maybe', 'A b'}"},
            {#{b => 1, a => 2.5}, "#{a => 2.5, b => 1}"},
            {[$a, 16#202E], "[97, 8238]"}
        ]
    ].

any_term_is_read_back_test() ->
    rand:seed(exsss, 1),
    [?assertEqual(Term, read(lines(Term))) || _ <- lists:seq(1, 2000), Term <- [term(3)]].

a_long_term_gets_a_line_for_each_item_test() ->
    Word = lists:duplicate(50, $a),
    Quoted = "\"" ++ Word ++ "\"",
    ?assertEqual(
        ["{", "    " ++ Quoted ++ ",", "    [" ++ Quoted ++ "]", "}"],
        lines({Word, [Word]})
    ).

what_varies_is_left_open_test_() ->
    [
        ?_assertEqual("{ok, _}", pattern([{ok, 1}, {ok, 2}])),
        ?_assertEqual("#{a := 1, pid := _}", pattern([#{a => 1, pid => self()}])),
        ?_assertEqual("_", pattern([[1, 2, 3], [3, 2, 1]]))
    ].

a_large_result_is_cut_to_its_start_test_() ->
    [
        ?_assertEqual("\"sold \" ++ _", pattern([io_lib:format("sold ~w", [lists:seq(1, 99)])])),
        ?_assertMatch("{ok, [1, 2, 3, " ++ _, pattern([{ok, lists:seq(1, 999)}])),
        ?_assert(lists:suffix("\" ++ _", pattern([lists:duplicate(999, $a)]))),
        ?_assert(lists:suffix("\", _/binary>>", pattern([binary:copy(<<"a">>, 999)])))
    ].

a_shortened_pattern_matches_its_value_test() ->
    rand:seed(exsss, 2),
    [
        ?assertEqual({Text, Term}, {Text, match(Text, Term)})
     || _ <- lists:seq(1, 500), Term <- [term(4)], Text <- [pattern([Term])]
    ].

json_is_one_line_of_ascii_test() ->
    Json = iolist_to_binary(recorder_json:encode(#{text => [<<"é\"\n"/utf8>>, a, 1]})),
    ?assertEqual(<<"{\"text\":[\"\\u00e9\\\"\\n\",\"a\",1]}">>, Json).

lines(Term) ->
    recorder_layout:lines(recorder_print:doc(Term), 0).

pattern(Results) ->
    Shape = recorder_shape:shorten(recorder_shape:common(Results)),
    recorder_layout:flat(recorder_shape:doc(Shape)).

read(Lines) ->
    evaluate(lists:append(lists:join("\n", Lines)), #{}).

match(Pattern, Term) ->
    evaluate(Pattern ++ " = Term", #{'Term' => Term}).

evaluate(Text, Bindings) ->
    {ok, Tokens, _} = erl_scan:string(Text ++ "."),
    {ok, Forms} = erl_parse:parse_exprs(Tokens),
    {value, Value, _} = erl_eval:exprs(Forms, Bindings),
    Value.

term(Depth) ->
    Inner = fun() -> term(Depth - 1) end,
    case rand:uniform(min(11, 7 + 4 * Depth)) of
        1 -> rand:uniform(2000) - 1000;
        2 -> rand:normal();
        3 -> list_to_atom(text());
        4 -> text();
        5 -> unicode:characters_to_binary(text());
        6 -> rand:bytes(rand:uniform(5));
        7 -> <<(rand:uniform(999)):(rand:uniform(20))>>;
        8 -> recorder_random:some(0, 5, Inner);
        9 -> list_to_tuple(recorder_random:some(0, 5, Inner));
        10 -> maps:from_list(recorder_random:some(0, 3, fun() -> {Inner(), Inner()} end));
        11 -> [Inner() | Inner()]
    end.

text() ->
    Characters = "ab \"'\\%$?~.\n\r\0é€😀" ++ [16#202E],
    recorder_random:some(0, 8, fun() -> recorder_random:pick(Characters) end).
