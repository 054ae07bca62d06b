%% Splits vm.args or ERL_FLAGS into words, by the rules of erl, and fills in variables on the way.
-module(startctl_words).

-export([split/3]).
-export_type([word/0]).

%% A word that holds a variable's value is filled; with text, the value stood in quotes.
-type word() :: #{text := binary(), place := startctl_messages:place(), filled := no | yes | text}.

-record(scan, {
    place :: startctl_messages:place(),
    variables :: startctl_env:variables() | none,
    quote = none :: none | $" | $',
    %% Whether the word so far has opened an Erlang string, as in '"${NAME}"'.
    in_string = false :: boolean(),
    word = none :: none | {startctl_messages:place(), [byte()]},
    filled = no :: no | yes | text,
    words = [] :: [word()]
}).

%% Only a file has comments, and only its place has a line.
-spec split(binary(), startctl_messages:place(), startctl_env:variables() | none) -> [word()].
split(Text, Place, Variables) ->
    scan(binary_to_list(Text), #scan{place = Place, variables = Variables}).

%% The bytes of a value outside quotes come as {Byte}: they begin no comment, variable or line.
scan([], #scan{quote = none} = Scan) ->
    lists:reverse((close(Scan))#scan.words);
scan([], #scan{quote = Quote, word = {Place, _}}) ->
    startctl_messages:refuse(Place, "the quote ~c is never closed. Write \\~c for it.", [
        Quote, Quote
    ]);
scan([$$, ${ | Rest], #scan{variables = #{} = Variables, place = Place} = Scan) ->
    case startctl_env:reference(Rest, Variables, Place) of
        {value, Value, More} when Scan#scan.quote =:= none, not Scan#scan.in_string ->
            scan([{C} || <<C>> <= Value] ++ More, Scan);
        {value, Value, More} ->
            scan(More, add_text(Value, Scan));
        {default, More} ->
            scan(More, Scan);
        none ->
            scan([${ | Rest], add($$, Scan))
    end;
scan([$# | Rest], #scan{quote = none, place = {_, _} = Place} = Scan) ->
    {Comment, More} = lists:splitwith(fun(C) -> C =/= $\n end, Rest),
    startctl_text:check_comment(Comment, Place),
    scan(More, close(Scan));
scan([Item | Rest], #scan{quote = Quote} = Before) ->
    {C, Scan} = take(Item, Before),
    if
        C =:= Quote -> scan(Rest, Scan#scan{quote = none});
        Quote =/= none -> scan(Rest, add(C, Scan));
        C =:= $"; C =:= $' -> scan(Rest, (open(Scan))#scan{quote = C});
        C =:= $\s; C >= $\t, C =< $\r -> scan(Rest, close(Scan#scan{filled = Before#scan.filled}));
        C =/= $\\ -> scan(Rest, add(C, Scan));
        Rest =:= [] -> scan(Rest, open(Scan));
        true -> escaped(Rest, open(Scan))
    end.

escaped([Item | Rest], Before) ->
    {C, Scan} = take(Item, Before),
    scan(Rest, add(C, Scan)).

take({C}, Scan) -> {C, Scan#scan{filled = max(yes, Scan#scan.filled)}};
take($\n, #scan{place = {File, Line}} = Scan) -> {$\n, Scan#scan{place = {File, Line + 1}}};
take(C, Scan) -> {C, Scan}.

open(#scan{word = none, place = Place} = Scan) -> Scan#scan{word = {Place, []}};
open(Scan) -> Scan.

add(C, #scan{word = none} = Scan) ->
    add(C, open(Scan));
add(C, #scan{word = {Place, Bytes}, in_string = InString} = Scan) ->
    Toggles = C =:= $" andalso not lists:prefix("\\", Bytes),
    Scan#scan{word = {Place, [C | Bytes]}, in_string = InString xor Toggles}.

add_text(Value, #scan{word = {Place, Bytes}, in_string = InString} = Scan) ->
    Text =
        case InString of
            true ->
                binary:replace(Value, [<<$">>, <<$\\>>], <<$\\>>, [global, {insert_replaced, 1}]);
            false ->
                Value
        end,
    Scan#scan{word = {Place, lists:reverse(binary_to_list(Text), Bytes)}, filled = text}.

close(#scan{word = none} = Scan) ->
    Scan;
close(#scan{word = {Place, Bytes}, filled = Filled, words = Words} = Scan) ->
    Word = #{text => list_to_binary(lists:reverse(Bytes)), place => Place, filled => Filled},
    Scan#scan{word = none, filled = no, in_string = false, words = [Word | Words]}.
