%% Runs sessions in a fresh VM, so that an example which hangs or halts costs only its own session.
-module(recorder_example_trial).

-export([set_up/2, run/2]).
-export_type([set_up/0]).

-define(START_MILLISECONDS, 120000).

%% How both the trials and the test start the application, and reach its listener.
-type set_up() :: #{
    app := atom(),
    root := file:filename(),
    paths := [file:filename()],
    variables := [{string(), string()}],
    warnings := [atom()],
    seconds := pos_integer(),
    helper := module(),
    http := module(),
    beams := [{module(), binary()}],
    config := [{atom(), [{atom(), term()}]}],
    %% What the test lays over the application's settings.
    settings := [{atom(), term()}],
    %% The manual's port for the one listener that the helper finds, or else requests go by port.
    listener := {only, inet:port_number()} | by_port,
    leftovers := [atom()],
    %% Sending these to a VM makes their atoms exist there, as loading the test does.
    sessions := [recorder_example_plan:session()]
}.

-spec set_up([recorder_example_plan:session()], recorder_example:request()) -> set_up().
set_up(Sessions, #{app := App, helpers := Helpers, config := Config} = Request) ->
    SetUp = (maps:with([app, root, paths, variables, warnings, seconds], Request))#{
        helper => list_to_atom(lists:concat([App, "_test_helper"])),
        http => list_to_atom(lists:concat([App, "_test_http"])),
        beams => [compile(File, Request) || File <- Helpers],
        config => lists:flatmap(fun read_config/1, Config),
        settings => [],
        listener => by_port,
        leftovers => [],
        sessions => Sessions
    },
    case [Port || #{action := {request, #{port := Port}}} <- lists:append(Sessions)] of
        [] -> SetUp;
        Ports -> with_listener(lists:usort(Ports), SetUp, Request)
    end.

compile(File, #{root := Root}) ->
    case compile:file(File, [binary, return_errors, {i, filename:join(Root, "include")}]) of
        {ok, Module, Beam} -> {Module, Beam};
        {error, Errors, _} -> throw({failed, recorder_example_module:first_error(Errors)})
    end.

%% As with erl, a name in the list is that of a further file.
read_config(File) ->
    case file:consult(File) of
        {ok, [Entries]} when is_list(Entries) ->
            lists:flatmap(fun(Entry) -> config_entry(Entry, filename:dirname(File)) end, Entries);
        _ ->
            throw({failed, [File, " cannot be read as a list of settings."]})
    end.

config_entry({_App, _Settings} = Entry, _Folder) ->
    [Entry];
config_entry(Name, Folder) ->
    File = filename:rootname(Name, ".config") ++ ".config",
    case filelib:is_regular(filename:join(Folder, File)) of
        true -> read_config(filename:join(Folder, File));
        false -> read_config(filename:join(filename:dirname(Folder), File))
    end.

%% A setting that holds the manual's port may as well be a database's. So the application is started
%% once with other values for those, and with no example, to see where it listens then.
with_listener(Ports, #{app := App} = SetUp, #{paths := Paths, port_config := Files}) ->
    Named = recorder_example_http:port_settings(Ports, App, Paths, Files),
    Moved = [{Key, Port, recorder_example_http:free_port()} || {Key, Port} <- Named],
    Probe = SetUp#{settings := [{Key, Free} || {Key, _, Free} <- Moved]},
    try start(Probe) of
        {Peer, _Started} = Vm ->
            Listeners = peer:call(Peer, recorder_example_http, listeners, [SetUp], infinity),
            _ = stop(Vm, SetUp),
            maps:merge(SetUp, recorder_example_http:choose(Ports, Moved, Listeners))
    catch
        throw:{failed, _} when Moved =/= [] -> SetUp
    end.

%% Gives each step its outcome, and the names of the processes that are left running at the end.
-spec run([recorder_example_plan:session()], set_up()) ->
    {[recorder_example_plan:session()], [atom()]}.
run(Sessions, SetUp) ->
    {Done, Vm} = lists:mapfoldl(
        fun(Steps, Last) -> session(Steps, Last, SetUp) end, none, Sessions
    ),
    {Done, lists:sort(stop(Vm, SetUp))}.

session(Steps, none, SetUp) ->
    session(Steps, start(SetUp), SetUp);
session(Steps, Vm, SetUp) ->
    case ask(Vm, forget_variables, [], SetUp) of
        ok -> lists:mapfoldl(fun(Step, Now) -> step(Step, Now, SetUp) end, Vm, Steps);
        {lost, _} -> session(Steps, abandon(Vm), SetUp)
    end.

step(Step, none, _SetUp) ->
    {Step#{outcome => {not_run, "comes after an example that ended its session"}}, none};
step(Step, Vm, SetUp) ->
    case ask(Vm, run, [maps:with([action, shown], Step)], SetUp) of
        {lost, _} = Lost -> {Step#{outcome => Lost}, abandon(Vm)};
        Outcome -> {Step#{outcome => Outcome}, Vm}
    end.

ask({Peer, _Started}, Function, Args, #{seconds := Seconds}) ->
    try
        peer:call(Peer, recorder_example_shell, Function, Args, Seconds * 1000)
    catch
        exit:{timeout, _} -> {lost, io_lib:format("takes over ~b seconds", [Seconds])};
        exit:_ -> {lost, "halts the VM"}
    end.

start(SetUp) ->
    Ebin = filename:dirname(code:which(?MODULE)),
    Args = ["+fnu", "-boot", "no_dot_erlang", "-pa", Ebin],
    {ok, Peer, _} = peer:start(#{connection => standard_io, args => Args, wait_boot => 120000}),
    try peer:call(Peer, recorder_example_shell, start, [SetUp], ?START_MILLISECONDS) of
        {ok, Started} ->
            {Peer, Started};
        {error, Why} ->
            abandon({Peer, none}),
            throw({failed, Why})
    catch
        exit:_ ->
            abandon({Peer, none}),
            throw({failed, "The application halts the VM as it starts, or never ends its start."})
    end.

stop(none, _SetUp) ->
    [];
stop({_Peer, Started} = Vm, #{helper := Helper} = SetUp) ->
    Answer = ask(Vm, stop, [Started, Helper], SetUp),
    abandon(Vm),
    case Answer of
        {lost, _} -> [];
        Leftovers -> Leftovers
    end.

%% Returns once the VM has gone, so that its ports are free for the next.
abandon({Peer, _Started}) ->
    Monitor = monitor(process, Peer),
    peer:cast(Peer, erlang, halt, [0, [{flush, false}]]),
    receive
        {'DOWN', Monitor, _, _, _} -> none
    after 5000 ->
        exit(Peer, kill),
        none
    end.
