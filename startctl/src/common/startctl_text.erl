%% Decodes and quotes text. Paths, flags and variables are bytes, so that no locale can change them.
-module(startctl_text).

-export([decode/1, check_comment/2, term/1, bytes/1, string/1, quote/1]).

-import(startctl_messages, [refuse/3]).

%% Takes off a byte-order mark, and turns UTF-16 into UTF-8.
-spec decode(binary()) -> binary().
decode(Bytes) ->
    {Encoding, Mark} =
        case Bytes of
            <<A, 0, _/binary>> when A > 0 -> {{utf16, little}, 0};
            <<0, B, _/binary>> when B > 0 -> {{utf16, big}, 0};
            _ -> unicode:bom_to_encoding(Bytes)
        end,
    <<_:Mark/binary, Body/binary>> = Bytes,
    case is_tuple(Encoding) andalso unicode:characters_to_binary(Body, Encoding) of
        Text when is_binary(Text) -> Text;
        _ -> Body
    end.

%% Only a line feed ends a comment, so with the line ends of an old Mac it hides all that follows.
-spec check_comment(string(), startctl_messages:place()) -> ok.
check_comment(Comment, Place) ->
    case [C || C <- lists:dropwhile(fun(C) -> C =/= $\r end, Comment), C > $\s] of
        [] -> ok;
        _ -> refuse(Place, "a lone carriage return ends no comment. Save it with LF line ends.", [])
    end.

-spec term(binary()) -> {ok, term()} | error.
term(Bytes) ->
    try
        {ok, Tokens, End} = erl_scan:string(unicode:characters_to_list(Bytes)),
        {ok, _} = erl_parse:parse_term(Tokens ++ [{dot, erl_anno:new(End)}])
    catch
        error:_ -> error
    end.

%% Between a name as this VM gives it, and its bytes.
-spec bytes(file:filename_all()) -> binary().
bytes(Bytes) when is_binary(Bytes) -> Bytes;
bytes(String) -> unicode:characters_to_binary(String, unicode, file:native_name_encoding()).

-spec string(binary()) -> string().
string(Bytes) ->
    case unicode:characters_to_list(Bytes, file:native_name_encoding()) of
        String when is_list(String) -> String;
        _ -> binary_to_list(Bytes)
    end.

%% One word, for the shell and for a file of erl's flags alike.
-spec quote(binary()) -> iodata().
quote(Word) ->
    [$', binary:replace(Word, <<"'">>, <<"'\\''">>, [global]), $'].
