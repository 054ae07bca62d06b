#!/usr/bin/env escript
%%! -kernel start_distribution false -start_epmd false
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 23e90190.
%% Runs the tests for make test. EUnit and Common Test exit 0 when a test calls halt(), and when a
%% suite cannot run. So this script reads their logs, and fails unless every test ran to its end.
%% The flags above keep this VM from taking a node name that ERL_FLAGS gives for the tests.
%%
%% A result is {Name, Outcome}. The name is "MODULE:CASE", "MODULE", or "" for a whole run.
%% The outcome is passed, failed, skipped, halted, or finished for a group or a set-up.
-module(test_escript).
-mode(interpret).
-export([main/1, start/1]).

%% Where Mnesia keeps the data of EUnit's tests. Common Test works in a new folder for each run.
-define(MNESIA_DIR, "Mnesia.tests@scratch").

-spec main([string()]) -> ok.
main(["ONLY=" ++ Only]) when Only =/= "" ->
    conclude(Only, run_only(Only));
main(_) ->
    Files = [File || File <- test_files(), not is_suite_data(File)],
    Units = [File || File <- Files, lists:suffix("_tests.erl", File)],
    Suites = [File || File <- Files, lists:suffix("_SUITE.erl", File)],
    UnitResults = add_missing(modules(Units), run_all_units()),
    SuiteResults = add_missing(modules(Suites), run_all_suites(Suites)),
    conclude("", UnitResults ++ SuiteResults),
    print_coverage().

%%% ONLY=MODULE or ONLY=FILE, each with or without :CASE

%% Case is a list: [] without a colon, and [Name] with one.
run_only(Only) ->
    [Target | Case] = string:split(Only, ":"),
    case find_source(Target) of
        [File | _] when Case =/= [""] -> run_only(Only, File, Case);
        _ -> no_match(Only)
    end.

run_only(Only, File, Case) ->
    Name = string:join([module(File) | Case], ":"),
    IsSuite = lists:suffix("_SUITE.erl", File),
    case {Case, lists:suffix("_test", Name), lists:suffix("_test_", Name)} of
        _ when IsSuite -> add_missing([Name], run_suite(File, Case));
        {[], _, _} -> run_unit(module, Name);
        {_, true, _} -> run_unit(test, Name);
        {_, _, true} -> run_unit(generator, Name);
        _ -> no_match(Only)
    end.

find_source(Target) ->
    case filename:extension(Target) of
        ".erl" ->
            lists:filter(fun filelib:is_regular/1, [Target]);
        _ ->
            Tops = [Top || Top <- filelib:wildcard("*"), not matches(Top, "^[._]|^deps$")],
            [File || File <- sources(Tops), module(File) =:= Target, not is_suite_data(File)]
    end.

no_match(Only) ->
    fail(["No test matches ONLY=", Only, ". Give MODULE, MODULE:CASE, or a test's file."]).

%% A case may be in groups, at the top of its suite, or both. This gives a list of groups for each
%% run that it needs, where [] is a run at the top.
groups_for(File, [Case]) ->
    Suite = list_to_atom(module(File)),
    All = lists:flatten([Suite:all()]),
    Groups = [atom_to_list(element(2, Item)) || Item <- All, element(1, Item) =:= group],
    case {Groups, lists:member(list_to_atom(Case), All)} of
        {[], _} -> [[]];
        {_, true} -> [Groups, []];
        {_, false} -> [Groups]
    end.

%%% Passing or failing

%% Adds a failure for each of these names that has no result.
add_missing(Names, Results) ->
    Seen = lists:append([[Name, module(Name)] || {Name, _} <- Results]),
    Missing = Names -- lists:usort(Seen),
    say([["Did not run: ", Name, "\n"] || Name <- Missing]),
    Results ++ [{Name, failed} || Name <- Missing].

conclude(Only, Results) ->
    say([["Cut short in or after ", Name, "\n"] || {Name, halted} <- Results, Name =/= ""]),
    Failed = [Name || {Name, Outcome} <- Results, lists:member(Outcome, [failed, halted])],
    case lists:uniq(Failed) of
        [] -> require_a_test(Only, Results);
        [""] -> fail(["Failed. Run again:", command(Only)]);
        Names -> fail(["Failed. Run again:" | [command(Name) || Name <- Names -- [""]]])
    end.

%% A skip is enough only where that test was asked for by name.
require_a_test(Only, Results) ->
    case {lists:keymember(passed, 2, Results), lists:keymember(skipped, 2, Results)} of
        {true, _} -> ok;
        {false, true} when Only =/= "" -> ok;
        _ -> fail(["No test ran in:", command(Only)])
    end.

command("") ->
    "\n  make test";
command(Name) ->
    case matches(Name, "[^\\w:]") of
        true -> ["\n  make test ONLY='", Name, "'"];
        false -> ["\n  make test ONLY=", Name]
    end.

%%% Running the tests, each kind in a VM of its own

run_all_units() ->
    file:del_dir_r(work_dir()),
    Names = modules(filelib:wildcard(in_build("lib/*/{ebin,test}/*.beam"))),
    %% EUnit takes the tests in MODULE_tests for those of MODULE.
    Modules = Names -- [Name ++ "_tests" || Name <- Names],
    run_eunit([{module, list_to_atom(Name)} || Name <- Modules], own_beams()).

run_unit(Kind, Name) ->
    Atoms = [list_to_atom(Part) || Part <- string:split(Name, ":")],
    run_eunit(list_to_tuple([Kind | Atoms]), []).

run_eunit(Tests, Covered) ->
    Log = prepare_listener(),
    Args = [Tests, [{report, {?MODULE, Log}}]],
    case with_empty_mnesia(fun() -> in_new_vm(eunit, test, Args, Covered) end) of
        ok -> read_log(Log);
        _ -> [{"", failed} | read_log(Log)]
    end.

run_all_suites([]) -> [];
run_all_suites(_Files) -> run_ct([{dir, folders_with("*_SUITE.beam")}], own_beams()).

run_suite(File, Case) ->
    case folders_with(module(File) ++ ".beam") of
        [] -> fail([File, " is not compiled. Move it into test/."]);
        [Folder | _] -> run_suite(File, Case, [{dir, Folder}, {suite, module(File)}])
    end.

run_suite(_File, [], Options) ->
    run_ct(Options, []);
run_suite(File, [Case], Options) ->
    code:add_pathsa(code_paths()),
    Runs = [group_options(Groups) ++ Options || Groups <- groups_for(File, [Case])],
    lists:append([run_ct([{testcase, Case} | Run], []) || Run <- Runs]).

group_options([]) -> [];
group_options(Groups) -> [{group, Groups}].

run_ct(Options, Covered) ->
    LogDir = in_build("logs"),
    ok = filelib:ensure_path(LogDir),
    Args = [[{auto_compile, false}, {logdir, LogDir} | Options]],
    with_suite_logs(LogDir, fun() ->
        case in_new_vm(ct, run_test, Args, Covered) of
            {Passed, _Failed, _Skipped} when is_integer(Passed) -> finished;
            _ -> failed
        end
    end).

%% So that EUnit leaves nothing behind for Common Test, and sys.config is read by erl itself.
%% Covered lists the beams whose coverage is measured.
in_new_vm(Module, Function, Args, Covered) ->
    Flags = ["-pa" | code_paths()] ++ config_flags(),
    {ok, Peer, _Node} = peer:start(#{connection => standard_io, args => Flags}),
    Call = fun(M, F, A) -> peer:call(Peer, M, F, A, infinity) end,
    case Module of
        %% Common Test keeps what is logged in its own pages.
        ct -> Call(logger, set_handler_config, [default, level, none]);
        eunit -> ok
    end,
    try
        Result = with_cover(Call, Covered, Module, fun() -> Call(Module, Function, Args) end),
        peer:stop(Peer),
        Result
    catch
        exit:_ -> {error, halted}
    end.

with_cover(_Call, [], _Name, Run) ->
    Run();
with_cover(Call, Beams, Name, Run) ->
    Call(cover, compile_beam, [Beams]),
    Result = Run(),
    Counts = filename:join(work_dir(), lists:concat([Name, ".coverdata"])),
    Call(cover, export, [filename:absname(Counts)]),
    Result.

config_flags() ->
    Files = [os:getenv("SYS_CONFIG", "config/sys.config"), test_config()],
    lists:append([["-config", File] || File <- Files, filelib:is_file(File)]).

%% erl follows the includes only of a file that is named sys.config, so it gets a copy of that name.
%% The project's own sys.config comes first anyway.
test_config() ->
    case file:consult("config/test.config") of
        {ok, [Entries]} when is_list(Entries) ->
            Names = [Entry || Entry <- Entries, is_list(Entry)],
            Others = [Name || Name <- Names, not matches(Name, "^(config/)?sys(\\.config|$)")],
            Includes = [filename:absname(filename:join("config", Name)) || Name <- Others],
            Text = io_lib:format("~w.~n", [Includes ++ (Entries -- Names)]),
            write_work_file("sys.config", unicode:characters_to_binary(Text));
        _ ->
            "config/test.config"
    end.

print_coverage() ->
    {ok, Server} = cover:start(),
    %% cover announces each file that it imports, which would bury the table.
    {ok, Notes} = file:open(write_work_file("cover.log", ""), [write, {encoding, utf8}]),
    group_leader(Notes, Server),
    lists:foreach(fun cover:import/1, filelib:wildcard(in_build("runner/*.coverdata"))),
    {result, Counts, _} = cover:analyse(cover:imported_modules(), coverage, module),
    Print = fun({Module, {Run, NotRun}}) ->
        io:format("~4b% ~s~n", [100 * Run div max(1, Run + NotRun), Module])
    end,
    lists:foreach(Print, lists:sort(Counts)).

folders_with(Pattern) ->
    Found = filelib:wildcard(in_build("lib/*/{ebin,test}/" ++ Pattern)),
    lists:usort([filename:absname(filename:dirname(File)) || File <- Found]).

code_paths() ->
    Others = [work_dir() | filelib:wildcard("_build/default/checkouts/*/ebin")],
    folders_with("*.{app,beam}") ++ [filename:absname(Folder) || Folder <- Others].

own_beams() ->
    filelib:wildcard(in_build("lib/*/ebin/*.beam")).

app_dirs() ->
    ["." | filelib:wildcard("apps/*")].

in_build(Path) ->
    filename:join("_build/test", Path).

with_empty_mnesia(Run) ->
    file:del_dir_r(?MNESIA_DIR),
    Result = Run(),
    file:del_dir_r(?MNESIA_DIR),
    Result.

%%% Reading the logs

%% Runs Common Test, and reads the logs that this run has added.
with_suite_logs(LogDir, Run) ->
    Pattern = "ct_run.*/*/run.*/suite.log",
    Before = filelib:wildcard(Pattern, LogDir),
    Outcome = Run(),
    Logs = filelib:wildcard(Pattern, LogDir) -- Before,
    [{"", Outcome} | lists:append([read_log(filename:join(LogDir, Log)) || Log <- Logs])].

%% A log has the lines "=case NAME" and "=result OUTCOME" for each test, and "=finished" at its end.
read_log(File) ->
    {ok, Text} = file:read_file(File),
    read_lines(binary:split(Text, <<"\n">>, [global]), none).

read_lines([<<"=case ", Name/binary>> | Lines], _Current) ->
    read_lines(Lines, test_name(text(Name)));
read_lines([<<"=result ", Result/binary>> | Lines], Current) when Current =/= none ->
    [{Current, outcome(Current, string:trim(Result, leading))} | read_lines(Lines, none)];
read_lines([<<"=finished", _/binary>> | _], _Current) ->
    [];
read_lines([_Other | Lines], Current) ->
    read_lines(Lines, Current);
read_lines([], none) ->
    [{"", halted}];
read_lines([], Current) ->
    [{Current, halted}].

%% A failure in a suite's set-up counts for the whole suite.
test_name(Logged) ->
    case string:split(Logged, ":") of
        ["ct_framework", _] -> "";
        [Module, "all"] -> Module;
        [Module, "init_per_" ++ _] -> Module;
        [Module, "end_per_" ++ _] -> Module;
        _ -> Logged
    end.

%% Common Test takes the ._ file that a Mac leaves beside a suite for a suite too.
outcome(_Name, <<"failed: '._", _/binary>>) -> finished;
outcome(_Name, <<"failed", _/binary>>) -> failed;
outcome(_Name, <<"auto_skipped", _/binary>>) -> failed;
outcome(_Name, <<"skipped", _/binary>>) -> skipped;
%% Our listener writes "passed". Common Test writes "ok", and does so for a set-up too.
outcome(_Name, <<"passed">>) -> passed;
outcome(Name, <<"ok", _/binary>>) -> passed_if_a_case(string:find(Name, ":"));
outcome(_Name, _Other) -> finished.

passed_if_a_case(nomatch) -> finished;
passed_if_a_case(_Case) -> passed.

%%% EUnit's listener. It runs in the VM of the tests, and writes a log like Common Test's.

%% Compiles this script into a module for that VM, and gives the name of an empty log.
prepare_listener() ->
    {ok, Sections} = escript:extract(escript:script_name(), [compile_source]),
    write_work_file("test_escript.beam", proplists:get_value(source, Sections)),
    write_work_file("eunit.log", "").

-spec start(file:filename()) -> pid().
start(File) ->
    %% A test that calls EUnit itself must not write to our log.
    true = os:unsetenv("EUNIT"),
    application:load(mnesia),
    Dir = application:get_env(mnesia, dir, ?MNESIA_DIR),
    ok = application:set_env(mnesia, dir, Dir, [{persistent, true}]),
    {ok, Log} = file:open(File, [write, {encoding, utf8}]),
    spawn(fun() -> listen(Log, "") end).

listen(Log, Current) ->
    receive
        {status, _, {progress, 'begin', {_, Data}}} ->
            listen(Log, unit_name(maps:from_list(Data), Current));
        {status, _, Event} ->
            io:format(Log, "=case ~ts~n=result ~s~n", [Current, unit_outcome(Event)]),
            %% If the VM halts before the next result, the log blames this module.
            io:format(Log, "=case ~ts~n", [module(Current)]),
            listen(Log, module(Current));
        {stop, _, _} ->
            io:format(Log, "~n=finished~n", [])
    end.

unit_outcome({progress, 'end', {ok, _}}) -> passed;
unit_outcome({progress, 'end', {Count, _}}) when is_integer(Count) -> finished;
unit_outcome(_Cancelled) -> failed.

%% A fun inside a generator has a name such as '-many_test_/0-fun-1-'.
unit_name(#{source := {Module, Function, _}} = Data, Current) ->
    case re:run(atom_to_binary(Function), "[^-].*_test_?(?=/|$)", [{capture, first, binary}]) of
        {match, [Test]} -> lists:concat([Module, ":", text(Test)]);
        nomatch -> unit_name(maps:remove(source, Data), Current)
    end;
unit_name(#{desc := <<"module '", Module/binary>>}, _Current) ->
    text(Module);
unit_name(_Data, Current) ->
    Current.

%%% Files and text

test_files() ->
    lists:usort(sources([filename:join(Dir, "test") || Dir <- app_dirs()])).

%% The .erl files among these paths and below them, without hidden ones.
sources(Paths) ->
    Below = [filename:join(Dir, File) || Dir <- Paths, File <- filelib:wildcard("**/*.erl", Dir)],
    [File || File <- Paths ++ Below, lists:suffix(".erl", File), not matches(File, "/\\.")].

is_suite_data(File) ->
    matches(File, "_SUITE_data/").

modules(Files) ->
    [module(File) || File <- Files].

%% The module of a file, or of MODULE:CASE.
module(Name) ->
    [WithoutCase | _] = string:split(Name, ":"),
    [Module | _] = string:split(filename:basename(WithoutCase), "."),
    Module.

work_dir() ->
    in_build("runner").

write_work_file(Name, Content) ->
    File = filename:join(work_dir(), Name),
    ok = filelib:ensure_dir(File),
    ok = file:write_file(File, Content),
    File.

%% The logs quote a name as an atom.
text(Bytes) ->
    string:trim([Char || Char <- unicode:characters_to_list(Bytes), Char =/= $']).

matches(Text, Pattern) ->
    re:run(unicode:characters_to_binary(Text), Pattern) =/= nomatch.

say(Text) ->
    ok = io:setopts(standard_error, [{encoding, file:native_name_encoding()}]),
    io:put_chars(standard_error, Text).

fail(Message) ->
    say([Message, "\n"]),
    halt(1).
