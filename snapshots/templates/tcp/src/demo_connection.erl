%% @doc Serves one client: answers each line that it sends.
-module(demo_connection).
-behaviour(gen_server).

-export([start_link/0, serve/2]).
-export([init/1, handle_call/3, handle_cast/2, handle_info/2, terminate/2]).

-include_lib("kernel/include/logger.hrl").

-define(MAX_LINE_BYTES, 16384).

%% The state is the idle timeout. The socket comes with each message.
-type next() :: {noreply, timeout(), timeout()} | {stop, term(), timeout()}.

-spec start_link() -> gen_server:start_ret().
start_link() ->
    gen_server:start_link(?MODULE, demo_config:setting(idle_timeout), []).

%% @doc Hands over a socket that the caller owns.
-spec serve(pid(), gen_tcp:socket()) -> ok.
serve(Connection, Socket) ->
    case gen_tcp:controlling_process(Socket, Connection) of
        ok -> gen_server:cast(Connection, {serve, Socket});
        {error, _} -> gen_tcp:close(Socket)
    end.

-spec init(timeout()) -> {ok, timeout(), timeout()}.
init(Idle) ->
    %% So a stop waits for the line in hand, and calls terminate/2.
    process_flag(trap_exit, true),
    {ok, Idle, Idle}.

-spec handle_call(term(), gen_server:from(), timeout()) ->
    {reply, {error, unknown_call}, timeout(), timeout()}.
handle_call(_Request, _From, Idle) ->
    {reply, {error, unknown_call}, Idle, Idle}.

-spec handle_cast({serve, gen_tcp:socket()}, timeout()) -> next().
handle_cast({serve, Socket}, Idle) ->
    Options = [
        {packet, line},
        {packet_size, ?MAX_LINE_BYTES},
        %% With a smaller buffer, a long line would arrive in pieces instead of being refused.
        {buffer, ?MAX_LINE_BYTES + 1},
        {nodelay, true},
        {send_timeout, Idle},
        {send_timeout_close, true}
    ],
    await_line(inet:setopts(Socket, Options), Socket, Idle).

-spec handle_info(term(), timeout()) -> next().
handle_info({tcp, Socket, Line}, Idle) ->
    {Text, Ending} = split_ending(Line),
    await_line(gen_tcp:send(Socket, [answer(Text), Ending]), Socket, Idle);
handle_info({tcp_error, _Socket, _Reason}, Idle) ->
    {stop, normal, Idle};
handle_info({tcp_closed, _Socket}, Idle) ->
    {stop, normal, Idle};
handle_info({'EXIT', _Linked, normal}, Idle) ->
    {noreply, Idle, Idle};
handle_info({'EXIT', _Linked, Reason}, Idle) ->
    {stop, Reason, Idle};
handle_info(timeout, Idle) ->
    {stop, normal, Idle};
handle_info(Message, Idle) ->
    ?LOG_WARNING("Ignoring the message ~tp", [Message]),
    {noreply, Idle, Idle}.

%% At a stop, the lines that have arrived are still answered.
-spec terminate(term(), timeout()) -> ok.
terminate(shutdown, Idle) ->
    receive
        {tcp, _Socket, _Line} = Message ->
            _ = handle_info(Message, Idle),
            terminate(shutdown, Idle)
    after 10 -> ok
    end;
terminate(_Reason, _Idle) ->
    ok.

%% The protocol: a command is one more clause, such as answer(<<"PING">>) -> <<"PONG">>.
answer(Text) ->
    Text.

%% Clients end a line with LF or with CR LF, and are answered in kind.
split_ending(Line) ->
    Size = binary:longest_common_suffix([Line, <<"\r\n">>]),
    split_binary(Line, byte_size(Line) - Size).

%% One line at a time, and only once the last is sent: a client that does not read is not read.
await_line(ok, Socket, Idle) ->
    _ = inet:setopts(Socket, [{active, once}]),
    {noreply, Idle, Idle};
await_line({error, _}, _Socket, Idle) ->
    {stop, normal, Idle}.
