%% Runs in the node as it boots: loads the code, starts the applications, and says that it is up.
-module(startctl_boot).

-export([start/1, finish/0, save/1, record/1]).

%% How long a start waits for the user's own -s, -run and -eval, which need not ever return.
-define(PATIENCE, 2000).

%% The boot script calls this. That may be one which an earlier version of ours has made.
-spec start([file:filename_all()]) -> ok.
start([File]) ->
    _ = load_own(),
    {ok, Bytes} = file:read_file(File),
    #{code := #{apps := Apps}, sources := #{flags := Flags}} = Plan = binary_to_term(Bytes),
    try
        startctl_output:open(Plan),
        startctl_reload:remember(Plan),
        record(Plan),
        startctl_signals:handle_hangup(),
        lists:foreach(fun set_cookie/1, Flags),
        Contact = contact(Plan),
        startctl_modules:load(Plan),
        lists:foreach(fun load/1, Apps),
        case init:get_argument(startctl_clean) of
            error -> lists:foreach(fun(App) -> start(App, Plan) end, Apps);
            {ok, _} -> ok
        end,
        startctl_nifs:remember(),
        register(?MODULE, spawn(fun() -> announce(Contact, Plan) end)),
        ok
    catch
        Kind:Why:Stack -> give_up(startctl_messages:explain(Kind, Why, Stack), Plan)
    end.

%% All of them, since make clean removes their files and a deploy replaces them.
load_own() ->
    Folder = filename:dirname(code:which(?MODULE)),
    Beams = filelib:wildcard("startctl_*.beam", Folder),
    code:ensure_modules_loaded([list_to_atom(filename:rootname(Beam)) || Beam <- Beams]).

set_cookie(#{name := <<"-setcookie">>, values := [Node, Cookie]}) ->
    erlang:set_cookie(binary_to_atom(Node), binary_to_atom(Cookie));
set_cookie(_Flag) ->
    true.

%% The last flag of all, so the user's own have run.
-spec finish() -> ok.
finish() ->
    startctl_messages:attempt(fun() -> ?MODULE ! finished end).

%% Writes what a node boots from, which init:restart/0 reads again. Gives the files for -config.
-spec save(startctl_plan:plan()) -> [binary()].
save(#{context := Context, sources := Sources} = Plan) ->
    %% The node has the environment already, and it may hold secrets.
    Orders = Plan#{context := Context#{environment := #{}}, sources := Sources#{variables := #{}}},
    Write = fun(Name, Term) ->
        startctl_paths:write(startctl_paths:private(Context, Name), term_to_binary(Term))
    end,
    Write("node.boot", startctl_script:make(Plan)),
    Write("plan", Orders),
    startctl_sources:write_copies(Plan).

%% How the node runs, for deploy and versions: the mode, the version, and a folder of settings.
-spec record(startctl_plan:plan()) -> ok.
record(#{mode := Mode, context := #{app := App, version := Version} = Context}) ->
    Named = os:getenv(binary_to_list(startctl_env:own(App, "CONFIG_DIR")), ""),
    Lines = [atom_to_list(Mode), $\s, Version, $\n, startctl_text:bytes(Named), $\n],
    startctl_paths:write(startctl_paths:private(Context, "running"), Lines).

load(#{type := none}) ->
    ok;
load(#{name := Name, spec := Spec}) ->
    case application:load({application, Name, Spec}) of
        ok ->
            ok;
        {error, {already_loaded, _}} ->
            ok;
        {error, Why} ->
            startctl_messages:refuse("Cannot load the application ~tp: ~tp", [Name, Why])
    end.

start(#{type := Type}, _Plan) when Type =:= none; Type =:= load ->
    ok;
start(#{name := Name, type := Type}, #{context := #{app := Main} = Context} = Plan) ->
    case startctl_progress:follow(Name, Context, fun() -> application:start(Name, Type) end) of
        ok ->
            ok;
        {error, {already_started, _}} ->
            ok;
        {error, Why} when Type =:= temporary, Name =/= Main ->
            Text = io_lib:format("Note: ~tp is temporary, and did not start: ~0tp", [Name, Why]),
            startctl_output:tell(Text, Plan);
        {error, Why} ->
            startctl_messages:refuse("The application ~tp did not start: ~tp", [Name, Why])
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
            [{{0, 0, 0, 0}, Number} | _] ->
                {{127, 0, 0, 1}, Number};
            [{{0, 0, 0, 0, 0, 0, 0, 0}, Number} | _] ->
                {{0, 0, 0, 0, 0, 0, 0, 1}, Number};
            [Address | _] ->
                Address;
            [] ->
                startctl_messages:refuse("The verbs need distribution over TCP, which is off.", [])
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
        startctl_signals:hasten_stop(Mode),
        startctl_paths:write(filename:join(State, "node"), Contact),
        startctl_systemd:ready(Mode)
    catch
        Kind:Why:Stack -> give_up(startctl_messages:explain(Kind, Why, Stack), Plan)
    end.

%% What has started gets a moment to close its files. Then halt spares us a crash dump.
-spec give_up(unicode:chardata(), startctl_plan:plan()) -> no_return().
give_up(Reason, Plan) ->
    startctl_messages:attempt(fun() -> startctl_output:tell(Reason, Plan) end),
    %% Without heart this raises.
    startctl_messages:attempt(fun() -> heart:set_cmd("true") end),
    Files = monitor(process, kernel_safe_sup),
    init:stop(1),
    receive
        {'DOWN', Files, _, _, _} -> ok
    after 5000 -> ok
    end,
    halt(1).
