%% @doc The escript: runs the application in the foreground until it is signalled.
-module(demo_cli).

-export([main/1, parse/1]).

-type options() :: #{config => file:filename(), port => string()}.

-define(USAGE,
    "Usage: demo [OPTION...]\n\n"
    "  --config FILE  read settings from a file in the format of sys.config\n"
    "  --port N       use this port\n"
    "  --version      print the version\n"
    "  --help         print this text\n"
).

-spec main([string()]) -> ok.
main(Args) ->
    ok = io:setopts([{encoding, unicode}]),
    ok = io:setopts(standard_error, [{encoding, unicode}]),
    ok = application:load(demo),
    case parse(Args) of
        {run, Options} ->
            run(Options);
        help ->
            io:put_chars(?USAGE);
        version ->
            {ok, Version} = application:get_key(demo, vsn),
            io:format("demo ~s~n", [Version]);
        {error, Message} ->
            fail(2, [Message, "\n", ?USAGE])
    end.

-spec parse([string()]) -> {run, options()} | help | version | {error, unicode:chardata()}.
parse(Args) ->
    parse(Args, #{}).

parse([], Options) ->
    {run, Options};
parse(["--help" | _], _Options) ->
    help;
parse(["--version" | _], _Options) ->
    version;
parse(["--config", File | Rest], Options) ->
    parse(Rest, Options#{config => File});
parse(["--port", Port | Rest], Options) ->
    case string:to_integer(Port) of
        {Number, ""} when Number >= 0, Number =< 65535 -> parse(Rest, Options#{port => Port});
        _ -> {error, io_lib:format("--port takes a number from 0 to 65535, not ~tp", [Port])}
    end;
parse([Other | _], _Options) ->
    {error, io_lib:format("unknown option, or one without its value: ~tp", [Other])}.

run(Options) ->
    maps:foreach(fun configure/2, Options),
    {ok, Needs} = application:get_key(demo, applications),
    {ok, Optional} = application:get_key(demo, optional_applications),
    %% One by one: when a call that starts several permanent applications fails, the reason is lost.
    lists:foreach(fun start/1, (Needs -- Optional) ++ [demo]),
    timer:sleep(infinity).

start(App) ->
    case application:ensure_all_started(App, permanent) of
        {ok, _} -> ok;
        {error, Reason} -> fail(1, io_lib:format("cannot start: ~tp~n", [Reason]))
    end.

configure(port, Port) ->
    os:putenv("DEMO_PORT", Port);
configure(config, File) ->
    case file:consult(File) of
        {ok, Terms} -> apply_config(File, Terms);
        {error, Reason} -> fail(1, [File, ": ", file:format_error(Reason), "\n"])
    end.

apply_config(File, Terms) ->
    try
        [Config] = Terms,
        ok = application:set_env(Config, [{persistent, true}]),
        ok = logger:set_primary_config(level, application:get_env(kernel, logger_level, notice))
    catch
        error:_ -> fail(1, [File, ": expected [{App, [{Key, Value}, ...]}, ...].\n"])
    end.

-spec fail(1 | 2, unicode:chardata()) -> no_return().
fail(Status, Message) ->
    io:put_chars(standard_error, ["demo: ", Message]),
    halt(Status).
