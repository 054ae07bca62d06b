#!/usr/bin/env escript
%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Checksum 87abcf80.
%% Runs EUnit and Common Test with coverage. Fails if a test fails, or if none ran.
-mode(compile).

main([Name]) ->
    Files = filelib:wildcard("apps/*/src/*.app.src"),
    Apps = [Name | [filename:basename(File, ".app.src") || File <- Files]],
    Ebins = [filename:absname("_build/test/lib/" ++ App ++ "/ebin") || App <- Apps],
    Libraries = filelib:wildcard("_build/default/checkouts/*/ebin"),
    Modules = lists:flatmap(fun modules/1, lists:zip(Apps, Ebins)),
    Paths = Ebins ++ lists:map(fun filename:absname/1, Libraries),
    ok = code:add_pathsa(Paths),
    {Unit, UnitLines} = in_new_vm(Paths, Modules, fun(Call) -> eunit(Call, Ebins) end),
    {Common, CommonLines} = in_new_vm(Paths, Modules, fun common_test/1),
    [report_coverage(Module, UnitLines ++ CommonLines) || Module <- Modules],
    Unit + Common > 0 orelse fail("No test ran.").

modules({App, Ebin}) ->
    {ok, [{application, _, Keys}]} = file:consult(filename:join(Ebin, App ++ ".app")),
    proplists:get_value(modules, Keys).

%% So that EUnit leaves nothing behind for Common Test, and sys.config is read by erl itself.
in_new_vm(Paths, Modules, Run) ->
    Config = [["-config", File] || File <- filelib:wildcard("config/sys.config")],
    Args = lists:append([["-pa" | Paths] | Config]),
    {ok, Peer, _Node} = peer:start(#{connection => standard_io, args => Args}),
    Call = fun(Module, Function, With) -> peer:call(Peer, Module, Function, With, infinity) end,
    [{ok, _} = Call(cover, compile_beam, [Module]) || Module <- Modules],
    Count = Run(Call),
    {result, Lines, _Unloaded} = Call(cover, analyse, [Modules, calls, line]),
    peer:stop(Peer),
    {Count, Lines}.

eunit(Call, Ebins) ->
    Beams = [Beam || Ebin <- Ebins, Beam <- filelib:wildcard("*.beam", Ebin)],
    Modules = [list_to_atom(filename:rootname(Beam)) || Beam <- Beams],
    Tests = [
        {Kind, Module, Function}
     || Module <- Modules,
        {Function, 0} <- Module:module_info(exports),
        {Suffix, Kind} <- [{"_test", test}, {"_test_", generator}],
        lists:suffix(Suffix, atom_to_list(Function))
    ],
    Call(eunit, test, [Tests]) =:= ok orelse fail("EUnit failed."),
    length(Tests).

common_test(Call) ->
    case filelib:wildcard("test/*_SUITE.erl") ++ filelib:wildcard("apps/*/test/*_SUITE.erl") of
        [] ->
            0;
        Suites ->
            Folders = lists:usort(lists:map(fun filename:dirname/1, Suites)),
            %% Common Test keeps what is logged in its own pages.
            Call(logger, set_handler_config, [default, level, none]),
            ok = filelib:ensure_path("_build/test/logs"),
            Options = [{dir, Folders}, {auto_compile, false}, {logdir, "_build/test/logs"}],
            case Call(ct, run_test, [Options]) of
                {Passed, 0, {_Skipped, 0}} -> Passed;
                Result -> fail(io_lib:format("Common Test failed: ~tp", [Result]))
            end
    end.

report_coverage(Module, Lines) ->
    Own = [{Line, Calls} || {{Of, Line}, Calls} <- Lines, Of =:= Module, Line > 0],
    All = lists:usort([Line || {Line, _} <- Own]),
    Run = lists:usort([Line || {Line, Calls} <- Own, Calls > 0]),
    io:format("~4b% ~s~n", [100 * length(Run) div max(1, length(All)), Module]).

fail(Message) ->
    io:format(standard_error, "~ts~n", [Message]),
    halt(1).
