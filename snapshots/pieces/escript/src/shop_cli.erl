%% @doc The escript: runs the application in the foreground until it is signalled.
-module(shop_cli).

-export([main/1, parse/2]).

-define(USAGE,
    "Usage: shop [OPTION...]\n\n"
    "  --config FILE  read settings from a file in the format of sys.config\n"
    "  --version      print the version\n"
    "  --help         print this text\n"
).
-define(DUMP, "ERL_CRASH_DUMP_SECONDS").
-define(EXPECTED, ": expected [{App, [{Key, Value}, ...]}, ...].\n").
-define(TOO_LATE, "shop: kernel may not heed ~p without ERL_FLAGS='-config ~ts'~n").

-spec main([string()]) -> ok.
main(Args) ->
    ok = application:load(shop),
    {ok, Version} = application:get_key(shop, vsn),
    case parse(Args, #{}) of
        {run, Options} -> run(Options);
        help -> io:put_chars(?USAGE);
        version -> io:format("shop ~s~n", [Version]);
        {error, Message} -> fail(2, [Message, "\n", ?USAGE])
    end.

-spec parse([string()], map()) -> {run, map()} | help | version | {error, unicode:chardata()}.
parse([], Options) -> {run, Options};
parse(["--help" | _], _Options) -> help;
parse(["--version" | _], _Options) -> version;
parse(["--config", File | Rest], Options) -> parse(Rest, Options#{config => File});
parse([Other | _], _Options) -> {error, io_lib:format("bad or incomplete option: ~tp", [Other])}.

run(Options) ->
    maps:foreach(fun configure/2, Options),
    {ok, Needs} = application:get_key(shop, applications),
    {ok, Optional} = application:get_key(shop, optional_applications),
    %% A failed start may end the VM before we do, and the log says more than a dump would.
    IsMuted = os:getenv(?DUMP) =:= false andalso os:putenv(?DUMP, "0"),
    %% One by one: when a call that starts several permanent applications fails, the reason is lost.
    lists:foreach(fun start/1, (Needs -- Optional) ++ [shop]),
    _ = IsMuted andalso os:unsetenv(?DUMP),
    timer:sleep(infinity).

start(App) ->
    case application:ensure_all_started(App, permanent) of
        {ok, _} -> ok;
        {error, Reason} -> fail(1, io_lib:format("cannot start: ~tp~n", [Reason]))
    end.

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
        ok when Chosen =:= [] -> shop_cli_stdio:log_to_standard_error();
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

-spec fail(1 | 2, unicode:chardata()) -> no_return().
fail(Status, Message) ->
    io:put_chars(standard_error, ["shop: ", Message]),
    shop_cli_stdio:stop(Status).
