%% Runs in the node as it boots: loads the code, starts the applications, and says that it is up.
-module(startctl_boot).

-export([start/1, finish/0, record/1]).

%% Between them, all of ours that a node ever calls, since make clean removes their files and a
%% deploy replaces them. The first list has what the boot and logging need.
-define(MODULES, [
    calendar,
    filelib,
    io,
    io_lib,
    io_lib_format,
    string,
    unicode_util,
    startctl_call,
    startctl_device,
    startctl_env,
    startctl_fill,
    startctl_flags,
    startctl_log,
    startctl_modules,
    startctl_output,
    startctl_paths,
    startctl_reload,
    startctl_relx,
    startctl_settings,
    startctl_signals,
    startctl_sources,
    startctl_systemd,
    startctl_text,
    startctl_words
]).
-define(LATER, [
    startctl_beams,
    startctl_checkout,
    startctl_code,
    startctl_load,
    startctl_processes,
    startctl_release,
    startctl_show
]).
%% How long a start waits for the user's own -s, -run and -eval, which need not ever return.
-define(PATIENCE, 2000).

-spec start([string()]) -> ok.
start([File]) ->
    ok = code:ensure_modules_loaded(?MODULES),
    {ok, Bytes} = file:read_file(File),
    #{code := #{apps := Apps}, sources := #{flags := Flags}} = Plan = binary_to_term(Bytes),
    try
        startctl_output:open(Plan),
        startctl_reload:remember(Plan),
        record(Plan),
        startctl_signals:handle_hangup(),
        [
            erlang:set_cookie(binary_to_atom(Node), binary_to_atom(Cookie))
         || #{name := <<"-setcookie">>, values := [Node, Cookie]} <- Flags
        ],
        Contact = contact(Plan),
        startctl_modules:load(Plan),
        [load(App) || #{type := Type} = App <- Apps, Type =/= none],
        [start(App, Plan) || #{type := Type} = App <- Apps, Type =/= none, Type =/= load],
        register(?MODULE, spawn(fun() -> announce(Contact, Plan) end)),
        ok
    catch
        Kind:Why:Stack -> give_up(startctl_text:explain(Kind, Why, Stack), Plan)
    end.

%% The last flag of all, so the user's own have run.
-spec finish() -> ok.
finish() ->
    startctl_text:attempt(fun() -> ?MODULE ! finished end).

%% How the node runs, for deploy and versions: the mode, the version, and a folder of settings.
-spec record(startctl_plan:plan()) -> true.
record(#{mode := Mode, context := #{app := App, version := Version} = Context}) ->
    Named = os:getenv(binary_to_list(startctl_env:own(App, "CONFIG_DIR")), ""),
    Lines = [atom_to_list(Mode), $\s, Version, $\n, startctl_text:bytes(Named), $\n],
    startctl_paths:write(startctl_paths:private(Context, "running"), Lines).

load(#{name := Name, spec := Spec}) ->
    case application:load({application, Name, Spec}) of
        ok -> ok;
        {error, {already_loaded, _}} -> ok;
        {error, Why} -> startctl_text:refuse("Cannot load the application ~tp: ~tp", [Name, Why])
    end.

start(#{name := Name, type := Type}, #{context := #{app := Main}} = Plan) ->
    case application:start(Name, Type) of
        ok ->
            ok;
        {error, {already_started, _}} ->
            ok;
        {error, Why} when Type =:= temporary, Name =/= Main ->
            Text = io_lib:format("Note: ~tp is temporary, and did not start: ~0tp", [Name, Why]),
            startctl_output:tell(Text, Plan);
        {error, Why} ->
            startctl_text:refuse("The application ~tp did not start: ~tp", [Name, Why])
    end.

%% The address of the node's own listener, since there may be no epmd to ask.
contact(#{context := #{state := State}, network := #{peer := Peer}}) ->
    Listeners = [
        Address
     || Socket <- erlang:ports(),
        erlang:port_info(Socket, connected) =:= {connected, whereis(net_kernel)},
        {ok, Address} <- [inet:sockname(Socket)]
    ],
    {Ip, Port} =
        case Listeners of
            [{{0, 0, 0, 0}, Number} | _] -> {{127, 0, 0, 1}, Number};
            [{{0, 0, 0, 0, 0, 0, 0, 0}, Number} | _] -> {{0, 0, 0, 0, 0, 0, 0, 1}, Number};
            [Address | _] -> Address;
            [] -> startctl_text:refuse("The verbs need distribution over TCP, which is off.", [])
        end,
    Node = atom_to_binary(node()),
    [_, Host] = binary:split(Node, <<"@">>),
    Inetrc = io_lib:format("{lookup, [file]}. ~w.~n", [{host, Ip, [binary_to_list(Host)]}]),
    startctl_paths:write(filename:join(State, "inetrc"), Inetrc),
    Caller =
        case Peer of
            [] -> "erl_call";
            _ -> "erl"
        end,
    Bindir = startctl_text:bytes(os:getenv("BINDIR", "")),
    [lists:join($\s, [inet:ntoa(Ip), integer_to_list(Port), Node, Bindir]), $\n, Caller, $\n].

%% The file "node" is what "up" means to the script.
announce(Contact, #{context := #{state := State}, mode := Mode} = Plan) ->
    receive
        finished -> ok
    after ?PATIENCE -> ok
    end,
    try
        startctl_output:end_of_boot(Plan),
        (Mode =:= daemon orelse Mode =:= foreground) andalso startctl_signals:hasten_stop(),
        startctl_paths:write(filename:join(State, "node"), Contact),
        Mode =:= foreground andalso startctl_systemd:ready(),
        code:ensure_modules_loaded(?LATER)
    catch
        Kind:Why:Stack -> give_up(startctl_text:explain(Kind, Why, Stack), Plan)
    end.

%% What has started gets a moment to close its files. Then halt spares us a crash dump.
-spec give_up(unicode:chardata(), startctl_plan:plan()) -> no_return().
give_up(Reason, Plan) ->
    startctl_text:attempt(fun() -> startctl_output:tell(Reason, Plan) end),
    whereis(heart) =/= undefined andalso startctl_text:attempt(fun() -> heart:set_cmd("true") end),
    Files = monitor(process, kernel_safe_sup),
    init:stop(1),
    receive
        {'DOWN', Files, _, _, _} -> ok
    after 5000 -> ok
    end,
    halt(1).
