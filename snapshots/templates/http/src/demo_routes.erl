%% @doc What the service answers, apart from the web server that carries it.
-module(demo_routes).

-export([respond/3]).

-spec respond(Method :: binary(), Path :: binary(), Body :: binary()) ->
    {Status :: 100..599, ContentType :: binary(), Body :: iodata()}.
respond(<<"GET">>, <<"/health">>, _Body) ->
    {200, <<"text/plain">>, <<"ok\n">>};
respond(<<"POST">>, <<"/echo">>, Body) ->
    %% Never the client's own type: a browser would run echoed HTML.
    {200, <<"application/octet-stream">>, Body};
respond(<<"HEAD">>, Path, Body) ->
    respond(<<"GET">>, Path, Body);
respond(_Method, _Path, _Body) ->
    {404, <<"text/plain">>, <<"not found\n">>}.
