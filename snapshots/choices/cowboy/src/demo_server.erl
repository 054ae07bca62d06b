%% @doc Has Cowboy listen for as long as this process lives. Ranch supervises the listener itself.
-module(demo_server).
-behaviour(gen_server).

-export([child_spec/0, start_link/0, port/0]).
-export([stop_accepting/0, connections/0, wind_down/0]).
-export([init/1, handle_call/3, handle_cast/2, terminate/2]).

-include_lib("kernel/include/logger.hrl").

-spec child_spec() -> supervisor:child_spec().
child_spec() ->
    #{id => ?MODULE, start => {?MODULE, start_link, []}}.

-spec start_link() -> gen_server:start_ret().
start_link() ->
    Address = {demo_config:ip(), demo_config:port()},
    gen_server:start_link({local, ?MODULE}, ?MODULE, Address, []).

%% @doc The port in use, which the system picks when the setting is 0.
-spec port() -> inet:port_number().
port() ->
    gen_server:call(?MODULE, port).

-spec stop_accepting() -> ok.
stop_accepting() ->
    ok = ranch:suspend_listener(?MODULE).

-spec connections() -> [pid()].
connections() ->
    ranch:procs(?MODULE, connections).

%% @doc Gives the connections to wait for. The idle ones end with the listener.
-spec wind_down() -> [pid()].
wind_down() ->
    lists:filter(fun has_requests/1, connections()).

has_requests(Connection) ->
    try
        supervisor:which_children(Connection) =/= []
    catch
        exit:_Gone -> false
    end.

-spec init({inet:ip_address(), inet:port_number()}) -> {ok, listening} | {stop, term()}.
init({Ip, Port}) ->
    process_flag(trap_exit, true),
    case listen(Ip, Port) of
        {ok, _} ->
            load_modules(),
            ?LOG_NOTICE("Listening on ~s port ~b", [inet:ntoa(Ip), ranch:get_port(?MODULE)]),
            {ok, listening};
        {error, Reason} when is_atom(Reason) ->
            {stop, {cannot_listen, Port, Reason, inet:format_error(Reason), Ip}};
        {error, Reason} ->
            {stop, {cannot_listen, Port, Reason, Ip}}
    end.

-spec handle_call(port, gen_server:from(), State) -> {reply, inet:port_number(), State}.
handle_call(port, _From, State) ->
    {reply, ranch:get_port(?MODULE), State}.

-spec handle_cast(term(), State) -> {stop, {unexpected_cast, term()}, State}.
handle_cast(Request, State) ->
    {stop, {unexpected_cast, Request}, State}.

-spec terminate(term(), listening) -> ok | {error, not_found}.
terminate(_Reason, listening) ->
    cowboy:stop_listener(?MODULE).

listen(Ip, Port) ->
    Idle = demo_config:setting(idle_timeout),
    Transport = #{
        max_connections => 10000,
        shutdown => brutal_kill,
        socket_opts => [{ip, Ip}, {port, Port}, {send_timeout, Idle}]
    },
    Limits = #{max_request_line_length => 8000, max_header_value_length => 10240},
    Routes = [{'_', [{'_', demo_h, Limits}]}],
    Protocol = Limits#{
        env => #{dispatch => cowboy_router:compile(Routes)},
        request_timeout => Idle,
        %% Cowboy's would also cut off a client that waits for a slow route.
        idle_timeout => infinity
    },
    case cowboy:start_clear(?MODULE, Transport, Protocol) of
        {error, {already_started, _}} ->
            %% A server that was killed has left its listener behind.
            ok = cowboy:stop_listener(?MODULE),
            cowboy:start_clear(?MODULE, Transport, Protocol);
        Result ->
            Result
    end.

%% Once the file descriptors have run out, no module can be loaded.
load_modules() ->
    Apps = [demo, cowboy, cowlib, ranch],
    Lists = [application:get_key(App, modules) || App <- Apps],
    Modules = lists:append([List || {ok, List} <- Lists]),
    _ = code:ensure_modules_loaded([io_lib_pretty, timer, uri_string | Modules]),
    ok.
