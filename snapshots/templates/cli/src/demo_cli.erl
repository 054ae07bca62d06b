%% @doc The escript: turns arguments into a command, and its outcome into an exit code.
-module(demo_cli).

-export([main/1, parse/1]).

-type filter() :: fun((binary()) -> iodata()).

-spec main([string()]) -> ok.
main(Args) ->
    {ok, _} = application:ensure_all_started(demo),
    case parse(Args) of
        {run, Filter, Files} ->
            print(Filter(iolist_to_binary(lists:map(fun read_text/1, Files))));
        help ->
            print(demo_io:read_priv("usage.txt"));
        version ->
            {ok, Version} = application:get_key(demo, vsn),
            print(["demo ", Version, "\n"]);
        {error, Message} ->
            fail(2, [Message, "\n", string:chomp(demo_io:read_priv("usage.txt"))])
    end.

-spec parse([string()]) ->
    {run, filter(), [file:filename()]} | help | version | {error, unicode:chardata()}.
parse(["--help" | _]) -> help;
parse(["--version" | _]) -> version;
parse(["count", "--lines" | Files]) -> files(count(fun demo_text:lines/1), Files);
parse(["count", "--words" | Files]) -> files(count(fun demo_text:words/1), Files);
parse(["count", "--chars" | Files]) -> files(count(fun demo_text:chars/1), Files);
parse(["count" | Files]) -> files(count(fun demo_text:words/1), Files);
parse(["upper" | Files]) -> files(fun demo_text:upper/1, Files);
parse([Other | _]) -> {error, io_lib:format("unknown command: ~tp", [Other])};
parse([]) -> {error, "a command is missing"}.

count(Counter) ->
    fun(Text) -> [integer_to_list(Counter(Text)), "\n"] end.

files(Filter, []) ->
    {run, Filter, ["-"]};
files(Filter, Files) ->
    case [Option || [$-, _ | _] = Option <- Files] of
        [] -> {run, Filter, Files};
        ["--help" | _] -> help;
        [Option | _] -> {error, ["unexpected option: ", Option]}
    end.

read_text(File) ->
    case demo_io:read(File) of
        {ok, Bytes} ->
            case unicode:characters_to_binary(Bytes) of
                <<Text/binary>> -> Text;
                _ -> fail(1, [File, ": not UTF-8 text"])
            end;
        {error, Reason} ->
            fail(1, [File, ": ", file:format_error(Reason)])
    end.

print(Output) ->
    case demo_io:write(Output) of
        ok -> ok;
        %% The reader has seen enough, as head does.
        {error, epipe} -> ok;
        {error, Reason} -> fail(1, ["cannot write: ", file:format_error(Reason)])
    end.

-spec fail(1 | 2, unicode:chardata()) -> no_return().
fail(Status, Message) ->
    ok = io:setopts(standard_error, [{encoding, unicode}]),
    io:put_chars(standard_error, ["demo: ", Message, "\n"]),
    halt(Status).
