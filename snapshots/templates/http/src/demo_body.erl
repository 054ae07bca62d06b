%% @doc Watches a body while httpd reads it. By itself httpd would wait for ever on one that stalls,
%% and would neither answer nor close when one in chunks grows past its limit.
-module(demo_body).
-behaviour(httpd_custom_api).

-export([arrived/0, is_arriving/1]).
-export([request_header/1, response_header/1, response_default_headers/0]).

-define(EVERY_MS, 100).

%% @doc Ends the watch on the calling connection.
-spec arrived() -> true.
arrived() ->
    case erase(?MODULE) of
        undefined -> true;
        Watcher -> exit(Watcher, kill)
    end.

-spec is_arriving(pid()) -> boolean().
is_arriving(Connection) ->
    case process_info(Connection, dictionary) of
        {dictionary, Dictionary} -> lists:keymember(?MODULE, 1, Dictionary);
        undefined -> false
    end.

%% httpd calls this in the process of the connection, once the head of a request has come.
-spec request_header(Header) -> {true, Header} when Header :: {string(), string()}.
request_header({"content-length", Length} = Header) ->
    watch(list_to_integer(Length)),
    {true, Header};
request_header({"transfer-encoding", _} = Header) ->
    watch(0),
    {true, Header};
request_header(Header) ->
    {true, Header}.

-spec response_header(Header) -> {true, Header} when Header :: {string(), string()}.
response_header(Header) ->
    {true, Header}.

-spec response_default_headers() -> [].
response_default_headers() ->
    [].

watch(Length) ->
    arrived(),
    {links, Links} = process_info(self(), links),
    [Socket | _] = lists:sort([Link || Link <- Links, is_port(Link)]),
    Limit = demo_config:setting(max_body_bytes),
    {ok, [{recv_oct, Head}]} = inet:getstat(Socket, [recv_oct]),
    case Length > Limit of
        true -> refuse(Socket, "413 Content Too Large");
        %% Chunks need room for their framing. The handler measures a whole body exactly.
        false -> put(?MODULE, spawn(fun() -> watch(Socket, Head + 2 * Limit, Head, 0) end))
    end.

watch(Socket, Most, Before, Silent) ->
    timer:sleep(?EVERY_MS),
    Idle = demo_config:setting(idle_timeout),
    case inet:getstat(Socket, [recv_oct]) of
        {ok, [{_, Bytes}]} when Bytes > Most -> refuse(Socket, "413 Content Too Large");
        {ok, [{_, Bytes}]} when Bytes > Before -> watch(Socket, Most, Bytes, 0);
        {ok, _} when Silent < Idle -> watch(Socket, Most, Before, Silent + ?EVERY_MS);
        {ok, _} -> refuse(Socket, "408 Request Timeout");
        {error, _} -> ok
    end.

refuse(Socket, Status) ->
    Head = ["HTTP/1.1 ", Status, "\r\ncontent-length: 0\r\nconnection: close\r\n\r\n"],
    _ = gen_tcp:send(Socket, Head),
    gen_tcp:close(Socket).
