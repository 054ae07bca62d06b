%% @doc The escript: turns arguments into a command, and its outcome into an exit code.
-module(demo_cli).

-export([main/1, parse/1]).

-type command() :: {count, demo_text:unit()} | upper.

-spec main([string()]) -> ok.
main(Args) ->
    {ok, _} = application:ensure_all_started(demo),
    case parse(Args) of
        {run, Command, Files} ->
            run(Command, Files);
        help ->
            io:put_chars(usage());
        version ->
            {ok, Version} = application:get_key(demo, vsn),
            io:format("demo ~s~n", [Version]);
        {error, Message} ->
            fail(2, [Message, "\n", string:chomp(usage())])
    end.

-spec parse([string()]) ->
    {run, command(), [file:filename()]} | help | version | {error, unicode:chardata()}.
parse(["--help" | _]) -> help;
parse(["--version" | _]) -> version;
parse(["count", "--lines" | Files]) -> files({count, lines}, Files);
parse(["count", "--words" | Files]) -> files({count, words}, Files);
parse(["count", "--chars" | Files]) -> files({count, chars}, Files);
parse(["count" | Files]) -> files({count, words}, Files);
parse(["upper" | Files]) -> files(upper, Files);
parse([Other | _]) -> {error, io_lib:format("unknown command: ~tp", [Other])};
parse([]) -> {error, "a command is missing"}.

files(Command, []) ->
    {run, Command, ["-"]};
files(Command, Files) ->
    case [Option || [$-, _ | _] = Option <- Files] of
        [] -> {run, Command, Files};
        ["--help" | _] -> help;
        [Option | _] -> {error, ["unexpected option: ", Option]}
    end.

run({count, Unit}, Files) ->
    io:format("~b~n", [lists:sum([count(Unit, File) || File <- Files])]);
run(upper, Files) ->
    Print = fun(Text, ok) -> io:put_chars(demo_text:upper(Text)) end,
    lists:foreach(fun(File) -> fold(Print, ok, File) end, Files).

count(Unit, File) ->
    Add = fun(Text, Tally) -> demo_text:count(Unit, Text, Tally) end,
    {Count, _Last} = fold(Add, {0, <<>>}, File),
    Count.

fold(Fun, Start, File) ->
    case demo_io:fold(Fun, Start, File) of
        {ok, Result} -> Result;
        {error, not_utf8} -> fail(1, [File, ": not UTF-8 text"]);
        {error, Reason} -> fail(1, [File, ": ", file:format_error(Reason)])
    end.

usage() ->
    demo_io:read_priv("usage.txt").

-spec fail(1 | 2, unicode:chardata()) -> no_return().
fail(Status, Message) ->
    io:put_chars(standard_error, ["demo: ", Message, "\n"]),
    demo_cli_stdio:stop(Status).
