%% Each case starts the application in a fresh scratch folder.
-module(checkout_SUITE).

-export([all/0, init_per_testcase/2, end_per_testcase/2]).
-export([answers_a_request/1]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [answers_a_request].

init_per_testcase(_Case, Config) ->
    shop_test_helper:start_case(Config).

end_per_testcase(_Case, Config) ->
    shop_test_helper:stop_case(Config).

answers_a_request(_Config) ->
    {Status, _Headers, _Body} = shop_test_http:request(get, "/"),
    ?assert(Status < 500).
