-module(demo_routes_tests).

-include_lib("eunit/include/eunit.hrl").

respond_test_() ->
    Post = #{method => <<"POST">>, path => <<"/echo">>, body => <<"hi">>},
    demo_test_helper:isolated([
        ?_assertMatch({200, _, <<"ok\n">>}, respond(#{path => <<"/health">>})),
        ?_assertMatch({200, _, <<"hi">>}, respond(Post)),
        ?_assertMatch({400, _, _}, respond(Post#{query_string => <<"name=%ff">>})),
        ?_assertMatch({404, _, _}, respond(#{path => <<"/nowhere">>})),
        ?_assertMatch({405, _, _}, respond(#{path => <<"/echo">>}))
    ]).

respond(Request) ->
    Plain = #{method => <<"GET">>, query_string => <<>>, headers => #{}, body => <<>>},
    demo_routes:respond(maps:merge(Plain, Request)).
