#!/usr/bin/env escript
%% Written by create-erlang-app 1.1.0, whose --update renews this file and keeps your edits.
%% Runs EUnit and Common Test with coverage. Fails if a test fails, or if none ran.
-mode(compile).

main([Name]) ->
    Files = filelib:wildcard("apps/*/src/*.app.src"),
    Apps = [Name | [filename:basename(File, ".app.src") || File <- Files]],
    Ebins = [filename:absname("_build/test/lib/" ++ App ++ "/ebin") || App <- Apps],
    Libraries = filelib:wildcard("_build/default/checkouts/*/ebin"),
    ok = code:add_pathsa(Ebins ++ lists:map(fun filename:absname/1, Libraries)),
    Modules = lists:flatmap(fun modules/1, lists:zip(Apps, Ebins)),
    [{ok, _} = cover:compile_beam(Module) || Module <- Modules],
    Unit = eunit(Ebins),
    Common = common_test(),
    lists:foreach(fun report_coverage/1, Modules),
    Unit + Common > 0 orelse fail("No test ran.").

modules({App, Ebin}) ->
    {ok, [{application, _, Keys}]} = file:consult(filename:join(Ebin, App ++ ".app")),
    proplists:get_value(modules, Keys).

eunit(Ebins) ->
    Beams = [Beam || Ebin <- Ebins, Beam <- filelib:wildcard("*.beam", Ebin)],
    Modules = [list_to_atom(filename:rootname(Beam)) || Beam <- Beams],
    Tests = [
        {Kind, Module, Function}
     || Module <- Modules,
        {Function, 0} <- Module:module_info(exports),
        {Suffix, Kind} <- [{"_test", test}, {"_test_", generator}],
        lists:suffix(Suffix, atom_to_list(Function))
    ],
    eunit:test(Tests) =:= ok orelse fail("EUnit failed."),
    length(Tests).

common_test() ->
    case filelib:wildcard("test/*_SUITE.erl") ++ filelib:wildcard("apps/*/test/*_SUITE.erl") of
        [] ->
            0;
        Suites ->
            Folders = lists:usort(lists:map(fun filename:dirname/1, Suites)),
            lists:foreach(fun configure/1, filelib:wildcard("config/sys.config")),
            ok = filelib:ensure_path("_build/test/logs"),
            Options = [{dir, Folders}, {auto_compile, false}, {logdir, "_build/test/logs"}],
            case ct:run_test(Options) of
                {Passed, 0, {_Skipped, 0}} -> Passed;
                Result -> fail(io_lib:format("Common Test failed: ~tp", [Result]))
            end
    end.

configure(File) ->
    case file:consult(File) of
        {ok, [Config]} -> application:set_env(Config, [{persistent, true}]);
        {error, Reason} -> fail([File, ":", file:format_error(Reason)])
    end.

report_coverage(Module) ->
    {ok, {Module, {Covered, Missed}}} = cover:analyse(Module, coverage, module),
    io:format("~4b% ~s~n", [100 * Covered div max(1, Covered + Missed), Module]).

fail(Message) ->
    io:format(standard_error, "~ts~n", [Message]),
    halt(1).
