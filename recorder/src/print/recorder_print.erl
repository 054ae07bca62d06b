%% Terms as a person types them, in a form that every supported OTP reads alike.
-module(recorder_print).

-export([term/1, doc/1, doc/2, is_printable/1]).

-spec term(term()) -> string().
term(Term) ->
    recorder_layout:flat(doc(Term)).

-spec is_printable(term()) -> boolean().
is_printable([Head | Tail]) -> is_printable(Head) andalso is_printable(Tail);
is_printable(Tuple) when is_tuple(Tuple) -> is_printable(tuple_to_list(Tuple));
is_printable(Map) when is_map(Map) -> is_printable(maps:to_list(Map));
is_printable(Fun) when is_function(Fun) -> erlang:fun_info(Fun, type) =:= {type, external};
is_printable(Term) when is_atom(Term); is_number(Term); is_bitstring(Term) -> true;
is_printable(Term) -> Term =:= [].

-spec doc(term()) -> recorder_layout:doc().
doc(Term) ->
    doc(Term, text).

%% Lists says what a list is taken for, where it could be text or numbers.
-spec doc(term(), recorder_lists:kind()) -> recorder_layout:doc().
doc(Atom, _) when Atom =:= 'maybe'; Atom =:= 'else' ->
    %% These are keywords from OTP 27 on.
    "'" ++ atom_to_list(Atom) ++ "'";
doc(Atom, _) when is_atom(Atom) ->
    lists:flatten(io_lib:write_atom(Atom));
doc(List, Lists) when is_list(List) ->
    case Lists =:= text andalso is_text(List) of
        true -> quoted(List);
        false -> {group, "[", elements(List, Lists), "]"}
    end;
doc(Tuple, Lists) when is_tuple(Tuple) ->
    {group, "{", [doc(Element, Lists) || Element <- tuple_to_list(Tuple)], "}"};
doc(Map, Lists) when is_map(Map) ->
    Pairs = lists:sort(maps:to_list(Map)),
    {group, "#{", [{pair, doc(Key, Lists), "=>", doc(Value, Lists)} || {Key, Value} <- Pairs], "}"};
doc(Bits, _) when is_bitstring(Bits) ->
    {group, "<<", segments(Bits), ">>"};
doc(Fun, _) when is_function(Fun) ->
    case recorder_funs:source(Fun) of
        {ok, Source} -> Source;
        error -> erlang:fun_to_list(Fun)
    end;
doc(Other, _) ->
    lists:flatten(io_lib:write(Other)).

elements([], _) -> [];
elements([Head | Tail], Lists) when is_list(Tail) -> [doc(Head, Lists) | elements(Tail, Lists)];
elements([Head | Tail], Lists) -> [{pair, doc(Head, Lists), "|", doc(Tail, Lists)}].

segments(Binary) when is_binary(Binary) ->
    Bytes = binary_to_list(Binary),
    Characters = unicode:characters_to_list(Binary),
    case is_text(Characters) of
        true when Characters =:= Bytes -> [quoted(Bytes)];
        true -> [quoted(Characters) ++ "/utf8"];
        false -> runs(Bytes)
    end;
segments(Bits) ->
    Size = bit_size(Bits) rem 8,
    Whole = bit_size(Bits) div 8,
    <<Bytes:Whole/binary, Rest:Size>> = Bits,
    segments(Bytes) ++ [lists:concat([Rest, ":", Size])].

%% Words among other bytes stay words, as in <<0, 5, "hello">>.
runs([]) ->
    [];
runs([Byte | Tail] = Bytes) ->
    case lists:splitwith(fun(Each) -> Each >= $\s andalso Each =< $~ end, Bytes) of
        {[_, _, _ | _] = Word, Rest} -> [quoted(Word) | runs(Rest)];
        _ -> [integer_to_list(Byte) | runs(Tail)]
    end.

%% A list such as [9, 10] or [200, 201] is more likely numbers than text.
is_text(List) ->
    is_characters(List) andalso
        (lists:any(fun(Char) -> Char >= $\s andalso Char =< $~ end, List) orelse
            lists:member(List, ["\n", "\r\n", "\r\n\r\n"]) orelse
            (length(List) > 1 andalso lists:min(List) > 880)).

is_characters([]) -> true;
is_characters([Char | Rest]) -> is_character(Char) andalso is_characters(Rest);
is_characters(_) -> false.

is_character(Char) when not is_integer(Char) -> false;
is_character(Char) when Char < $\s -> lists:member(Char, "\t\n\r\e");
is_character(Char) when Char < 127 -> true;
is_character(Char) when Char =< 160 -> false;
%% Marks that change the direction of text, or break a line, would hide what the file says.
is_character(Char) when Char >= 16#200B, Char =< 16#200F -> false;
is_character(Char) when Char >= 16#2028, Char =< 16#202E -> false;
is_character(Char) when Char >= 16#2060, Char =< 16#206F -> false;
is_character(Char) -> Char < 16#D800 orelse (Char >= 16#1F300 andalso Char =< 16#1FAFF).

quoted(Text) ->
    lists:flatten(io_lib:write_string(Text)).
