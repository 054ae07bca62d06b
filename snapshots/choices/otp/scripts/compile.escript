#!/usr/bin/env escript
%%! -kernel start_distribution false -start_epmd false
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 8929ad24.
%% Compiles the Emakefile, and the applications in apps/ and _checkouts/, as rebar3 lays them out.
%% It adds what erl -make leaves out: an order, grammars, the .app file, and going by content.
-mode(interpret).

main([Name, Profile]) ->
    ok = io:setopts(standard_error, [{encoding, file:native_name_encoding()}]),
    {Sources, Tests, Shared} = emakefile(Name),
    Libraries = [library(Dir) || Dir <- files("_checkouts/*"), filelib:is_dir(Dir)],
    Further = [
        own(Dir, AppFile, sources(Dir, Options), tests(Dir, Options), Profile)
     || Dir <- files("apps/*"),
        AppFile <- files(Dir ++ "/src/*.app.src"),
        Options <- [options(Dir) ++ Shared]
    ],
    Main = own(".", "src/" ++ Name ++ ".app.src", Sources, Tests ++ tests(".", Shared), Profile),
    Apps = in_order(Libraries ++ Further ++ [Main]),
    Built = files("_build/" ++ Profile ++ "/lib/*") ++ files("_build/default/checkouts/*"),
    lists:foreach(fun file:del_dir_r/1, Built -- [Target || #{target := Target} <- Apps]),
    lists:foreach(fun(App) -> lay_out(App) end, Apps),
    All = lists:append([Jobs || #{jobs := Jobs} <- Apps]),
    ByModule = maps:from_list([{module(File), Job} || {File, _, _} = Job <- All]),
    lists:foreach(fun(Job) -> build(Job, ByModule) end, All).

emakefile(Name) ->
    Named = [
        {File, proplists:delete(outdir, Options)}
     || {Modules, Options} <- [with_options(Entry) || Entry <- consult("Emakefile")],
        Pattern <- patterns(Modules),
        File <- expand(filename:rootname(Pattern, ".erl"))
    ],
    {Tests, Sources} = lists:partition(fun({File, _}) -> lists:prefix("test/", File) end, Named),
    First = hd([Options || {_, Options} <- Sources] ++ [[]]),
    %% An Emakefile from before this script does not know the modules that came with it.
    Added =
        case lists:any(fun({File, _}) -> filename:dirname(File) =:= "src" end, Sources) of
            true -> "src/" ++ Name ++ "_{app,sup,run,cli,cli_stdio,top_app,top_sup,top_run}";
            false -> "src/[a-z]*"
        end,
    {Sources ++ [{File, First} || File <- code(Added)], Tests, First}.

with_options({_Modules, _Options} = Entry) -> Entry;
with_options(Modules) -> {Modules, []}.

patterns(Module) when is_atom(Module) -> [atom_to_list(Module)];
patterns([First | _] = Pattern) when is_integer(First) -> [Pattern];
patterns(Modules) -> lists:append([patterns(Module) || Module <- Modules]).

expand(Pattern) ->
    case {code(Pattern), lists:member($*, Pattern)} of
        {[], false} -> fail("The Emakefile names ~ts.erl, which is not there.", [Pattern]);
        {Files, _} -> Files
    end.

own(Dir, AppFile, Sources, Tests, "test") ->
    Macros = [{d, 'TEST'}, {d, 'EUNIT'}, {d, 'COMMON_TEST'}],
    application(Dir, AppFile, "_build/test/lib", [{"ebin", Sources}, {"test", Tests}], Macros);
own(Dir, AppFile, Sources, _Tests, "default") ->
    application(Dir, AppFile, "_build/default/lib", [{"ebin", Sources}], []).

library(Dir) ->
    Sources = sources(Dir, options(Dir) -- [warnings_as_errors]),
    case files(Dir ++ "/src/*.app.src") ++ files(Dir ++ "/ebin/*.app") of
        [File | _] -> application(Dir, File, "_build/default/checkouts", [{"ebin", Sources}], []);
        [] -> fail("~ts has neither src/NAME.app.src nor ebin/NAME.app.", [Dir])
    end.

%% A job is a source, its options and its beam. Of two entries for a module, the first counts.
application(Dir, AppFile, Parent, Outputs, Macros) ->
    {Name, Keys} =
        case consult(AppFile) of
            [{application, App, All}] -> {App, All};
            _ -> fail("~ts must hold one term, {application, NAME, KEYS}.", [AppFile])
        end,
    Target = filename:join(Parent, Name),
    Includes = [{i, filename:join(Dir, Folder)} || Folder <- ["include", "src", "test", ""]],
    Jobs = [
        {File, lists:uniq([debug_info | Macros ++ Options ++ Includes]),
            lists:concat([Target, "/", Folder, "/", module(File), ".beam"])}
     || {Folder, Files} <- Outputs,
        {File, Options} <- lists:uniq(fun({Source, _}) -> module(Source) end, Files)
    ],
    #{name => Name, keys => Keys, dir => Dir, target => Target, jobs => Jobs}.

sources(Dir, Options) ->
    Folders = [folder(Entry) || Entry <- setting(Dir, src_dirs, ["src"])],
    [{File, Options} || Folder <- Folders, File <- code(Dir ++ "/" ++ Folder ++ "/**/*")].

folder({Folder, _Options}) -> Folder;
folder(Folder) -> Folder.

tests(Dir, Options) ->
    [{File, Options} || File <- code(Dir ++ "/test/**/*"), not matches(File, "_SUITE_data/")].

options(Dir) ->
    lists:flatmap(fun(Option) -> option(Option, Dir) end, setting(Dir, erl_opts, [])).

option({i, Folder}, Dir) ->
    [{i, filename:join(Dir, Folder)}];
option(Option, _Dir) when element(1, Option) =:= platform_define ->
    [_, Pattern | Macro] = tuple_to_list(Option),
    [Otp, System] = [erlang:system_info(Key) || Key <- [otp_release, system_architecture]],
    Platform = lists:concat([Otp, ".0-", System, "-", 8 * erlang:system_info(wordsize)]),
    [list_to_tuple([d | Macro]) || matches(Platform, Pattern)];
option(Option, _Dir) ->
    [Option].

setting(Dir, Key, Default) ->
    Config = [Term || File <- files(Dir ++ "/rebar.config"), Term <- consult(File)],
    proplists:get_value(Key, Config, Default).

in_order(Apps) ->
    Graph = digraph:new([acyclic]),
    [digraph:add_vertex(Graph, Name, App) || #{name := Name} = App <- Apps],
    [
        fail("These applications need each other: ~w.", [Cycle])
     || #{name := Name, keys := Keys} <- Apps,
        {Key, Others} <- Keys,
        Key =:= applications orelse Key =:= included_applications,
        Other <- Others,
        {error, {bad_edge, Cycle}} <- [digraph:add_edge(Graph, Other, Name)]
    ],
    [element(2, digraph:vertex(Graph, Name)) || Name <- digraph_utils:topsort(Graph)].

%% All but the compiling: its folders, no beam without a source, and the .app file.
lay_out(#{name := Name, keys := Keys, dir := Dir, target := Target, jobs := Jobs}) ->
    [Ebin, Test, _] = Folders = [Target ++ Folder || Folder <- ["/ebin", "/test", "/inputs"]],
    [ok = filelib:ensure_path(Folder) || Folder <- Folders],
    ok = code:add_pathsa([filename:absname(Test), filename:absname(Ebin)]),
    [symlink(Dir ++ Folder, Target) || Folder <- ["/include", "/priv", "/src"]],
    Beams = [Beam || {_, _, Beam} <- Jobs],
    AppFile = lists:concat([Ebin, "/", Name, ".app"]),
    filelib:is_file(AppFile) orelse note_programs(Dir),
    %% A library may come compiled.
    Ready = files(Dir ++ "/ebin/*.appup") ++ [F || hd(Dir) =:= $_, F <- files(Dir ++ "/ebin/*")],
    Copies = [Ebin ++ "/" ++ filename:basename(File) || File <- Ready] -- [AppFile | Beams],
    [file:delete(Old) || Old <- files(Target ++ "/{ebin,test}/*") -- [AppFile | Beams ++ Copies]],
    [write(Copy, read(Dir ++ "/ebin/" ++ filename:basename(Copy))) || Copy <- Copies],
    %% Common Test looks for the data of a suite beside its beam.
    Data = files(Dir ++ "/test/*") ++ files(Dir ++ "/test/*/**/*_SUITE_data"),
    [symlink(Path, Test) || Path <- Data, not matches(Path, "\\.(erl|beam)$")],
    Modules = [module(B) || B <- Beams ++ Copies, lists:prefix(Ebin, B), lists:suffix(".beam", B)],
    refuse_foreign(Dir, Modules),
    Filled = [{vsn, version(proplists:get_value(vsn, Keys), Dir)}, {modules, lists:usort(Modules)}],
    %% A release needs the last two, which rebar3 fills in as well.
    All = lists:ukeysort(1, Filled ++ Keys ++ [{description, ""}, {registered, []}]),
    Text = io_lib:format("~tp.~n", [{application, Name, All}]),
    write(AppFile, unicode:characters_to_binary(Text)).

symlink(Path, Folder) ->
    Back = [".." || _ <- filename:split(Folder)],
    file:make_symlink(filename:join(Back ++ [Path]), Folder ++ "/" ++ filename:basename(Path)).

note_programs(Dir) ->
    Keys = [Key || Key <- [pre_hooks, post_hooks, provider_hooks], setting(Dir, Key, []) =/= []],
    Hooks = [lists:concat([Key, " in ", Dir, "/rebar.config"]) || Key <- Keys],
    Scripts = files(Dir ++ "/rebar.config.script") ++ files(Dir ++ "/src/*.app.src.script"),
    [io:format(standard_error, "Warning: only rebar3 runs ~ts.~n", [P]) || P <- Hooks ++ Scripts].

%% What another tool has built from such a source is taken on trust.
refuse_foreign(Dir, Modules) ->
    IsNative = fun(File) -> filelib:is_regular(File) andalso matches(File, "(\\.so|/[^./]+)$") end,
    HasNative = lists:any(IsNative, files(Dir ++ "/priv/**")),
    HasElixir = lists:any(fun(M) -> lists:prefix("Elixir.", atom_to_list(M)) end, Modules),
    Foreign =
        [File || not HasNative, File <- files(Dir ++ "/{c_src,src}/**/*.{c,cc,cpp}")] ++
            [File || not HasElixir, File <- files(Dir ++ "/{lib,src}/**/*.ex")] ++
            [
                File
             || File <- files(Dir ++ "/{asn1,src}/**/*.{asn,asn1,lfe,gleam}"),
                not lists:member(module(File), Modules)
            ],
    Message = "Cannot build ~ts: only .erl, .yrl and .xrl. Build it first, or use rebar3.",
    Foreign =:= [] orelse fail(Message, [lists:join(", ", Foreign)]).

%% The forms that rebar3 knows, with its results.
version(Git, Dir) when Git =:= git; Git =:= "git"; Git =:= semver; Git =:= "semver" ->
    Tag = shell("git describe --tags --abbrev=0 || echo 0.0.0", Dir),
    Build = "+build.$(git rev-list --count HEAD).ref$(git log -n 1 --format=%h)",
    Past = "git rev-parse HEAD >&2 && ! git describe --tags --exact-match >&2 && echo " ++ Build,
    string:trim(Tag, leading, "v") ++ shell(Past, Dir);
version({git, short}, Dir) ->
    shell("git rev-parse --short HEAD", Dir);
version({git, long}, Dir) ->
    shell("git rev-parse HEAD", Dir);
version({cmd, Command}, Dir) ->
    shell(Command, Dir);
version({file, File}, Dir) ->
    string:trim(binary_to_list(read(filename:join(Dir, File))));
version(Version, _Dir) when is_list(Version) ->
    Version;
version(Other, Dir) ->
    fail("The application in ~ts has ~tp as its vsn. Give it one like \"1.0.0\".", [Dir, Other]).

shell(Command, Dir) ->
    true = os:putenv("APP_DIR", filename:absname(Dir)),
    string:trim(os:cmd("(cd \"$APP_DIR\" && " ++ Command ++ ") 2>/dev/null")).

build({_, _, Beam} = Job, Jobs) ->
    case put(Beam, seen) of
        undefined -> renew(Job, Jobs);
        seen -> ok
    end.

%% A beam stands while its options, and the bytes of all that went into it, are what they were.
renew({File, Options, Beam} = Job, Jobs) ->
    Record = filename:join([filename:dirname(filename:dirname(Beam)), inputs, module(File)]),
    case is_current(Record, Job, Jobs) of
        true ->
            ok;
        false ->
            Source = generate(filename:extension(File), File, Record ++ ".erl"),
            Given = [{i, filename:dirname(File)} | Options] -- [{parse_transform, module(File)}],
            Inputs = inputs(Source, Given),
            Files = prepare(Inputs, Jobs),
            file:delete(Beam),
            Emake = [{Source, [{outdir, filename:dirname(Beam)} | Given]}],
            make:all([{emake, Emake}]) =:= up_to_date orelse halt(1),
            write(Record, term_to_binary({Inputs, sum(Job, Files)}))
    end.

is_current(Record, Job, Jobs) ->
    try binary_to_term(read(Record)) of
        {Inputs, Sum} -> sum(Job, prepare(Inputs, Jobs)) =:= Sum
    catch
        error:badarg -> false
    end.

sum({File, _, Beam} = Job, Files) ->
    Compiler = {erlang:system_info(version), os:getenv("ERL_COMPILER_OPTIONS")},
    erlang:md5(term_to_binary({Compiler, Job, [read(Path) || Path <- [File, Beam | Files]]})).

generate(".erl", File, _Source) ->
    File;
generate(Extension, File, Source) ->
    Result =
        case Extension of
            ".yrl" -> yecc:file(File, [{parserfile, Source}]);
            ".xrl" -> leex:file(File, [{scannerfile, Source}])
        end,
    Result =/= error orelse halt(1),
    Source.

%% The headers, behaviours and transforms of a source, as the preprocessor finds them.
inputs(Source, Options) ->
    Includes = ["." | [Folder || {i, Folder} <- Options]],
    Macros = [Macro || {d, Macro} <- Options] ++ [{Macro, Value} || {d, Macro, Value} <- Options],
    Forms =
        case epp:parse_file(Source, Includes, Macros) of
            {ok, Parsed} -> Parsed;
            {error, _} -> []
        end,
    All = lists:flatten([Options | [More || {attribute, _, compile, More} <- Forms]]),
    lists:usort(
        [{header, File} || {attribute, _, file, {File, _}} <- Forms, File =/= Source] ++
            [{behaviour, M} || {attribute, _, behaviour, M} <- Forms] ++
            [{behaviour, M} || {attribute, _, behavior, M} <- Forms] ++
            [Transform || {parse_transform, _} = Transform <- All]
    ).

%% Builds the modules among them, and gives the files of all.
prepare(Inputs, Jobs) ->
    [File || {header, File} <- Inputs] ++
        with_calls([Module || {parse_transform, Module} <- Inputs], Jobs) ++
        [beam(Module, Jobs) || {behaviour, Module} <- Inputs, is_map_key(Module, Jobs)].

%% What a transform calls decides its result too.
with_calls([], _Jobs) ->
    [];
with_calls([Module | Rest], Jobs) ->
    Beam = beam(Module, Jobs),
    Others = maps:remove(Module, Jobs),
    Calls = [M || {ok, {_, [{_, All}]}} <- [beam_lib:chunks(Beam, [imports])], {M, _, _} <- All],
    [Beam | with_calls(lists:usort(Rest ++ [M || M <- Calls, is_map_key(M, Others)]), Others)].

beam(Module, Jobs) ->
    case Jobs of
        #{Module := {_, _, Beam} = Job} ->
            build(Job, Jobs),
            Beam;
        #{} ->
            lists:concat([code:which(Module)])
    end.

%% In the order of erl -make, in which a grammar comes before the .erl file of its name.
code(Pattern) -> lists:reverse(files(Pattern ++ ".{erl,xrl,yrl}")).
files(Pattern) -> [File || File <- filelib:wildcard(Pattern), hd(filename:basename(File)) =/= $.].
module(File) -> list_to_atom(filename:rootname(filename:basename(File))).
matches(Text, Pattern) -> re:run(Text, Pattern, [unicode]) =/= nomatch.

consult(File) ->
    case file:consult(File) of
        {ok, Terms} -> Terms;
        {error, Reason} -> fail("~ts: ~ts", [File, file:format_error(Reason)])
    end.

read(File) ->
    case file:read_file(File) of
        {ok, Bytes} -> Bytes;
        {error, _} -> <<>>
    end.

write(File, Bytes) ->
    read(File) =:= Bytes orelse (ok = file:write_file(File, Bytes)).

fail(Format, Arguments) ->
    io:format(standard_error, Format ++ "~n", Arguments),
    halt(1).
