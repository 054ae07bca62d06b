%% @doc Carries requests from httpd to demo_routes, and the answers back.
-module(demo_h).

-export([do/1]).

-include_lib("inets/include/httpd.hrl").
-include_lib("kernel/include/logger.hrl").

-spec do(#mod{}) -> {proceed, [{response, {response, list(), iodata()}}]}.
do(#mod{method = Method, request_uri = Uri, entity_body = Body, socket = Socket}) ->
    demo_body_guard:body_arrived(),
    tune_once(Socket),
    [Path | _Query] = binary:split(list_to_binary(Uri), <<"?">>),
    {Status, Type, Reply} = respond(list_to_binary(Method), Path, iolist_to_binary(Body)),
    Headers = [
        {code, Status},
        {content_type, binary_to_list(Type)},
        {content_length, integer_to_list(iolist_size(Reply))},
        {"x-content-type-options", "nosniff"}
    ],
    {proceed, [{response, {response, Headers, [Reply || Method =/= "HEAD"]}}]}.

%% httpd lets the last chunk of a body pass its limit, and would not log a route that crashes.
respond(Method, Path, Body) ->
    Fits = byte_size(Body) =< demo_config:setting(max_body_bytes),
    try Fits andalso demo_routes:respond(Method, Path, Body) of
        false -> {413, <<"text/plain">>, <<"body too long\n">>};
        Response -> Response
    catch
        Class:Reason:Stack ->
            Trace = erl_error:format_exception(Class, Reason, Stack),
            ?LOG_ERROR("~s ~p crashed: ~ts", [Method, Path, Trace]),
            {500, <<"text/plain">>, <<"internal error\n">>}
    end.

%% The httpd of OTP 25 takes no socket options along with a fixed port. It sends head and body
%% apart, which costs 40 ms without nodelay, and would wait for ever on a client that never reads.
tune_once(Socket) ->
    case put(?MODULE, tuned) of
        tuned ->
            ok;
        undefined ->
            Idle = demo_config:setting(idle_timeout),
            Options = [{nodelay, true}, {send_timeout, Idle}, {send_timeout_close, true}],
            _ = inet:setopts(Socket, Options),
            ok
    end.
