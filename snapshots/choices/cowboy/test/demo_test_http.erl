%% Sends requests to the web server that runs in this VM.
-module(demo_test_http).

-export([request/2, request/4, request/5, listeners/0]).

%% Such as request(get, "/health"). Gives {Status, Headers, Body}.
request(Method, Path) ->
    request(Method, Path, [], "").

request(Method, Path, Headers, Body) ->
    [Port | _] = [Port || #{protocol := cowboy_clear, port := Port} <- listeners()],
    request(Port, Method, Path, Headers, Body).

request(Port, Method, Path, Headers, Body) ->
    {ok, _} = application:ensure_all_started(inets),
    Url = lists:concat(["http://127.0.0.1:", Port, Path]),
    Request = with_body(Method, Url, [{"connection", "close"} | Headers], iolist_to_binary(Body)),
    %% Left to itself, httpc loads the system's certificates, and fails where there are none.
    Options = [{timeout, 30000}, {autoredirect, false}, {ssl, []}],
    {ok, Response} = httpc:request(Method, Request, Options, [{body_format, binary}]),
    {{_Version, Status, _Phrase}, ResponseHeaders, ResponseBody} = Response,
    {Status, ResponseHeaders, ResponseBody}.

with_body(Method, Url, Headers, <<>>) when Method =/= post, Method =/= put, Method =/= patch ->
    {Url, Headers};
with_body(_Method, Url, Headers, Body) ->
    {Url, Headers, proplists:get_value("content-type", Headers, "text/plain"), Body}.

%% What Ranch knows of each listener. Ranch 1 gives lists, and Ranch 2 gives maps.
listeners() ->
    case whereis(ranch_sup) =/= undefined andalso ranch:info() of
        false -> [];
        #{} = All -> maps:values(All);
        All -> [maps:from_list(Info) || {_Name, Info} <- All]
    end.
