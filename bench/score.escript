#!/usr/bin/env escript
%% Scores the recorded tests of a module, in a folder that has src/MODULE.erl and those tests.
%% It prints two percentages: of the lines that they run, and of small changes that they notice.
%% The changes are made here, apart from those by which the recorder chooses its tests.
-mode(compile).

-define(CHANGES, 60).
-define(OPERATORS, [
    ['<', '=<', '>', '>='],
    ['==', '/='],
    ['=:=', '=/='],
    ['+', '-', '*', 'div', 'rem'],
    ['andalso', 'orelse'],
    ['band', 'bor', 'bsl', 'bsr']
]).

main([Name]) ->
    ok = logger:set_primary_config(level, none),
    {ok, Module} = compile:file("src/" ++ Name, [debug_info]),
    {ok, Tests} = compile:file("test/" ++ Name ++ "_recorded_tests"),
    true = code:add_patha("."),
    Covered = covered(Module, Tests),
    {ok, Forms} = epp:parse_file("src/" ++ Name ++ ".erl", []),
    rand:seed(exsss, 1),
    Caught = [is_caught(Module, Beam, Tests) || Beam <- mutants(Forms)],
    io:format("~b ~b~n", [Covered, 100 * length([yes || true <- Caught]) div length(Caught)]).

covered(Module, Tests) ->
    {ok, Module} = cover:compile_beam(Module),
    ok = eunit:test(Tests, [no_tty]),
    {ok, {Module, {Run, Missed}}} = cover:analyse(Module, coverage, module),
    ok = cover:stop(),
    100 * Run div (Run + Missed).

%% Each function is as likely as any other, however long it is.
mutants(Forms) ->
    Functions = [{F, Vs} || {function, _, _, _, _} = F <- Forms, [_ | _] = Vs <- [variants(F)]],
    Drawn = [{Old, pick(Vs)} || _ <- lists:seq(1, 4 * ?CHANGES), {Old, Vs} <- [pick(Functions)]],
    [
        Beam
     || {Old, New} <- lists:sublist(lists:uniq(Drawn), ?CHANGES),
        {ok, _, Beam} <- [compile:forms(replace(Old, New, Forms), [no_ssa_opt])]
    ].

replace(Old, New, [Old | Rest]) -> [New | Rest];
replace(Old, New, [Other | Rest]) -> [Other | replace(Old, New, Rest)].

pick(Items) ->
    lists:nth(rand:uniform(length(Items)), Items).

%% The trees that differ from this one in one place.
variants(Node) when is_tuple(Node) ->
    changes(Node) ++ [list_to_tuple(Parts) || Parts <- variants(tuple_to_list(Node))];
variants([Head | Tail]) ->
    [[New | Tail] || New <- variants(Head)] ++ [[Head | New] || New <- variants(Tail)];
variants(_) ->
    [].

changes({op, Anno, Operator, Left, Right}) ->
    Alike = lists:append([Kind || Kind <- ?OPERATORS, lists:member(Operator, Kind)]),
    [{op, Anno, Other, Left, Right} || Other <- Alike, Other =/= Operator];
changes({Kind, Anno, N}) when Kind =:= integer; Kind =:= char ->
    [{Kind, Anno, N + 1}];
changes({atom, Anno, Boolean}) when is_boolean(Boolean) ->
    [{atom, Anno, not Boolean}];
changes({cons, _, _, Tail}) ->
    [Tail];
changes({call, Anno, Function, [First, Second | Rest]}) ->
    [{call, Anno, Function, [Second, First | Rest]}];
changes(_) ->
    [].

%% A change may make a loop that never ends, or one that fills the memory.
is_caught(Module, Beam, Tests) ->
    _ = code:purge(Module),
    {module, Module} = code:load_binary(Module, "mutant", Beam),
    _ = erlang:system_flag(max_heap_size, #{size => 20000000, error_logger => false}),
    Before = processes(),
    {_, Monitor} = spawn_monitor(fun() -> exit(eunit:test(Tests, [no_tty])) end),
    receive
        {'DOWN', Monitor, process, _, Result} -> Result =/= ok
    after 3000 ->
        [exit(Pid, kill) || Pid <- processes() -- Before],
        true
    end.
