%% @doc The escript: runs the application in the foreground until it is signalled.
-module(demo_cli).

-export([main/1]).

-define(USAGE,
    "Usage: demo [--help | --version]\n\n"
    "To give it settings:  ERL_FLAGS='-config FILE' demo\n"
).

-spec main([string()]) -> ok.
main([]) ->
    _ = io:setopts([{encoding, unicode}]),
    case application:ensure_all_started(demo, permanent) of
        {ok, _} -> timer:sleep(infinity);
        {error, Reason} -> fail(1, io_lib:format("Cannot start: ~tp~n", [Reason]))
    end;
main(["--help"]) ->
    io:put_chars(?USAGE);
main(["--version"]) ->
    _ = application:load(demo),
    {ok, Version} = application:get_key(demo, vsn),
    io:format("demo ~s~n", [Version]);
main(_) ->
    fail(2, ?USAGE).

-spec fail(1 | 2, unicode:chardata()) -> no_return().
fail(Status, Message) ->
    io:put_chars(standard_error, Message),
    halt(Status).
