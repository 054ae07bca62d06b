#!/usr/bin/env escript
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 2814e2be.
%% Runs the tests, or only MODULE or MODULE:CASE, and compares what ran to its end with what is
%% there. By themselves, EUnit and Common Test pass a halt(), and a suite that they cannot run.
-module(test_escript).
-mode(interpret).
-export([main/1, start/1]).

%% Where Mnesia keeps the data of EUnit's tests. Common Test works in a new folder for each run.
-define(MNESIA_DIR, "Mnesia.tests@scratch").

main(["ONLY=" ++ Only]) when Only =/= "" ->
    [Module | Case] = string:split(Only, ":"),
    All = sources([Top || Top <- filelib:wildcard("*"), not matches(Top, "^[._]|^deps$")]),
    Files = [File || File <- All, module(File) =:= Module, not matches(File, "_SUITE_data/")],
    Kinds = [{ct, "_SUITE(:.|$)"}, {module, "^[^:]*$"}, {test, "_test$"}, {generator, "_test_$"}],
    case {Files, [Kind || {Kind, Pattern} <- Kinds, matches(Only, Pattern)]} of
        {[File | _], [ct | _]} -> judge(Only, expect([Only], suite(File, Case)));
        {[_ | _], [Kind]} -> judge(Only, eunit({Kind, Only}));
        _ -> fail(["No test matches ONLY=", Only, ". Give MODULE, or MODULE:CASE."])
    end;
main(_) ->
    Tests = [File || File <- tests(), not matches(File, "_SUITE_data/")],
    Suites = [File || File <- Tests, matches(File, "_SUITE\\.erl$")],
    Units = expect([module(File) || File <- Tests, matches(File, "_tests\\.erl$")], eunit(all)),
    judge("", Units ++ expect([module(File) || File <- Suites], suites(Suites))),
    cover().

expect(Names, Results) ->
    Missing = Names -- lists:usort([N || {Name, _} <- Results, N <- [Name, module(Name)]]),
    say([["Did not run: ", Name, "\n"] || Name <- Missing]),
    Results ++ [{Name, "failed"} || Name <- Missing, not has_list(Name)].

judge(Only, Results) ->
    say([["Cut short in or after ", Name, "\n"] || {Name, "halted"} <- Results, Name =/= ""]),
    Ran = [N || {N, How} <- Results, How =:= "passed" orelse How =:= "ok" andalso matches(N, ":")],
    Skipped = [Name || {Name, "skipped"} <- Results, Only =/= ""],
    case lists:uniq([Name || {Name, How} <- Results, matches(How, "failed|auto_skipped|halted")]) of
        [] -> Ran ++ Skipped =/= [] orelse fail(["No test ran in:", command(Only)]);
        [""] -> fail(["Failed. Run again:", command(Only)]);
        Names -> fail(["Failed. Run again:" | [command(Name) || Name <- Names -- [""]]])
    end.

eunit(all) ->
    %% rebar3 would go on running its copy of a suite that was moved or deleted.
    Apps = [module(File) || Root <- roots(), File <- filelib:wildcard(Root ++ "/src/*.app.src")],
    [file:del_dir_r(built(Old)) || Old <- ["cover" | ["lib/" ++ App ++ "/test" || App <- Apps]]],
    eunit({cover, "true"});
eunit({Flag, Value}) ->
    {ok, Sections} = escript:extract(escript:script_name(), [compile_source]),
    write("test_escript.beam", proplists:get_value(source, Sections)),
    Log = write("eunit.log", ""),
    os:putenv("ERL_FLAGS", os:getenv("ERL_FLAGS", "") ++ " -pa '" ++ built("verdict") ++ "'"),
    os:putenv("EUNIT", lists:flatten(io_lib:format("{report, {~s, ~w}}", [?MODULE, Log]))),
    Args = ["eunit", lists:concat(["--", Flag, "=", Value])],
    Failed = with_empty_mnesia(fun() -> rebar3(Args) end),
    Failed =:= [] orelse filelib:file_size(Log) > 0 orelse fail("EUnit did not get to any test."),
    Failed ++ results(Log).

suites(Files) ->
    case {has_list("_SUITE"), lists:usort(lists:map(fun filename:dirname/1, Files))} of
        {true, _} -> ct(["--cover"]);
        {false, []} -> [];
        {false, Folders} -> ct(["--cover", "--dir", lists:append(lists:join(",", Folders))])
    end.

suite(File, Case) ->
    Flags = ["--suite", File | ["--case=" ++ Name || Name <- Case]],
    {ok, Source} = file:read_file(File),
    case Case =/= [] andalso binary:match(Source, <<"groups()">>) =/= nomatch of
        true ->
            rebar3(["ct", "--compile_only" | Flags]) =:= [] orelse halt(1),
            Beams = filelib:wildcard("{lib,checkouts,extras}/**/*.beam", built("")),
            ok = code:add_paths([built(filename:dirname(Beam)) || Beam <- Beams]),
            Groups = [["--group=" ++ string:join(P, ",") || P =/= []] || P <- places(File, Case)],
            lists:append([ct(Group ++ Flags) || Group <- Groups]);
        false ->
            ct(Flags)
    end.

ct(Flags) ->
    Logs = proplists:get_value(logdir, setting(ct_opts), built("logs")),
    Old = filelib:wildcard("ct_run.*/*/run.*/suite.log", Logs),
    %% On a path beyond Latin-1, ct fails without --verbose, and cover after its table.
    Verbose = ["--verbose" || matches(filename:absname(""), "[^ -~]")],
    Failed = rebar3(["ct", "--logdir", Logs | Verbose ++ Flags]),
    New = filelib:wildcard("ct_run.*/*/run.*/suite.log", Logs) -- Old,
    Failed ++ lists:append([results(filename:join(Logs, Log)) || Log <- New]).

cover() ->
    Floor = ["--min_coverage=" ++ Least || Least <- [os:getenv("MIN_COVERAGE", "")], Least =/= ""],
    HasFloor = Floor =/= [] orelse lists:keymember(min_coverage, 1, setting(cover_opts)),
    rebar3(["cover", "--verbose" | Floor]) =:= [] orelse not HasFloor orelse halt(1).

%% Its settings gain two: the folders under test/ are code, and the data of a suite is not.
rebar3(Args) ->
    {Data, Code} = lists:partition(fun(File) -> matches(File, "_SUITE_data/") end, tests()),
    Folders = lists:usort([string:find(filename:dirname(File), "/test/") || File <- Code]),
    Extra = [{Folder, [{recursive, false}]} || "/" ++ Folder <- Folders],
    Others = [["|\\Q", N, "\\E\\."] || N <- [module(F) || F <- Data] -- [module(F) || F <- Code]],
    Regex = lists:flatten(["^(?!\\.", Others, ").*\\.erl$"]),
    Script =
        "os:putenv(\"REBAR_CONFIG\", ~w), C = rebar_config:consult_root(), [{eunit_test_regex, ~w}]"
        "++ C ++ [{extra_src_dirs, ~w ++ proplists:get_value(extra_src_dirs, C, [])}].",
    Config = write("rebar.config.script", io_lib:format(Script, [config(), Regex, Extra])),
    Env = [{"REBAR_CONFIG", filename:rootname(Config)} | [{"QUIET", "1"} || hd(Args) =/= "eunit"]],
    %% Ctrl-C does not reach the program of a port, so that is ended when the port closes.
    Shell = "(read _ <&3; kill -TERM -$$) >&- 2>&- 4>&- & exec ${REBAR3:-rebar3} \"$@\" 3<&- 4>&-",
    Options = [{args, ["-c", Shell, "sh" | Args]}, {env, Env}, nouse_stdio, exit_status],
    Port = open_port({spawn_executable, "/bin/sh"}, Options),
    receive
        {Port, {exit_status, Status}} -> [{"", "failed"} || Status =/= 0]
    end.

%% A project that lists its tests of one kind has asked for the others to be left out.
has_list(Module) ->
    case matches(Module, "_SUITE") of
        true -> [K || {K, _} <- setting(ct_opts), lists:member(K, [spec, dir, suite])] =/= [];
        false -> setting(eunit_tests) ++ setting(eunit_test_regex) =/= []
    end.

setting(Key) ->
    Plain = ok_or(file:consult(config()), []),
    All = ok_or(file:script(config() ++ ".script", [{'CONFIG', Plain}]), Plain),
    Test = proplists:get_value(test, proplists:get_value(profiles, All, []), []),
    lists:append(proplists:get_all_values(Key, Test ++ All)).

ok_or({ok, Value}, _) -> Value;
ok_or({error, _}, Default) -> Default.
roots() -> ["." | lists:flatmap(fun filelib:wildcard/1, app_dirs(setting(project_app_dirs)))].
app_dirs(Patterns) -> Patterns ++ ["{apps,lib}/*" || Patterns =:= []].
config() -> os:getenv("REBAR_CONFIG", "rebar.config").
built(Path) -> filename:join([os:getenv("REBAR_BASE_DIR", "_build"), "test", Path]).

with_empty_mnesia(Run) ->
    file:del_dir_r(?MNESIA_DIR),
    Result = Run(),
    file:del_dir_r(?MNESIA_DIR),
    Result.

write(Name, Content) ->
    ok = filelib:ensure_path(built("verdict")),
    ok = file:write_file(built("verdict/" ++ Name), Content),
    built("verdict/" ++ Name).

%% A case runs inside the groups that have it, or at the top of its suite, or both.
places(File, [Case]) ->
    All = lists:flatten([(list_to_atom(module(File))):all()]),
    Groups = [atom_to_list(element(2, Item)) || Item <- All, element(1, Item) =:= group],
    [Groups || Groups =/= []] ++ [[] || Groups =:= [] orelse lists:member(list_to_atom(Case), All)].

%% Reads a suite.log of Common Test's. Set-up counts for its suite, and Finder's ._ files for none.
results(Log) ->
    {ok, Text} = file:read_file(Log),
    End = ["\n=result halted\n=case \n=result halted" || re:run(Text, "\n=finished") =:= nomatch],
    Entry = "^=case +(?|ct_framework:.*()|(.*):(?:all|(?:init|end)_per_\\w+)|(.*))\n",
    Pattern = Entry ++ "(?:(?!=case ).*\n)*?=result +(?!failed: '\\._)(\\w+)",
    Found = re:run([Text | End], Pattern, [global, multiline, {capture, [1, 2], binary}]),
    [{text(Name), text(How)} || {match, All} <- [Found], [Name, How] <- All].

%% EUnit's listener, in the VM of the tests. It writes a log of the same form.
start(File) ->
    true = os:unsetenv("EUNIT"),
    application:load(mnesia),
    Dir = application:get_env(mnesia, dir, ?MNESIA_DIR),
    ok = application:set_env(mnesia, dir, Dir, [{persistent, true}]),
    {ok, Log} = file:open(File, [write, {encoding, utf8}]),
    spawn(fun() -> listen(Log, "") end).

listen(Log, Name) ->
    receive
        {status, _, {progress, 'begin', {_, Data}}} ->
            listen(Log, name(maps:from_list(Data), Name));
        {status, _, Event} ->
            io:format(Log, "=case ~ts~n=result ~s~n=case ~ts~n", [Name, how(Event), module(Name)]),
            listen(Log, module(Name));
        {stop, _, _} ->
            io:format(Log, "~n=finished~n", [])
    end.

how({progress, 'end', {ok, _}}) -> passed;
how({progress, 'end', {Count, _}}) when is_integer(Count) -> ended;
how(_) -> failed.

name(#{source := {Module, Function, _}} = Data, Name) ->
    case re:run(atom_to_binary(Function), "[^-].*_test_?(?=/|$)", [{capture, first, binary}]) of
        {match, [Test]} -> lists:concat([Module, ":", text(Test)]);
        nomatch -> name(maps:remove(source, Data), Name)
    end;
name(#{desc := <<"module '", Module/binary>>}, _) ->
    text(Module);
name(_, Name) ->
    Name.

sources(Paths) ->
    Below = [filename:join(In, File) || In <- Paths, File <- filelib:wildcard("**/*.erl", In)],
    [File || File <- Paths ++ Below, matches(File, "\\.erl$"), not matches(File, "/\\.")].

tests() -> lists:usort(sources([filename:join(Root, "test") || Root <- roots()])).
module(Name) -> hd(string:split(hd(string:split(filename:basename(Name), ".")), ":")).
text(Bytes) -> [Char || Char <- unicode:characters_to_list(Bytes), Char =/= $'].
matches(Text, Pattern) -> re:run(unicode:characters_to_binary(Text), Pattern) =/= nomatch.
command("") -> "\n  make test";
command(Name) -> ["\n  make test ONLY=", re:replace(Name, ".*[^\\w:].*", "'&'", [unicode])].

say(Text) ->
    ok = io:setopts(standard_error, [{encoding, file:native_name_encoding()}]),
    io:put_chars(standard_error, Text).

fail(Message) ->
    say([Message, "\n"]),
    halt(1).
