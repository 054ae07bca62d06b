#!/usr/bin/env escript
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 32637526.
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
    Results ++ [{Name, "failed"} || Name <- Missing].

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
    file:del_dir_r(built("verdict")),
    Names = [module(Beam) || Beam <- filelib:wildcard(built("lib/*/{ebin,test}/*.beam"))],
    %% EUnit takes the tests in MODULE_tests for those of MODULE.
    Modules = Names -- [Name ++ "_tests" || Name <- Names],
    eunit([{module, list_to_atom(Name)} || Name <- Modules], own_beams());
eunit({Kind, Only}) ->
    eunit(list_to_tuple([Kind | [list_to_atom(Name) || Name <- string:split(Only, ":")]]), []).

eunit(Tests, Covered) ->
    {ok, Sections} = escript:extract(escript:script_name(), [compile_source]),
    write("test_escript.beam", proplists:get_value(source, Sections)),
    Log = write("eunit.log", ""),
    Args = [Tests, [{report, {?MODULE, Log}}]],
    Result = with_empty_mnesia(fun() -> in_new_vm(eunit, test, Args, Covered) end),
    [{"", "failed"} || Result =/= ok] ++ results(Log).

suites([]) -> [];
suites(_Files) -> ct([{dir, folders("*_SUITE.beam")}], own_beams()).

suite(File, Case) ->
    Dir = folders(module(File) ++ ".beam"),
    Dir =/= [] orelse fail([File, " is not compiled. Move it into test/."]),
    code:add_pathsa(paths()),
    Options = [{dir, hd(Dir)}, {suite, module(File)} | [{testcase, Name} || Name <- Case]],
    Places = [[] || Case =:= []] ++ [Groups || Case =/= [], Groups <- places(File, Case)],
    lists:append([ct([{group, Groups} || Groups =/= []] ++ Options, []) || Groups <- Places]).

ct(Options, Covered) ->
    Logs = built("logs"),
    ok = filelib:ensure_path(Logs),
    Old = filelib:wildcard("ct_run.*/*/run.*/suite.log", Logs),
    Result = in_new_vm(ct, run_test, [[{auto_compile, false}, {logdir, Logs} | Options]], Covered),
    New = filelib:wildcard("ct_run.*/*/run.*/suite.log", Logs) -- Old,
    Results = lists:append([results(filename:join(Logs, Log)) || Log <- New]),
    [{"", "failed"} || not is_integer(element(1, Result))] ++ Results.

%% So that EUnit leaves nothing behind for Common Test, and sys.config is read by erl itself.
in_new_vm(Module, Function, Args, Covered) ->
    Settings = [os:getenv("SYS_CONFIG", "config/sys.config"), "config/test.config"],
    Config = [["-config", File] || File <- Settings, filelib:is_file(File)],
    Flags = lists:append([["-pa" | paths()] | Config]),
    {ok, Peer, _Node} = peer:start(#{connection => standard_io, args => Flags}),
    Call = fun(M, F, A) -> peer:call(Peer, M, F, A, infinity) end,
    %% Common Test keeps what is logged in its own pages.
    [Call(logger, set_handler_config, [default, level, none]) || Module =:= ct],
    [Call(cover, compile_beam, [Covered]) || Covered =/= []],
    Counts = filename:absname(built("verdict/" ++ atom_to_list(Module) ++ ".coverdata")),
    try
        Result = Call(Module, Function, Args),
        [Call(cover, export, [Counts]) || Covered =/= []],
        peer:stop(Peer),
        Result
    catch
        exit:_ -> {error, halted}
    end.

cover() ->
    {ok, Server} = cover:start(),
    {ok, Notes} = file:open(write("cover.log", ""), [write, {encoding, utf8}]),
    group_leader(Notes, Server),
    lists:foreach(fun cover:import/1, filelib:wildcard(built("verdict/*.coverdata"))),
    {result, Counts, _} = cover:analyse(cover:imported_modules(), coverage, module),
    [
        io:format("~4b% ~s~n", [100 * Run div max(1, Run + NotRun), Module])
     || {Module, {Run, NotRun}} <- lists:sort(Counts)
    ].

folders(Beams) ->
    Found = filelib:wildcard(built("lib/*/{ebin,test}/" ++ Beams)),
    lists:usort([filename:absname(filename:dirname(Beam)) || Beam <- Found]).

paths() ->
    Others = [built("verdict") | filelib:wildcard("_build/default/checkouts/*/ebin")],
    folders("*.{app,beam}") ++ [filename:absname(Folder) || Folder <- Others].

own_beams() -> filelib:wildcard(built("lib/*/ebin/*.beam")).
built(Path) -> filename:join("_build/test", Path).
roots() -> ["." | filelib:wildcard("apps/*")].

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
