%% @doc The escript: runs the application in the foreground until it is signalled.
-module(demo_cli).

-export([main/1, parse/2]).

-define(USAGE,
    "Usage: demo [OPTION...]\n\n"
    "  --config FILE  read settings from a file in the format of sys.config\n"
    "  --port N       use this port\n"
    "  --version      print the version\n"
    "  --help         print this text\n"
).
-define(DUMP, "ERL_CRASH_DUMP_SECONDS").
-define(EXPECTED, ": expected [{App, [{Key, Value}, ...]}, ...].\n").
-define(TOO_LATE, "demo: kernel may not heed ~p without ERL_FLAGS='-config ~ts'~n").

-spec main([string()]) -> ok.
main(Args) ->
    ok = io:setopts(standard_io, [{encoding, unicode}]),
    ok = io:setopts(standard_error, [{encoding, unicode}]),
    log_to_standard_error(),
    ok = application:load(demo),
    {ok, Version} = application:get_key(demo, vsn),
    case parse(Args, #{}) of
        {run, Options} -> run(Options);
        help -> print(?USAGE);
        version -> print(["demo ", Version, "\n"]);
        {error, Message} -> fail(2, [Message, "\n", ?USAGE])
    end.

-spec parse([string()], map()) -> {run, map()} | help | version | {error, unicode:chardata()}.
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
    {error, io_lib:format("bad or incomplete option: ~tp", [Other])}.

run(Options) ->
    maps:foreach(fun configure/2, Options),
    {ok, Needs} = application:get_key(demo, applications),
    {ok, Optional} = application:get_key(demo, optional_applications),
    %% A failed start may end the VM before we do, and the log says more than a dump would.
    IsMuted = os:getenv(?DUMP) =:= false andalso os:putenv(?DUMP, "0"),
    %% One by one: when a call that starts several permanent applications fails, the reason is lost.
    lists:foreach(fun start/1, (Needs -- Optional) ++ [demo]),
    _ = IsMuted andalso os:unsetenv(?DUMP),
    timer:sleep(infinity).

start(App) ->
    case application:ensure_all_started(App, permanent) of
        {ok, _} -> ok;
        {error, Reason} -> fail(1, io_lib:format("cannot start: ~tp~n", [Reason]))
    end.

configure(port, Port) ->
    os:putenv("DEMO_PORT", Port);
configure(config, Name) ->
    File = find_config([Name]),
    Entries = lists:flatmap(fun(Entry) -> include(Entry, File) end, read_config(File)),
    try
        lists:foreach(fun(Entry) -> application:set_env([Entry], [{persistent, true}]) end, Entries)
    catch
        error:_ -> fail(1, [File, ?EXPECTED])
    end,
    configure_kernel(File, lists:append([Settings || {kernel, Settings} <- Entries])).

%% Kernel has started by now, and only its logger can be set up anew.
configure_kernel(File, Settings) ->
    case [Key || {Key, _} <- Settings, string:find(atom_to_list(Key), "logger") =:= nomatch] of
        [] -> ok;
        Late -> io:format(standard_error, ?TOO_LATE, [Late, File])
    end,
    Logger = [Item || {logger, [_ | _] = Items} <- Settings, Item <- Items],
    Chosen = [Type || {handler, default, _, #{config := #{type := Type}}} <- Logger],
    case logger:reconfigure() of
        ok when Chosen =:= [] -> log_to_standard_error();
        ok -> ok;
        {error, Reason} -> fail(1, io_lib:format("~ts: bad logger settings: ~tp~n", [File, Reason]))
    end.

%% As with erl, a name in the list is a file beside this one, or else in the working folder.
include(Entry, File) ->
    case io_lib:char_list(Entry) of
        true -> read_config(find_config([filename:join(filename:dirname(File), Entry), Entry]));
        false -> [Entry]
    end.

find_config(Names) ->
    Files = [Name ++ Extension || Name <- Names, Extension <- [".config", ""]],
    hd([File || File <- Files, filelib:is_regular(File)] ++ Names).

read_config(File) ->
    case file:consult(File) of
        {ok, [Entries]} when length(Entries) >= 0 -> Entries;
        {ok, _} -> fail(1, [File, ?EXPECTED]);
        {error, Reason} -> fail(1, [File, ": ", file:format_error(Reason), "\n"])
    end.

log_to_standard_error() ->
    case logger:get_handler_config(default) of
        {ok, #{config := #{type := standard_io}} = Handler} ->
            ok = logger:remove_handler(default),
            Config = #{type => standard_error, sync_mode_qlen => 0, burst_limit_enable => false},
            ok = logger:add_handler(default, logger_std_h, Handler#{config := Config});
        _ ->
            ok
    end.

%% io hides a write that fails. This port is busy until the text is out, and ends with the reason.
print(Text) ->
    process_flag(trap_exit, true),
    Port = open_port({fd, 1, 1}, [out, {busy_limits_port, {1, 1}}]),
    lists:foreach(fun(Step) -> Port ! {self(), Step} end, [{command, Text}, {command, ""}, close]),
    receive
        {'EXIT', Port, Reason} when Reason =:= normal; Reason =:= epipe -> ok;
        {'EXIT', Port, Reason} -> fail(1, ["cannot write: ", file:format_error(Reason), "\n"])
    end.

-spec fail(1 | 2, unicode:chardata()) -> no_return().
fail(Status, Message) ->
    io:put_chars(standard_error, ["demo: ", Message]),
    Handlers = [Id || #{id := Id, module := logger_std_h} <- logger:get_handler_config()],
    %% After a failed start, a handler may be gone already.
    try
        lists:foreach(fun logger_std_h:filesync/1, Handlers)
    after
        halt(Status)
    end.
