%% @doc Reads the files that a command is given, and those that the escript carries.
%% The folds take "-" for standard input, and read in pieces, so that any size fits in memory.
-module(demo_io).

-export([fold_lines/3, fold/3, fold_bytes/3, read_priv/1]).

-define(PIECE_BYTES, 16384).

-type step(Acc) :: fun((binary(), Acc) -> Acc).
-type result(Acc) :: {ok, Acc} | {error, term()}.

%% @doc Folds over whole lines, each with its newline, which the last may lack.
%% A byte that is not UTF-8 comes as U+FFFD, so that every line is text.
-spec fold_lines(step(Acc), Acc, file:filename()) -> result(Acc).
fold_lines(Fun, Start, File) ->
    case fold_bytes(fun(Bytes, State) -> lines(Fun, Bytes, State) end, {Start, []}, File) of
        {ok, {Acc, []}} -> {ok, Acc};
        {ok, {Acc, Last}} -> {ok, Fun(text(Last), Acc)};
        Error -> Error
    end.

lines(Fun, Bytes, {Acc, Begun}) ->
    case binary:split(Bytes, <<"\n">>) of
        [End, Rest] -> lines(Fun, Rest, {Fun(text([Begun, End, $\n]), Acc), []});
        [<<>>] -> {Acc, Begun};
        [Part] -> {Acc, [Begun, Part]}
    end.

text(Parts) ->
    Line = iolist_to_binary(Parts),
    case unicode:characters_to_binary(Line) of
        <<Text/binary>> -> Text;
        _ -> mend(Line, <<>>)
    end.

mend(<<Char/utf8, Rest/binary>>, Text) -> mend(Rest, <<Text/binary, Char/utf8>>);
mend(<<_Byte, Rest/binary>>, Text) -> mend(Rest, <<Text/binary, 16#FFFD/utf8>>);
mend(<<>>, Text) -> Text.

%% @doc Folds over pieces of UTF-8, and fails with not_utf8 at anything else.
%% A piece is never empty, and may end in the middle of a line or a word.
-spec fold(step(Acc), Acc, file:filename()) -> result(Acc).
fold(Fun, Start, File) ->
    try fold_bytes(fun(Bytes, State) -> decode(Fun, Bytes, State) end, {Start, <<>>}, File) of
        {ok, {Acc, <<>>}} -> {ok, Acc};
        {ok, _Unfinished} -> {error, not_utf8};
        Error -> Error
    catch
        throw:not_utf8 -> {error, not_utf8}
    end.

decode(Fun, Bytes, {Acc, Unfinished}) ->
    case unicode:characters_to_binary(<<Unfinished/binary, Bytes/binary>>) of
        <<Text/binary>> -> {Fun(Text, Acc), <<>>};
        {incomplete, <<>>, Rest} -> {Acc, Rest};
        {incomplete, Text, Rest} -> {Fun(Text, Acc), Rest};
        {error, _, _} -> throw(not_utf8)
    end.

%% @doc Folds over pieces of bytes, as they are.
-spec fold_bytes(step(Acc), Acc, file:filename()) -> result(Acc).
fold_bytes(Fun, Start, "-") ->
    read(Fun, Start, fun demo_cli_stdio:read_some/0);
fold_bytes(Fun, Start, File) ->
    case file:open(File, [read, raw, binary]) of
        {ok, Device} ->
            try
                read(Fun, Start, fun() -> file:read(Device, ?PIECE_BYTES) end)
            after
                ok = file:close(Device)
            end;
        Error ->
            Error
    end.

read(Fun, Acc, Next) ->
    case Next() of
        {ok, Bytes} -> read(Fun, Fun(Bytes, Acc), Next);
        eof -> {ok, Acc};
        Error -> Error
    end.

%% @doc Reads a file from priv, which in the escript is packed into the script itself.
-spec read_priv(file:filename()) -> binary().
read_priv(Name) ->
    case file:read_file(filename:join(code:priv_dir(demo), Name)) of
        {ok, Content} ->
            Content;
        {error, enotdir} ->
            {ok, Sections} = escript:extract(escript:script_name(), []),
            Only = [{file_list, ["demo/priv/" ++ Name]}, memory],
            {ok, [{_, Content}]} = zip:extract(proplists:get_value(archive, Sections), Only),
            Content
    end.
