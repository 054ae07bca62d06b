%% @doc Carries requests from Cowboy to demo_routes, and the answers back.
-module(demo_h).
-behaviour(cowboy_handler).

-export([init/2]).

-spec init(cowboy_req:req(), State) -> {ok, cowboy_req:req(), State}.
init(Req0, State) ->
    case read_body(cowboy_req:has_body(Req0), Req0) of
        {ok, Body, Req} ->
            {Status, Type, Reply} =
                demo_routes:respond(cowboy_req:method(Req), cowboy_req:path(Req), Body),
            Headers = #{<<"content-type">> => Type, <<"x-content-type-options">> => <<"nosniff">>},
            {ok, cowboy_req:reply(Status, Headers, Reply, Req), State};
        {refused, Status, Req} ->
            {ok, cowboy_req:reply(Status, #{<<"connection">> => <<"close">>}, Req), State}
    end.

read_body(false, Req) ->
    {ok, <<>>, Req};
read_body(true, Req0) ->
    Limit = demo_config:setting(max_body_bytes),
    Options = #{length => Limit + 1, period => demo_config:setting(idle_timeout)},
    case cowboy_req:body_length(Req0) of
        Length when is_integer(Length), Length > Limit ->
            {refused, 413, Req0};
        _ ->
            case cowboy_req:read_body(Req0, Options) of
                {_, Body, Req} when byte_size(Body) > Limit -> {refused, 413, Req};
                {more, _, Req} -> {refused, 408, Req};
                {ok, Body, Req} -> {ok, Body, Req}
            end
    end.
