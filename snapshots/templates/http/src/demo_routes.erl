%% @doc What the service answers, apart from the web server that carries it.
-module(demo_routes).

-export([respond/1]).

%% The names of headers are in lower case. A route gets the query decoded too, as a map in query.
-type request() :: #{
    method := binary(),
    path := binary(),
    query_string := binary(),
    query => #{binary() => binary()},
    headers := #{binary() => binary()},
    body := binary()
}.
-type response() :: {Status :: 100..599, Headers :: #{binary() => iodata()}, Body :: iodata()}.

%% Each path has a function for each of its methods.
route(<<"/health">>) -> #{<<"GET">> => fun health/1};
route(<<"/echo">>) -> #{<<"POST">> => fun echo/1};
route(_Path) -> #{}.

health(_Request) ->
    {200, #{}, <<"ok\n">>}.

%% Never the client's own type: a browser would run echoed HTML.
echo(#{body := Body}) ->
    {200, #{<<"content-type">> => <<"application/octet-stream">>}, Body}.

-spec respond(request()) -> response().
respond(#{method := Method, path := Path, query_string := QueryString} = Request) ->
    {Status, Headers, Body} =
        case decode_query(QueryString) of
            {ok, Query} -> dispatch(Method, route(Path), Request#{query => Query});
            error -> {400, #{}, <<"the query is not percent-encoded UTF-8\n">>}
        end,
    Defaults = #{
        <<"content-type">> => <<"text/plain; charset=utf-8">>,
        <<"x-content-type-options">> => <<"nosniff">>
    },
    {Status, maps:merge(Defaults, Headers), Body}.

dispatch(Method, Methods, Request) ->
    case Methods of
        #{Method := Answer} -> Answer(Request);
        #{<<"GET">> := Answer} when Method =:= <<"HEAD">> -> Answer(Request);
        _ when Methods =:= #{} -> {404, #{}, <<"not found\n">>};
        _ when Method =:= <<"OPTIONS">> -> {200, allow(Methods), <<>>};
        _ -> {405, allow(Methods), <<"method not allowed\n">>}
    end.

allow(Methods) ->
    Implied = [<<"OPTIONS">> | [<<"HEAD">> || is_map_key(<<"GET">>, Methods)]],
    #{<<"allow">> => lists:join(", ", lists:usort(maps:keys(Methods) ++ Implied))}.

%% uri_string:dissect_query would also take a value such as "&#65;" for HTML, and change it.
decode_query(<<>>) ->
    {ok, #{}};
decode_query(QueryString) ->
    Parts = binary:split(QueryString, <<"&">>, [global, trim_all]),
    Pairs = [binary:split(Pair, <<"=">>) || Pair <- Parts],
    try
        {ok, maps:from_list([{decode(Key), decode(Value)} || [Key | Value] <- Pairs])}
    catch
        _:_ -> error
    end.

decode(Text) ->
    Spaced = binary:replace(iolist_to_binary(Text), <<"+">>, <<" ">>, [global]),
    <<_/binary>> = uri_string:unquote(Spaced).
