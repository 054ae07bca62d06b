%% Prints a value of any size. Formatting takes a hundred times the room that a value has, so a
%% large one is printed in parts.
-module(startctl_show).

-export([term/1]).

-define(PART, 200000).

-spec term(term()) -> ok.
term(Term) ->
    case erlang:external_size(Term) > ?PART of
        true -> parts(Term);
        false -> io:format("~tp", [Term])
    end.

parts(Tuple) when is_tuple(Tuple) ->
    enclose("{", fun term/1, tuple_to_list(Tuple), "}");
parts(Map) when is_map(Map) ->
    Pair = fun({Key, Value}) ->
        term(Key),
        io:put_chars(" => "),
        term(Value)
    end,
    enclose("#{", Pair, maps:to_list(Map), "}");
parts(List) when is_list(List) ->
    case io_lib:printable_list(List) of
        true -> text("\"", [unicode:characters_to_binary(List)], "\"");
        false -> enclose("[", fun term/1, List, "]")
    end;
parts(Bytes) when is_binary(Bytes) ->
    case re:run(Bytes, "[^\t-\r -~]", [{capture, none}]) of
        nomatch -> text("<<\"", slices(Bytes), "\">>");
        match -> enclose("<<", fun numbers/1, slices(Bytes), ">>")
    end;
parts(Other) ->
    io:format("~tp", [Other]).

enclose(Open, Print, [First | Rest], Close) ->
    io:put_chars(Open),
    Print(First),
    items(Print, Rest),
    io:put_chars(Close).

items(_Print, []) ->
    ok;
items(Print, [Item | Rest]) ->
    io:put_chars(",\n"),
    Print(Item),
    items(Print, Rest);
items(Print, Tail) ->
    io:put_chars("|"),
    Print(Tail).

text(Open, Slices, Close) ->
    Escape = fun(Slice) -> re:replace(Slice, "[\"\\\\]", "\\\\&", [global, {return, binary}]) end,
    io:put_chars(Open),
    lists:foreach(fun(Slice) -> io:put_chars(Escape(Slice)) end, Slices),
    io:put_chars(Close).

numbers(Bytes) ->
    io:put_chars(lists:join($,, [integer_to_binary(Byte) || <<Byte>> <= Bytes])).

slices(<<Slice:10000/binary, Rest/binary>>) when Rest =/= <<>> -> [Slice | slices(Rest)];
slices(Last) -> [Last].
