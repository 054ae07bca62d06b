%% Fills variables into Erlang terms. Inside quotes a value stays text; outside, it is Erlang.
-module(startctl_fill).

-export([terms/3]).

-spec terms(string(), binary(), startctl_env:variables()) -> string().
terms(Text, Path, Variables) ->
    fill(Text, code, {Path, 1}, Variables, []).

fill([], _Within, _Place, _Variables, Done) ->
    lists:reverse(Done);
fill([$\n | Rest], Within, {Path, Line}, Variables, Done) ->
    fill(Rest, next($\n, Within), {Path, Line + 1}, Variables, [$\n | Done]);
fill([$$, ${ | Rest], Within, Place, Variables, Done) when Within =/= comment ->
    case startctl_env:reference(Rest, Variables, Place) of
        {value, Value, More} ->
            Text = escape(Value, Within, Place),
            fill(More, Within, Place, Variables, lists:reverse(Text, Done));
        {default, More} ->
            fill(More, Within, Place, Variables, Done);
        none ->
            fill(Rest, Within, Place, Variables, [${, $$ | Done])
    end;
fill("\"\"\"" ++ Rest, code, Place, Variables, Done) ->
    fill(Rest, verbatim, Place, Variables, "\"\"\"" ++ Done);
fill("\"\"\"" ++ Rest, verbatim, Place, Variables, Done) ->
    fill(Rest, code, Place, Variables, "\"\"\"" ++ Done);
fill([C | Rest], Within, Place, Variables, Done) ->
    fill(Rest, next(C, Within), Place, Variables, [C | Done]).

%% {one, Outer} is the character after $ or a backslash, which opens and closes nothing.
next($%, code) -> comment;
next($$, code) -> character;
next(Quote, code) when Quote =:= $"; Quote =:= $' -> {quoted, Quote};
next($\\, character) -> {one, code};
next(_, character) -> code;
next($\n, comment) -> code;
next($\\, {quoted, _} = Outer) -> {one, Outer};
next(Quote, {quoted, Quote}) -> code;
next(_, {one, Outer}) -> Outer;
next(_, Within) -> Within.

escape(Value, Within, Place) ->
    case {unicode:characters_to_list(Value), Within} of
        {{_, _, _}, _} ->
            startctl_messages:refuse(Place, "the value of the variable here is not UTF-8.", []);
        {Text, {quoted, Quote}} ->
            lists:flatmap(fun(C) -> escape(C, Quote) end, Text);
        {Text, code} ->
            Text;
        _ ->
            startctl_messages:refuse(Place, "a value cannot stay text here. Use \"${NAME}\".", [])
    end.

escape($\n, _Quote) -> "\\n";
escape(C, Quote) when C =:= Quote; C =:= $\\ -> [$\\, C];
escape(C, _Quote) -> [C].
