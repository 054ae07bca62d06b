%% @doc Carries requests from Cowboy to demo_routes, and the answers back.
-module(demo_h).
-behaviour(cowboy_handler).

-export([init/2]).

-spec init(cowboy_req:req(), Limits) -> {ok, cowboy_req:req(), Limits} when Limits :: map().
init(Req0, Limits) ->
    case read(cowboy_req:version(Req0), Req0, Limits) of
        {ok, Body, Req} ->
            {Status, Headers, Reply} = demo_routes:respond(#{
                method => cowboy_req:method(Req),
                path => cowboy_req:path(Req),
                query_string => cowboy_req:qs(Req),
                headers => cowboy_req:headers(Req),
                body => Body
            }),
            {ok, cowboy_req:reply(Status, headers(Headers, Req), Reply, Req), Limits};
        {refused, Status, #{version := 'HTTP/2'} = Req} ->
            {ok, cowboy_req:reply(Status, Req), Limits};
        {refused, Status, Req} ->
            {ok, cowboy_req:reply(Status, #{<<"connection">> => <<"close">>}, Req), Limits}
    end.

%% HTTP/2 forbids the header that closes a connection.
headers(Headers, #{version := 'HTTP/2'}) -> Headers;
headers(Headers, _Req) -> demo_drain:headers(Headers).

%% Cowboy holds only HTTP/1 to these limits.
read('HTTP/2', Req, #{max_request_line_length := MaxUri, max_header_value_length := MaxValue}) ->
    Uri = byte_size(cowboy_req:path(Req)) + byte_size(cowboy_req:qs(Req)),
    Values = lists:map(fun erlang:byte_size/1, maps:values(cowboy_req:headers(Req))),
    case lists:max([0 | Values]) of
        _ when Uri > MaxUri -> {refused, 414, Req};
        Longest when Longest > MaxValue; length(Values) > 100 -> {refused, 431, Req};
        _ -> read_body(cowboy_req:has_body(Req), Req)
    end;
read(_Version, Req, _Limits) ->
    read_body(cowboy_req:has_body(Req), Req).

read_body(false, Req) ->
    {ok, <<>>, Req};
read_body(true, Req) ->
    Limit = demo_config:setting(max_body_bytes),
    case cowboy_req:body_length(Req) of
        Length when is_integer(Length), Length > Limit -> {refused, 413, Req};
        _ -> read_on(Req, Limit, [])
    end.

%% A body may take any time, as long as some of it comes in each period.
read_on(Req0, Room, Parts) ->
    Idle = demo_config:setting(idle_timeout),
    case cowboy_req:read_body(Req0, #{length => Room + 1, period => Idle}) of
        {_, Part, Req} when byte_size(Part) > Room -> {refused, 413, Req};
        {more, <<>>, Req} -> {refused, 408, Req};
        {more, Part, Req} -> read_on(Req, Room - byte_size(Part), [Parts, Part]);
        {ok, Part, Req} when Parts =:= [] -> {ok, Part, Req};
        {ok, Part, Req} -> {ok, iolist_to_binary([Parts, Part]), Req}
    end.
