%% What holds for the application as a whole.
-module(startctl_tests).

-include("scratch.hrl").

%% The folders of src/. A module calls only those of its own folder and of the folders before it.
-define(GROUPS, ["common", "logs", "config", "code", "node", "plan", "deploy", "src"]).

calls_go_one_way_test_() ->
    ?patient(fun() ->
        Calls = query("(Mod) XC ||| AM"),
        ?assertMatch([_ | _], Calls),
        ?assertEqual([], [{From, To} || {From, To} <- Calls, rank(To) > rank(From)])
    end).

query(Query) ->
    {ok, Server} = xref:start([{xref_mode, functions}]),
    _ = application:load(startctl),
    {ok, Modules} = application:get_key(startctl, modules),
    Add = fun(Module) -> xref:add_module(Server, code:which(Module), [{warnings, false}]) end,
    [{ok, _} = Add(Module) || Module <- Modules, not lists:suffix("_tests", atom_to_list(Module))],
    {ok, Answer} = xref:q(Server, Query),
    xref:stop(Server),
    Answer.

rank(Module) ->
    Group = filename:basename(filename:dirname(source(Module))),
    {Before, [Group | _]} = lists:splitwith(fun(Other) -> Other =/= Group end, ?GROUPS),
    length(Before).

source(Module) ->
    proplists:get_value(source, Module:module_info(compile)).
