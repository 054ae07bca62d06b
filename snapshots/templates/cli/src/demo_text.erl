%% @doc The logic behind the commands, free of arguments, files and exit codes.
-module(demo_text).

-export([count/3, matches/2, upper/1]).
-export_type([unit/0]).

-type unit() :: lines | words | chars.
%% The count so far, and the end of the last piece, where a word or a character may have begun.
-type tally() :: {non_neg_integer(), binary()}.

%% @doc Adds a piece of text to a tally. Characters count as a reader sees them, not as bytes.
-spec count(unit(), binary(), tally()) -> tally().
count(lines, Text, {Count, _Last}) ->
    {Count + length(binary:matches(Text, <<"\n">>)), <<>>};
count(words, Text, {Count, Last}) ->
    {Count + words(<<Last/binary, Text/binary>>) - words(Last), <<(binary:last(Text))>>};
count(chars, Text, {Count, Last}) ->
    Chars = string:to_graphemes(<<Last/binary, Text/binary>>),
    Added = length(Chars) - string:length(Last),
    {Count + Added, unicode:characters_to_binary([lists:last(Chars)])}.

words(Text) ->
    length(binary:split(Text, [<<" ">>, <<"\t">>, <<"\r">>, <<"\n">>], [global, trim_all])).

%% @doc 1 for a line that holds the text, and 0 for any other.
-spec matches(binary(), string()) -> 0 | 1.
matches(Line, Text) ->
    case string:find(Line, Text) of
        nomatch -> 0;
        _ -> 1
    end.

-spec upper(binary()) -> unicode:chardata().
upper(Text) ->
    string:uppercase(Text).
