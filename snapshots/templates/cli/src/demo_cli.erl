%% @doc The escript: turns arguments into a command, and its outcome into an exit code.
-module(demo_cli).

-export([main/1, options/0]).

%% @doc A new option is one more entry here. The usage lists it, and run/2 gets it by its name.
-spec options() -> [demo_cli_args:option()].
options() ->
    [
        #{name => lines, command => "count", help => "in lines"},
        #{name => words, command => "count", help => "in words"},
        #{name => chars, command => "count", help => "in characters"},
        #{name => match, command => "count", value => "TEXT", help => "the lines with TEXT"},
        #{name => version, help => "print the version"},
        #{name => help, short => $h, help => "print this text"}
    ].

-spec main([string()]) -> ok.
main(Args) ->
    {ok, _} = application:ensure_all_started(demo),
    case demo_cli_args:parse(Args, options()) of
        {ok, _Operands, #{help := true}} ->
            io:put_chars(usage());
        {ok, _Operands, #{version := true}} ->
            {ok, Version} = application:get_key(demo, vsn),
            io:format("demo ~s~n", [Version]);
        {ok, Operands, Options} ->
            run(Operands, Options);
        {error, Message} ->
            wrong_usage(Message)
    end.

%% A new command is one more clause here.
run(["count" | Files], Options) ->
    Unit = unit(Options),
    io:format("~b~n", [lists:sum([count(Unit, File) || File <- inputs(Files)])]);
run(["upper" | Files], _Options) ->
    Print = fun(Text, ok) -> io:put_chars(demo_text:upper(Text)) end,
    fold(fun demo_io:fold/3, Print, ok, Files);
run([Other | _], _Options) ->
    wrong_usage(["unknown command: ", Other]);
run([], _Options) ->
    wrong_usage("a command is missing").

unit(Options) ->
    case maps:to_list(maps:with([lines, words, chars, match], Options)) of
        [] -> words;
        [{match, Text}] -> {match, Text};
        [{Unit, true}] -> Unit;
        _ -> wrong_usage("count takes one of --lines, --words, --chars and --match")
    end.

count({match, Text}, File) ->
    Add = fun(Line, Count) -> Count + demo_text:matches(Line, Text) end,
    fold(fun demo_io:fold_lines/3, Add, 0, [File]);
count(Unit, File) ->
    Add = fun(Text, Tally) -> demo_text:count(Unit, Text, Tally) end,
    %% Lines are counted in any bytes, as wc counts them.
    case Unit of
        lines -> element(1, fold(fun demo_io:fold_bytes/3, Add, {0, <<>>}, [File]));
        _ -> element(1, fold(fun demo_io:fold/3, Add, {0, <<>>}, [File]))
    end.

%% Takes a fold of demo_io through the files, and ends the program at one that it cannot read.
fold(Fold, Fun, Start, Files) ->
    lists:foldl(fun(File, Acc) -> checked(File, Fold(Fun, Acc, File)) end, Start, inputs(Files)).

inputs([]) -> ["-"];
inputs(Files) -> Files.

checked(_File, {ok, Result}) -> Result;
checked(File, {error, not_utf8}) -> fail(1, [File, ": not UTF-8 text"]);
checked(File, {error, Reason}) -> fail(1, [File, ": ", file:format_error(Reason)]).

usage() ->
    Options = demo_cli_args:usage(options()),
    [demo_io:read_priv("usage.txt"), "\nOptions:\n", Options].

-spec wrong_usage(unicode:chardata()) -> no_return().
wrong_usage(Message) ->
    fail(2, [Message, "\n", string:chomp(usage())]).

-spec fail(1 | 2, unicode:chardata()) -> no_return().
fail(Status, Message) ->
    io:put_chars(standard_error, ["demo: ", Message, "\n"]),
    demo_cli_stdio:stop(Status).
