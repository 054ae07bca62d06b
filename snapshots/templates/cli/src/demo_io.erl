%% @doc Input and output as a Unix tool does them. Erlang's own standard_io reads ahead, which
%% eats the input of a shell loop, and crashes on a closed pipe. So the escript runs with -noinput
%% and opens the descriptors itself.
-module(demo_io).

-export([read/1, write/1, read_priv/1]).

%% @doc Reads a whole file, or standard input for "-".
-spec read(file:filename()) -> {ok, binary()} | {error, term()}.
read("-") -> collect(open_port({fd, 0, 0}, [in, binary, eof]), []);
read(File) -> file:read_file(File).

collect(Port, Chunks) ->
    receive
        {Port, {data, Chunk}} ->
            collect(Port, [Chunks, Chunk]);
        {Port, eof} ->
            true = port_close(Port),
            {ok, iolist_to_binary(Chunks)}
    end.

%% @doc Returns once standard output has taken all of the data.
-spec write(iodata()) -> ok | {error, term()}.
write(Data) ->
    Port = open_port({fd, 1, 1}, [out, binary]),
    true = unlink(Port),
    Monitor = monitor(port, Port),
    true = port_command(Port, Data),
    drain(Port, Monitor).

drain(Port, Monitor) ->
    receive
        {'DOWN', Monitor, port, Port, Reason} -> {error, Reason}
    after 1 ->
        case erlang:port_info(Port, queue_size) of
            {queue_size, 0} -> ok;
            _ -> drain(Port, Monitor)
        end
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
