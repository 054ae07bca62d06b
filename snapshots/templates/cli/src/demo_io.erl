%% @doc Reads the files that a command is given, and those that the escript carries.
-module(demo_io).

-export([fold/3, read_priv/1]).

-define(PIECE_BYTES, 16384).

%% @doc Folds over the text of a file, or of standard input for "-". It comes in pieces, so that any
%% size fits in memory. A piece is never empty, and may end in the middle of a line or a word.
-spec fold(fun((binary(), Acc) -> Acc), Acc, file:filename()) -> {ok, Acc} | {error, term()}.
fold(Fun, Acc, "-") ->
    fold(Fun, Acc, fun demo_cli_stdio:read_some/0, <<>>);
fold(Fun, Acc, File) ->
    case file:open(File, [read, raw, binary]) of
        {ok, Device} ->
            Result = fold(Fun, Acc, fun() -> file:read(Device, ?PIECE_BYTES) end, <<>>),
            ok = file:close(Device),
            Result;
        Error ->
            Error
    end.

fold(Fun, Acc, Read, Unfinished) ->
    case Read() of
        {ok, Bytes} ->
            case unicode:characters_to_binary(<<Unfinished/binary, Bytes/binary>>) of
                <<Text/binary>> -> fold(Fun, Fun(Text, Acc), Read, <<>>);
                {incomplete, <<>>, Rest} -> fold(Fun, Acc, Read, Rest);
                {incomplete, Text, Rest} -> fold(Fun, Fun(Text, Acc), Read, Rest);
                {error, _, _} -> {error, not_utf8}
            end;
        eof when Unfinished =:= <<>> ->
            {ok, Acc};
        eof ->
            {error, not_utf8};
        Error ->
            Error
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
