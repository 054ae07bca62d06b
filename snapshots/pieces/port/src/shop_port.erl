%% @doc Runs an external program, with no shell between, and logs what it prints. When the program
%% ends, so does this process: normally for status 0, otherwise with `{exit_status, Status}'.
-module(shop_port).
-behaviour(gen_server).

-export([start_link/2, os_pid/1, send/2, stop/1]).
-export([init/1, handle_call/3, handle_cast/2, handle_info/2, terminate/2]).

-include_lib("kernel/include/logger.hrl").

%% Less than the five seconds that a supervisor waits for this process.
-define(GRACE_MS, 3000).

-type state() :: #{port := port(), os_pid := pos_integer() | undefined}.

-spec start_link(Program :: string(), Args :: [string()]) -> gen_server:start_ret().
start_link(Program, Args) ->
    case os:find_executable(Program) of
        false -> {error, {not_found, Program}};
        Path -> gen_server:start_link(?MODULE, {Path, Args}, [])
    end.

-spec os_pid(gen_server:server_ref()) -> pos_integer() | undefined.
os_pid(Server) ->
    gen_server:call(Server, os_pid).

%% @doc Writes to the program's standard input.
-spec send(gen_server:server_ref(), iodata()) -> ok.
send(Server, Data) ->
    gen_server:cast(Server, {send, iolist_to_binary(Data)}).

-spec stop(gen_server:server_ref()) -> ok.
stop(Server) ->
    gen_server:stop(Server).

-spec init({string(), [string()]}) -> {ok, state()}.
init({Path, Args}) ->
    %% Otherwise a supervisor's shutdown would skip terminate/2.
    process_flag(trap_exit, true),
    Options = [{args, Args}, {line, 4096}, binary, exit_status, stderr_to_stdout],
    Port = open_port({spawn_executable, Path}, Options),
    case erlang:port_info(Port, os_pid) of
        {os_pid, OsPid} -> {ok, #{port => Port, os_pid => OsPid}};
        undefined -> {ok, #{port => Port, os_pid => undefined}}
    end.

-spec handle_call(os_pid, gen_server:from(), state()) ->
    {reply, pos_integer() | undefined, state()}.
handle_call(os_pid, _From, #{os_pid := OsPid} = State) ->
    {reply, OsPid, State}.

-spec handle_cast({send, binary()}, state()) -> {noreply, state()}.
handle_cast({send, Data}, #{port := Port} = State) ->
    Port ! {self(), {command, Data}},
    {noreply, State}.

-spec handle_info(term(), state()) -> {noreply, state()} | {stop, term(), state()}.
handle_info({Port, {data, {_, Line}}}, #{port := Port, os_pid := OsPid} = State) ->
    ?LOG_NOTICE(#{os_pid => OsPid, output => Line}),
    {noreply, State};
handle_info({Port, {exit_status, 0}}, #{port := Port} = State) ->
    {stop, normal, State#{os_pid := undefined}};
handle_info({Port, {exit_status, Status}}, #{port := Port} = State) ->
    {stop, {exit_status, Status}, State#{os_pid := undefined}};
handle_info({'EXIT', Port, Reason}, #{port := Port} = State) ->
    {stop, Reason, State};
handle_info(Message, State) ->
    ?LOG_WARNING("Ignoring the message ~tp", [Message]),
    {noreply, State}.

%% Closing a port only closes the program's input, which many programs ignore.
-spec terminate(term(), state()) -> ok.
terminate(_Reason, #{os_pid := undefined}) ->
    ok;
terminate(_Reason, #{port := Port, os_pid := OsPid}) ->
    signal("TERM", OsPid),
    receive
        {Port, {exit_status, _}} -> ok
    after ?GRACE_MS -> signal("KILL", OsPid)
    end.

signal(Name, OsPid) ->
    _ = os:cmd(lists:concat(["kill -", Name, " ", OsPid])),
    ok.
