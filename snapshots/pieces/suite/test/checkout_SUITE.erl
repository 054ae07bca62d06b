%% Each case starts the application in a fresh scratch folder.
-module(checkout_SUITE).

-export([all/0, init_per_testcase/2, end_per_testcase/2]).
-export([is_running/1]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [is_running].

init_per_testcase(_Case, Config) ->
    shop_test_helper:start_case(Config).

end_per_testcase(_Case, Config) ->
    shop_test_helper:stop_case(Config).

is_running(_Config) ->
    ?assert(lists:keymember(shop, 1, application:which_applications())).
