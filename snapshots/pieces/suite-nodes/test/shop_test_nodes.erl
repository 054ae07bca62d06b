%% Runs shop on several connected nodes, each in a scratch folder of its own.
-module(shop_test_nodes).

-export([start/1, call/4, stop/1]).

-define(APP, shop).
-define(HELPER, shop_test_helper).

%% Gives a map for each node, with its name under the key node.
start(Count) ->
    %% With a cookie of their own, they cannot join a real cluster.
    Cookie = integer_to_list(rand:uniform(1 bsl 128)),
    Nodes = [start_node(Cookie) || _ <- lists:seq(1, Count)],
    [true = call(From, net_kernel, connect_node, [To]) || From <- Nodes, #{node := To} <- Nodes],
    [ok = call(Node, global, sync, []) || Node <- Nodes],
    Settings = settings(),
    [start_application(Node, Settings) || Node <- Nodes].

call(#{peer := Peer}, Module, Function, Args) ->
    peer:call(Peer, Module, Function, Args, 60000).

%% A test may have stopped some of them itself.
stop(Nodes) ->
    Running = [Node || #{peer := Peer} = Node <- Nodes, is_process_alive(Peer)],
    [call(Node, ?HELPER, stop_applications, [Sandbox]) || #{sandbox := Sandbox} = Node <- Running],
    [peer:stop(Peer) || #{peer := Peer} <- Running],
    [file:del_dir_r(Scratch) || #{sandbox := #{scratch := Scratch}} <- Nodes],
    ok.

start_node(Cookie) ->
    {ok, Peer, Name} = peer:start_link(#{
        name => peer:random_name(?APP),
        host => "127.0.0.1",
        longnames => true,
        %% So this VM needs no name itself.
        connection => standard_io,
        args => ["-setcookie", Cookie, "-kernel", "inet_dist_use_interface", "{127,0,0,1}"],
        %% Those are meant for this VM, and may hold its name.
        env => [{"ERL_FLAGS", ""}],
        wait_boot => 60000
    }),
    Node = #{peer => Peer, node => Name},
    ok = call(Node, code, add_pathsa, [lists:reverse(code:get_path())]),
    ok = call(Node, logger, set_primary_config, [level, warning]),
    Node.

%% The nodes get the settings that the application would have in this VM.
settings() ->
    Sandbox = ?HELPER:isolate(),
    Apps = ?HELPER:applications(?APP) -- [kernel, stdlib],
    Settings = [{App, application:get_all_env(App)} || App <- Apps],
    ?HELPER:stop(Sandbox),
    Settings.

start_application(Node, Settings) ->
    ok = call(Node, application, set_env, [Settings, [{persistent, true}]]),
    Node#{sandbox => call(Node, ?HELPER, start, [])}.
