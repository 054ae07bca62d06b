%% @doc Owns the listening socket, and hands each client to a process of its own.
-module(demo_server).
-behaviour(gen_server).

-export([start_link/0, port/0]).
-export([init/1, handle_call/3, handle_cast/2, accept/1]).

-include_lib("kernel/include/logger.hrl").

-spec start_link() -> gen_server:start_ret().
start_link() ->
    Address = {demo_config:ip(), demo_config:port()},
    gen_server:start_link({local, ?MODULE}, ?MODULE, Address, []).

%% @doc The port in use, which the system picks when the setting is 0.
-spec port() -> inet:port_number().
port() ->
    gen_server:call(?MODULE, port).

-spec init({inet:ip_address(), inet:port_number()}) -> {ok, inet:port_number()} | {stop, term()}.
init({Ip, Port}) ->
    Options = [binary, {ip, Ip}, {active, false}, {reuseaddr, true}, {backlog, 1024}],
    case gen_tcp:listen(Port, Options) of
        {ok, Listener} ->
            {ok, Bound} = inet:port(Listener),
            %% Once the file descriptors have run out, no module can be loaded.
            ok = code:ensure_modules_loaded([demo_connection, io_lib_pretty]),
            _ = proc_lib:spawn_link(?MODULE, accept, [Listener]),
            ?LOG_NOTICE("Listening on ~s port ~b", [inet:ntoa(Ip), Bound]),
            {ok, Bound};
        {error, Reason} ->
            {stop, {cannot_listen, Port, Reason, inet:format_error(Reason), Ip}}
    end.

-spec handle_call(port, gen_server:from(), Port) -> {reply, Port, Port}.
handle_call(port, _From, Port) ->
    {reply, Port, Port}.

-spec handle_cast(term(), Port) -> {stop, {unexpected_cast, term()}, Port}.
handle_cast(Request, Port) ->
    {stop, {unexpected_cast, Request}, Port}.

%% @private It wakes now and then, and goes on through ?MODULE, so that new code can be loaded.
-spec accept(gen_tcp:socket()) -> ok.
accept(Listener) ->
    case gen_tcp:accept(Listener, 200) of
        {ok, Socket} ->
            {ok, Connection} = demo_connection_sup:start_connection(),
            demo_connection:serve(Connection, Socket),
            ?MODULE:accept(Listener);
        {error, timeout} ->
            ?MODULE:accept(Listener);
        {error, closed} ->
            ok;
        {error, Reason} ->
            %% Most likely emfile. New clients wait in the backlog until others leave.
            ?LOG_WARNING("Cannot accept a connection: ~p", [Reason]),
            receive
            after 500 -> ?MODULE:accept(Listener)
            end
    end.
