%% @doc Cowboy's listener, under our supervisor.
-module(demo_server).

-export([child_spec/0, port/0]).

-include_lib("kernel/include/logger.hrl").

-spec child_spec() -> supervisor:child_spec().
child_spec() ->
    {Ip, Port} = demo_config:listen_address(),
    Idle = demo_config:setting(idle_timeout),
    Transport = #{
        connection_type => supervisor,
        max_connections => 10000,
        socket_opts => [{ip, Ip}, {port, Port}, {send_timeout, Idle}]
    },
    Protocol = #{
        env => #{dispatch => cowboy_router:compile([{'_', [{'_', demo_h, []}]}])},
        max_request_line_length => 8000,
        max_header_value_length => 10240,
        request_timeout => Idle,
        idle_timeout => Idle
    },
    load_modules(),
    ?LOG_NOTICE("Listening on ~s port ~b", [inet:ntoa(Ip), Port]),
    ranch:child_spec(?MODULE, ranch_tcp, Transport, cowboy_clear, Protocol).

%% @doc The port in use, which the system picks when the setting is 0.
-spec port() -> inet:port_number().
port() ->
    ranch:get_port(?MODULE).

%% Once the file descriptors have run out, no module can be loaded.
load_modules() ->
    Lists = [application:get_key(App, modules) || App <- [demo, cowboy, cowlib, ranch]],
    Modules = lists:append([List || {ok, List} <- Lists]),
    _ = code:ensure_modules_loaded([io_lib_pretty | Modules]),
    ok.
