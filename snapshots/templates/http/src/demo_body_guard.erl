%% @doc Closes a connection whose request body stalls or overflows. httpd does not: it stops its
%% clock after the headers, and measures a chunk only once it holds all of it.
-module(demo_body_guard).
-behaviour(httpd_custom_api).

-export([body_arrived/0]).
-export([request_header/1, response_header/1, response_default_headers/0]).

-define(TICK_MS, 50).

-spec body_arrived() -> ok.
body_arrived() ->
    case erase(?MODULE) of
        undefined ->
            ok;
        Guard ->
            Guard ! body_arrived,
            ok
    end.

%% httpd calls this in the process of the connection, before it reads the body.
-spec request_header(Header) -> {true, Header} when Header :: {string(), string()}.
request_header({Name, _} = Header) when Name =:= "content-length"; Name =:= "transfer-encoding" ->
    body_arrived(),
    Connection = self(),
    {links, Links} = process_info(Connection, links),
    [Socket] = lists:filter(fun erlang:is_port/1, Links),
    %% Twice the limit leaves room for the framing of chunks.
    Limit = received(Socket) + 2 * demo_config:setting(max_body_bytes),
    Idle = demo_config:setting(idle_timeout),
    put(?MODULE, spawn(fun() -> watch(Connection, Socket, Limit, Idle) end)),
    {true, Header};
request_header(Header) ->
    {true, Header}.

-spec response_header(Header) -> {true, Header} when Header :: {string(), string()}.
response_header(Header) ->
    {true, Header}.

-spec response_default_headers() -> [].
response_default_headers() ->
    [].

watch(Connection, Socket, Limit, TimeLeft) ->
    receive
        body_arrived -> ok
    after ?TICK_MS ->
        case TimeLeft > 0 andalso is_process_alive(Connection) andalso received(Socket) =< Limit of
            true -> watch(Connection, Socket, Limit, TimeLeft - ?TICK_MS);
            false -> exit(Connection, shutdown)
        end
    end.

received(Socket) ->
    case inet:getstat(Socket, [recv_oct]) of
        {ok, [{recv_oct, Bytes}]} -> Bytes;
        {error, _} -> 0
    end.
