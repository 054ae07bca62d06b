%% Reads the result that a manual shows under an expression, as the shell prints it.
-module(recorder_example_result).

-export([read/2, variables/1, is_same_exception/2]).
-export_type([shown/0]).

%% How many lines of other output may stand before or after a result.
-define(MOST_NOISE, 50).

%% Where output or prose stands beside a result, each way to tell them apart gives a pattern.
-type shown() :: nothing | {exception, string()} | {value, [recorder_example_pattern:pattern()]}.

%% `Names` are the new names of variables that the session has bound anew.
-spec read(string(), #{atom() => atom()}) -> shown().
read(Text, Names) ->
    Lines = [Line || Line <- string:split(Text, "\n", all), not matches(Line, "^\\s*%")],
    IsBefore = fun(Line) -> not matches(Line, "^\\s*\\*\\* exception") end,
    case {lists:dropwhile(IsBefore, Lines), pattern(Lines)} of
        {[_ | _] = Exception, _} -> {exception, join(Exception)};
        {[], [any]} -> nothing;
        {[], [Whole]} -> {value, [recorder_example_pattern:rename(Whole, Names)]};
        {[], []} -> {value, patterns_in_noise(Lines)}
    end.

-spec variables(shown() | unchecked) -> [atom()].
variables({value, Patterns}) -> lists:flatmap(fun recorder_example_pattern:variables/1, Patterns);
variables(_Shown) -> [].

patterns_in_noise(Lines) ->
    Counts = lists:seq(1, min(length(Lines) - 1, ?MOST_NOISE)),
    Ends = [lists:nthtail(Count, Lines) || Count <- Counts],
    Starts = [lists:sublist(Lines, length(Lines) - Count) || Count <- Counts],
    %% A word of output with a capital letter looks like a variable.
    [P || P <- lists:flatmap(fun pattern/1, Ends ++ Starts), P =/= any, element(1, P) =/= var].

%% A list of one pattern, or of none.
pattern(Lines) ->
    try
        {ok, Tokens, _} = erl_scan:string(
            lists:flatten(string:replace(join(Lines), "…", "...", all))
        ),
        [from_tokens(rewrite(Tokens, []))]
    catch
        error:_NoTerm -> []
    end.

from_tokens([]) ->
    any;
from_tokens(Tokens) ->
    {ok, [Expr]} = recorder_example_syntax:parse(Tokens),
    from_expr(Expr).

%% Turns what only the shell prints into variables that no Erlang has. `Open` are the braces so far.
rewrite([{'<', At}, {float, _, _}, {'.', _}, {integer, _, _}, {'>', _} | Rest], Open) ->
    [{var, At, '<pid>'} | rewrite(Rest, Open)];
rewrite([{'#', At}, {var, _, Kind}, {'<', _} | Rest], Open) ->
    [_ | After] = lists:dropwhile(fun(Token) -> element(1, Token) =/= '>' end, Rest),
    Names = #{'Ref' => '<reference>', 'Port' => '<port>', 'Fun' => '<function>'},
    [{var, At, map_get(Kind, Names)} | rewrite(After, Open)];
rewrite([{'<', At}, {'...', _}, {'>', _} | Rest], Open) ->
    [{var, At, '_'} | rewrite(Rest, Open)];
rewrite([{string, At, _} = String, {'...', _}, {'>>', _} = Close | Rest], Open) ->
    [String, {',', At}, {var, At, '...'}, Close | rewrite(Rest, Open)];
rewrite([{atom, At, utf8} = Type, {'...', _} | Rest], Open) ->
    [Type, {',', At}, {var, At, '...'} | rewrite(Rest, Open)];
rewrite([{string, At, _} = String, {'...', _} | Rest], Open) ->
    [String, {'++', At}, {var, At, '...'} | rewrite(Rest, Open)];
rewrite([{'=>', _} = Arrow, {'...', At} | Rest], Open) ->
    [Arrow, {var, At, '_'} | rewrite(Rest, Open)];
rewrite([{'...', At}, {'}', _} = Close | Rest], [map | Open]) ->
    [{var, At, '...'}, {'=>', At}, {var, At, '...'}, Close | rewrite(Rest, Open)];
rewrite([{'...', At} | Rest], Open) ->
    [{var, At, '...'} | rewrite(Rest, Open)];
rewrite([{'#', _} = Hash, {'{', _} = Brace | Rest], Open) ->
    [Hash, Brace | rewrite(Rest, [map | Open])];
rewrite([{'{', _} = Brace | Rest], Open) ->
    [Brace | rewrite(Rest, [tuple | Open])];
rewrite([{'}', _} = Brace | Rest], [_ | Open]) ->
    [Brace | rewrite(Rest, Open)];
rewrite([Token | Rest], Open) ->
    [Token | rewrite(Rest, Open)];
rewrite([], _Open) ->
    [].

from_expr({var, _, Name}) when Name =:= '_'; Name =:= '...' ->
    any;
from_expr({var, _, Name}) ->
    case atom_to_list(Name) of
        "<" ++ Kind -> {is, list_to_atom(lists:droplast(Kind))};
        _ -> {var, Name}
    end;
from_expr({tuple, _, Items}) ->
    case lists:reverse(Items) of
        [{var, _, '...'} | Shown] -> {open_tuple, lists:map(fun from_expr/1, lists:reverse(Shown))};
        _ -> {tuple, lists:map(fun from_expr/1, Items)}
    end;
from_expr({cons, _, {var, _, '...'}, _Tail}) ->
    any;
from_expr({cons, _, Head, Tail}) ->
    {cons, from_expr(Head), from_expr(Tail)};
from_expr({map, _, Fields}) ->
    Shown = [{Key, Item} || {_, _, Key, Item} <- Fields, element(1, Key) =/= var],
    {map, [{constant(Key), from_expr(Item)} || {Key, Item} <- Shown]};
from_expr({op, _, '++', {string, _, Start}, {var, _, _}}) ->
    {prefix, Start};
from_expr({bin, Anno, Segments} = Binary) ->
    case lists:splitwith(fun({_, _, Value, _, _}) -> element(1, Value) =/= var end, Segments) of
        {_All, []} -> {term, constant(Binary)};
        {Shown, _Open} -> {prefix, constant({bin, Anno, Shown})}
    end;
from_expr(Expr) ->
    {term, constant(Expr)}.

constant({op, _, Operator, Left, Right}) when Operator =/= '!' ->
    erlang:Operator(constant(Left), constant(Right));
constant(Expr) ->
    erl_parse:normalise(Expr).

%% The manual may show only the start of the message. Where it happened is not compared.
-spec is_same_exception(string(), unicode:chardata()) -> boolean().
is_same_exception(Shown, Actual) ->
    [Start | _] = string:split(essence(Shown), "..."),
    string:prefix(essence(Actual), Start) =/= nomatch.

essence(Message) ->
    Noise = [
        "\\n\\s*(in function|in operator|in call from|called as)(.|\\n)*",
        "\\([^()]*(, line |\\.erl:)\\d+\\)",
        "(#\\w+)?<[\\w.]+>",
        "\\*\\*|\\s"
    ],
    re:replace(Message, lists:join("|", Noise), "", [global, unicode, {return, list}]).

matches(Text, Pattern) ->
    re:run(Text, Pattern, [unicode]) =/= nomatch.

join(Lines) ->
    lists:append(lists:join("\n", Lines)).
