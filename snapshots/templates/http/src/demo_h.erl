%% @doc Carries requests from httpd to demo_routes, and the answers back.
-module(demo_h).

-export([do/1]).

-include_lib("inets/include/httpd.hrl").
-include_lib("kernel/include/logger.hrl").

-spec do(#mod{}) -> {proceed, [{response, {response, list(), iodata()}}]}.
do(#mod{method = Method, request_uri = Uri, entity_body = Body, socket = Socket} = Mod) ->
    demo_body:arrived(),
    tune_once(Socket),
    [Path | Query] = binary:split(list_to_binary(Uri), <<"?">>),
    {Status, Headers, Reply} = respond(#{
        method => list_to_binary(Method),
        path => Path,
        query_string => iolist_to_binary(Query),
        headers => lists:foldl(fun add_header/2, #{}, Mod#mod.parsed_header),
        body => iolist_to_binary(Body)
    }),
    Fields = maps:to_list(demo_drain:headers(Headers)),
    Head = [
        {code, Status},
        {content_length, integer_to_list(iolist_size(Reply))}
        | [{binary_to_list(Name), text(Value)} || {Name, Value} <- Fields]
    ],
    {proceed, [{response, {response, Head, [Reply || Method =/= "HEAD"]}}]}.

%% httpd lists the headers last first. One that is repeated becomes a list with commas.
add_header({Name, Value}, Headers) ->
    Join = fun(Later) -> iolist_to_binary([Value, ", ", Later]) end,
    maps:update_with(list_to_binary(Name), Join, list_to_binary(Value), Headers).

text(Value) ->
    binary_to_list(iolist_to_binary(Value)).

%% A body in chunks had no length to refuse it by. httpd would not log a route that crashes.
respond(#{method := Method, path := Path, body := Body} = Request) ->
    Fits = byte_size(Body) =< demo_config:setting(max_body_bytes),
    try Fits andalso demo_routes:respond(Request) of
        false -> {413, #{}, <<"body too long\n">>};
        Response -> Response
    catch
        Class:Reason:Stack ->
            Trace = erl_error:format_exception(Class, Reason, Stack),
            ?LOG_ERROR("~s ~p crashed: ~ts", [Method, Path, Trace]),
            {500, #{}, <<"internal error\n">>}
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
