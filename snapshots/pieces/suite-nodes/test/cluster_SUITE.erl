%% Each case starts the application on connected nodes, each in a fresh scratch folder.
-module(cluster_SUITE).

-export([all/0, init_per_testcase/2, end_per_testcase/2]).
-export([runs_on_connected_nodes/1]).

-include_lib("stdlib/include/assert.hrl").

all() ->
    [runs_on_connected_nodes].

init_per_testcase(_Case, Config) ->
    [{nodes, shop_test_nodes:start(3)} | Config].

end_per_testcase(_Case, Config) ->
    shop_test_nodes:stop(proplists:get_value(nodes, Config)).

runs_on_connected_nodes(Config) ->
    [First | Others] = proplists:get_value(nodes, Config),
    Connected = shop_test_nodes:call(First, erlang, nodes, []),
    ?assertEqual(lists:sort([Name || #{node := Name} <- Others]), lists:sort(Connected)),
    Running = shop_test_nodes:call(hd(Others), application, which_applications, []),
    ?assert(lists:keymember(shop, 1, Running)).
