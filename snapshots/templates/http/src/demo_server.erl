%% @doc OTP's httpd, under our supervisor.
-module(demo_server).

-export([child_spec/0, start_link/0, port/0]).
-export([stop_accepting/0, connections/0, wind_down/0]).

-include_lib("kernel/include/logger.hrl").

-spec child_spec() -> supervisor:child_spec().
child_spec() ->
    #{id => ?MODULE, start => {?MODULE, start_link, []}, type => supervisor}.

-spec start_link() -> {ok, pid()}.
start_link() ->
    {Ip, Port} = {demo_config:ip(), demo_config:port()},
    ok = await_address(Ip, Port, 10),
    IdleSeconds = ceil(demo_config:setting(idle_timeout) / 1000),
    Options = [
        {bind_address, Ip},
        {ipfamily, family(Ip)},
        {port, Port},
        {server_name, "demo"},
        {server_tokens, none},
        %% httpd insists on two folders. With ours as its only module, it serves neither.
        {server_root, code:root_dir()},
        {document_root, code:root_dir()},
        {modules, [demo_h]},
        {customize, demo_body},
        {max_clients, 10000},
        {max_uri_size, 8000},
        {max_header_size, 10240},
        {keep_alive_timeout, IdleSeconds},
        %% Newer patch releases close a request that stalls for this long, and older ones ignore it.
        {request_timeout, IdleSeconds}
    ],
    load_modules(),
    Server = start_httpd(Options),
    true = register(?MODULE, Server),
    ?LOG_NOTICE("Listening on ~s port ~b", [inet:ntoa(Ip), port()]),
    {ok, Server}.

%% @doc The port in use, which the system picks when the setting is 0.
-spec port() -> inet:port_number().
port() ->
    [{{httpd_instance_sup, _Ip, Port, _Profile}, _, _, _}] = supervisor:which_children(?MODULE),
    Port.

-spec stop_accepting() -> ok.
stop_accepting() ->
    {Instance, Id, _} = part(httpd_acceptor_sup),
    ok = supervisor:terminate_child(Instance, Id).

-spec connections() -> [pid()].
connections() ->
    {_, _, Supervisor} = part(httpd_connection_sup),
    [Connection || {_, Connection, _, _} <- supervisor:which_children(Supervisor)].

%% @doc Gives the connections to wait for. They trap exits, so one in a route answers first.
-spec wind_down() -> [pid()].
wind_down() ->
    Closing = [Pid || Pid <- connections(), not demo_body:is_arriving(Pid)],
    lists:foreach(fun(Pid) -> exit(Pid, shutdown) end, Closing),
    connections().

part(Module) ->
    [{_, Instance, _, _}] = supervisor:which_children(?MODULE),
    {Id, Pid, _, _} = lists:keyfind([Module], 4, supervisor:which_children(Instance)),
    {Instance, Id, Pid}.

%% httpd buries the reason why it cannot have an address, so the address is tried first.
await_address(Ip, Port, Tries) ->
    case gen_tcp:listen(Port, [{ip, Ip}, {reuseaddr, true}]) of
        {ok, Socket} ->
            gen_tcp:close(Socket);
        {error, eaddrinuse} when Tries > 0 ->
            %% A server that has just crashed takes a moment to let go of it.
            timer:sleep(50),
            await_address(Ip, Port, Tries - 1);
        {error, Reason} ->
            exit({cannot_listen, Port, Reason, inet:format_error(Reason), Ip})
    end.

start_httpd(Options) ->
    case inets:start(httpd, Options, stand_alone) of
        {ok, Server} ->
            Server;
        {error, {shutdown, {failed_to_start_child, _, {already_started, Killed}}}} ->
            %% What is left of a server that was killed holds its names until it has shut down.
            Monitor = monitor(process, Killed),
            receive
                {'DOWN', Monitor, process, _, _} -> start_httpd(Options)
            end
    end.

%% Once the file descriptors have run out, no module can be loaded.
load_modules() ->
    Lists = [application:get_key(App, modules) || App <- [demo, inets]],
    Modules = lists:append([List || {ok, List} <- Lists]),
    _ = code:ensure_modules_loaded([calendar, io_lib_pretty, timer, uri_string | Modules]),
    ok.

family({_, _, _, _}) -> inet;
family(_) -> inet6.
