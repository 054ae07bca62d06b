#!/usr/bin/env escript
%%! -kernel start_distribution false -start_epmd false
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 9deabbb1.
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
    conclude("", UnitResults ++ SuiteResults).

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
    Results ++ [{Name, failed} || Name <- Missing, not lists_its_tests(Name)].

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

%%% Running the tests with rebar3

run_all_units() ->
    %% rebar3 would go on running its copy of a suite that was moved or deleted.
    AppFiles = lists:append([filelib:wildcard(Dir ++ "/src/*.app.src") || Dir <- app_dirs()]),
    Stale = ["cover" | ["lib/" ++ App ++ "/test" || App <- modules(AppFiles)]],
    lists:foreach(fun(Folder) -> file:del_dir_r(in_build(Folder)) end, Stale),
    run_eunit("--cover").

run_unit(Kind, Name) ->
    run_eunit(lists:concat(["--", Kind, "=", Name])).

run_eunit(Flag) ->
    Log = prepare_listener(),
    %% The variable EUNIT is the only way to a listener that leaves rebar3's own report in place.
    os:putenv("EUNIT", lists:flatten(io_lib:format("{report, {~s, ~w}}", [?MODULE, Log]))),
    os:putenv("ERL_FLAGS", os:getenv("ERL_FLAGS", "") ++ " -pa '" ++ work_dir() ++ "'"),
    Run = with_empty_mnesia(fun() -> rebar3(["eunit", Flag]) end),
    case {Run, filelib:file_size(Log)} of
        {failed, 0} -> fail("EUnit did not get to any test.");
        _ -> [{"", Run} | read_log(Log)]
    end.

run_all_suites(Files) ->
    Folders = lists:usort([filename:dirname(File) || File <- Files]),
    case lists_its_tests("_SUITE") of
        true -> run_ct_and_cover(["--cover"]);
        false when Folders =:= [] -> run_cover();
        false -> run_ct_and_cover(["--cover", "--dir=" ++ string:join(Folders, ",")])
    end.

%% One start of rebar3 does both, as in: rebar3 do ct, cover
run_ct_and_cover(Flags) ->
    case has_ascii_path() of
        true -> run_ct(Flags ++ ["," | cover_task()]);
        false -> run_ct(Flags) ++ run_cover()
    end.

%% On some paths that are not ASCII, cover fails after its table. So only a minimum counts.
run_cover() ->
    Run = rebar3(cover_task()),
    case {os:getenv("MIN_COVERAGE", ""), lists:keymember(min_coverage, 1, setting(cover_opts))} of
        {"", false} -> [];
        _ -> [{"", Run}]
    end.

cover_task() ->
    case os:getenv("MIN_COVERAGE", "") of
        "" -> ["cover", "--verbose"];
        Minimum -> ["cover", "--verbose", "--min_coverage=" ++ Minimum]
    end.

run_suite(File, []) ->
    run_ct(["--suite=" ++ File]);
run_suite(File, [Case]) ->
    Flags = ["--suite=" ++ File, "--case=" ++ Case],
    {ok, Source} = file:read_file(File),
    case string:find(Source, "groups()") of
        nomatch ->
            run_ct(Flags);
        _ ->
            load_suite(Flags),
            Runs = [group_flags(Groups) ++ Flags || Groups <- groups_for(File, [Case])],
            lists:append([run_ct(Run) || Run <- Runs])
    end.

group_flags([]) -> [];
group_flags(Groups) -> ["--group=" ++ string:join(Groups, ",")].

%% Compiles a suite and puts it on our own code path, so that its all/0 can be called.
load_suite(Flags) ->
    case rebar3(["ct", "--compile_only" | Flags]) of
        finished ->
            Beams = filelib:wildcard("{lib,checkouts,extras}/**/*.beam", in_build("")),
            ok = code:add_paths([in_build(filename:dirname(Beam)) || Beam <- Beams]);
        failed ->
            halt(1)
    end.

run_ct(Flags) ->
    LogDir = proplists:get_value(logdir, setting(ct_opts), in_build("logs")),
    Args = ["do", "ct", "--logdir=" ++ LogDir] ++ verbose_flags(has_ascii_path()) ++ Flags,
    with_suite_logs(LogDir, fun() -> rebar3(Args) end).

%% On some paths that are not ASCII, ct fails without --verbose.
verbose_flags(true) -> [];
verbose_flags(false) -> ["--verbose"].

has_ascii_path() ->
    not matches(filename:absname(""), "[^ -~]").

%% Runs rebar3 on our terminal, and gives finished or failed.
rebar3(Args) ->
    %% Ctrl-C does not reach the program of a port. So a watcher ends it when the port closes.
    %% With nouse_stdio the port is on descriptors 3 and 4, which leaves the terminal to rebar3.
    Watcher = "(read _ <&3; kill -TERM -$$) >&- 2>&- 4>&- &",
    Shell = Watcher ++ " exec ${REBAR3:-rebar3} \"$@\" 3<&- 4>&-",
    Env = [{"REBAR_CONFIG", extended_config()} | quiet_unless_first(Args)],
    Options = [{args, ["-c", Shell, "sh" | Args]}, {env, Env}, nouse_stdio, exit_status],
    Port = open_port({spawn_executable, "/bin/sh"}, Options),
    receive
        {Port, {exit_status, 0}} -> finished;
        {Port, {exit_status, _}} -> failed
    end.

%% EUnit runs first, and has shown the compiler's progress already.
quiet_unless_first(["eunit" | _]) -> [];
quiet_unless_first(_Args) -> [{"QUIET", "1"}].

%% Gives the project's settings with two more: the folders under test/ are code, and the data of a
%% suite is not. rebar3 runs FILE.script to get the settings of FILE.
extended_config() ->
    {Data, Code} = lists:partition(fun(File) -> is_suite_data(File) end, test_files()),
    Folders = lists:usort([string:find(filename:dirname(File), "/test/") || File <- Code]),
    SourceDirs = [{Folder, [{recursive, false}]} || "/" ++ Folder <- Folders],
    DataModules = [["|\\Q", Module, "\\E\\."] || Module <- modules(Data) -- modules(Code)],
    TestRegex = lists:flatten(["^(?!\\.", DataModules, ").*\\.erl$"]),
    Script =
        "os:putenv(\"REBAR_CONFIG\", ~w),~n"
        "Config = rebar_config:consult_root(),~n"
        "Dirs = ~w ++ proplists:get_value(extra_src_dirs, Config, []),~n"
        "[{eunit_test_regex, ~w}] ++ Config ++ [{extra_src_dirs, Dirs}].~n",
    Text = io_lib:format(Script, [rebar_config(), SourceDirs, TestRegex]),
    filename:rootname(write_work_file("rebar.config.script", Text)).

%% Whether rebar.config lists the tests of the kind that this name has: suites, or EUnit's. The
%% project has then asked for the others to be left out.
lists_its_tests(Name) ->
    case matches(Name, "_SUITE") of
        true -> [Key || {Key, _} <- setting(ct_opts), lists:member(Key, [spec, dir, suite])] =/= [];
        false -> setting(eunit_tests) ++ setting(eunit_test_regex) =/= []
    end.

%% A list in rebar.config, with what the test profile adds to it.
setting(Key) ->
    Plain = value_or(file:consult(rebar_config()), []),
    All = value_or(file:script(rebar_config() ++ ".script", [{'CONFIG', Plain}]), Plain),
    Profile = proplists:get_value(test, proplists:get_value(profiles, All, []), []),
    lists:append(proplists:get_all_values(Key, Profile ++ All)).

value_or({ok, Value}, _Default) -> Value;
value_or({error, _}, Default) -> Default.

rebar_config() ->
    os:getenv("REBAR_CONFIG", "rebar.config").

app_dirs() ->
    case setting(project_app_dirs) of
        [] -> ["." | filelib:wildcard("{apps,lib}/*")];
        Patterns -> ["." | lists:flatmap(fun filelib:wildcard/1, Patterns)]
    end.

in_build(Path) ->
    filename:join([os:getenv("REBAR_BASE_DIR", "_build"), "test", Path]).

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
