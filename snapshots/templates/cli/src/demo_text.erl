%% @doc The logic behind the commands, free of arguments, files and exit codes.
-module(demo_text).

-export([lines/1, words/1, chars/1, upper/1]).

-spec lines(binary()) -> non_neg_integer().
lines(Text) ->
    length(binary:matches(Text, <<"\n">>)).

-spec words(binary()) -> non_neg_integer().
words(Text) ->
    length(binary:split(Text, [<<" ">>, <<"\t">>, <<"\r">>, <<"\n">>], [global, trim_all])).

%% @doc Counts characters as a reader sees them, not bytes.
-spec chars(binary()) -> non_neg_integer().
chars(Text) ->
    string:length(Text).

-spec upper(binary()) -> binary().
upper(Text) ->
    unicode:characters_to_binary(string:uppercase(Text)).
