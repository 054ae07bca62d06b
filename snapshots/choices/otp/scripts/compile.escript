#!/usr/bin/env escript
%%! -kernel start_distribution false -start_epmd false
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 9a9c193c.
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
    case matches(Platform, Pattern) of
        true -> [list_to_tuple([d | Macro])];
        false -> []
    end;
option(Option, _Dir) ->
    [Option].

setting(Dir, Key, Default) ->
    Config = [Term || File <- files(Dir ++ "/rebar.config"), Term <- consult(File)],
    proplists:get_value(Key, Config, Default).

%% Each application comes after those that it needs.
in_order(Apps) ->
    Graph = digraph:new([acyclic]),
    lists:foreach(fun(#{name := Name} = App) -> digraph:add_vertex(Graph, Name, App) end, Apps),
    Needs = [{Name, Needed} || #{name := Name, keys := Keys} <- Apps, Needed <- needs(Keys)],
    lists:foreach(fun({Name, Needed}) -> add_need(Graph, Name, Needed) end, Needs),
    [element(2, digraph:vertex(Graph, Name)) || Name <- digraph_utils:topsort(Graph)].

needs(Keys) ->
    Included = proplists:get_value(included_applications, Keys, []),
    proplists:get_value(applications, Keys, []) ++ Included.

%% An application of OTP's is no vertex, so its edge is refused, which does no harm.
add_need(Graph, Name, Needed) ->
    case digraph:add_edge(Graph, Needed, Name) of
        {error, {bad_edge, Cycle}} -> fail("These applications need each other: ~w.", [Cycle]);
        _ -> ok
    end.

%% All but the compiling: its folders, no beam without a source, and the .app file.
lay_out(#{name := Name, dir := Dir, target := Target, jobs := Jobs} = App) ->
    Ebin = Target ++ "/ebin",
    AppFile = lists:concat([Ebin, "/", Name, ".app"]),
    make_folders(Dir, Target),
    case filelib:is_file(AppFile) of
        true -> ok;
        false -> warn_of_hooks(Dir)
    end,
    Beams = [Beam || {_, _, Beam} <- Jobs],
    Copies = [Ebin ++ "/" ++ filename:basename(File) || File <- ready(Dir)] -- [AppFile | Beams],
    Stale = files(Target ++ "/{ebin,test}/*") -- [AppFile | Beams ++ Copies],
    lists:foreach(fun file:delete/1, Stale),
    Copy = fun(File) -> write(File, read(Dir ++ "/ebin/" ++ filename:basename(File))) end,
    lists:foreach(Copy, Copies),
    link_test_data(Dir, Target),
    InEbin = [File || File <- Beams ++ Copies, lists:prefix(Ebin, File)],
    Modules = [module(File) || File <- InEbin, lists:suffix(".beam", File)],
    refuse_foreign(Dir, Modules),
    write(AppFile, app_file_text(App, Modules)).

make_folders(Dir, Target) ->
    [Ebin, Test, _] = Folders = [Target ++ Folder || Folder <- ["/ebin", "/test", "/inputs"]],
    lists:foreach(fun(Folder) -> ok = filelib:ensure_path(Folder) end, Folders),
    ok = code:add_pathsa([filename:absname(Test), filename:absname(Ebin)]),
    lists:foreach(fun(Folder) -> symlink(Dir ++ Folder, Target) end, ["/include", "/priv", "/src"]).

%% The files in an application's own ebin that are taken as they are. A library may come compiled.
ready("_checkouts/" ++ _ = Dir) -> files(Dir ++ "/ebin/*");
ready(Dir) -> files(Dir ++ "/ebin/*.appup").

%% Common Test looks for the data of a suite beside its beam.
link_test_data(Dir, Target) ->
    Paths = files(Dir ++ "/test/*") ++ files(Dir ++ "/test/*/**/*_SUITE_data"),
    Data = [Path || Path <- Paths, not matches(Path, "\\.(erl|beam)$")],
    lists:foreach(fun(Path) -> symlink(Path, Target ++ "/test") end, Data).

app_file_text(#{name := Name, keys := Keys, dir := Dir}, Modules) ->
    Filled = [{vsn, version(proplists:get_value(vsn, Keys), Dir)}, {modules, lists:usort(Modules)}],
    %% A release needs the last two, which rebar3 fills in as well.
    All = lists:ukeysort(1, Filled ++ Keys ++ [{description, ""}, {registered, []}]),
    unicode:characters_to_binary(io_lib:format("~tp.~n", [{application, Name, All}])).

symlink(Path, Folder) ->
    Back = [".." || _ <- filename:split(Folder)],
    file:make_symlink(filename:join(Back ++ [Path]), Folder ++ "/" ++ filename:basename(Path)).

warn_of_hooks(Dir) ->
    Keys = [Key || Key <- [pre_hooks, post_hooks, provider_hooks], setting(Dir, Key, []) =/= []],
    Hooks = [lists:concat([Key, " in ", Dir, "/rebar.config"]) || Key <- Keys],
    Scripts = files(Dir ++ "/rebar.config.script") ++ files(Dir ++ "/src/*.app.src.script"),
    Warn = fun(What) -> io:format(standard_error, "Warning: only rebar3 runs ~ts.~n", [What]) end,
    lists:foreach(Warn, Hooks ++ Scripts).

%% What another tool has built from such a source is taken on trust.
refuse_foreign(Dir, Modules) ->
    Others = files(Dir ++ "/{asn1,src}/**/*.{asn,asn1,lfe,gleam}"),
    Unbuilt = [File || File <- Others, not lists:member(module(File), Modules)],
    case unbuilt_c(Dir) ++ unbuilt_elixir(Dir, Modules) ++ Unbuilt of
        [] ->
            ok;
        Foreign ->
            Message = "Cannot build ~ts: only .erl, .yrl and .xrl. Build it first, or use rebar3.",
            fail(Message, [lists:join(", ", Foreign)])
    end.

unbuilt_c(Dir) ->
    IsNative = fun(File) -> filelib:is_regular(File) andalso matches(File, "(\\.so|/[^./]+)$") end,
    case lists:any(IsNative, files(Dir ++ "/priv/**")) of
        true -> [];
        false -> files(Dir ++ "/{c_src,src}/**/*.{c,cc,cpp}")
    end.

unbuilt_elixir(Dir, Modules) ->
    case lists:any(fun(Module) -> lists:prefix("Elixir.", atom_to_list(Module)) end, Modules) of
        true -> [];
        false -> files(Dir ++ "/{lib,src}/**/*.ex")
    end.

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
            Text = read(File),
            Source = generate(filename:extension(File), File, Record ++ ".erl"),
            Given = [{i, filename:dirname(File)} | Options] -- [{parse_transform, module(File)}],
            Inputs = inputs(Source, Given),
            Files = prepare(Inputs, Jobs),
            Before = [Text | [read(Path) || Path <- Files]],
            file:delete(Beam),
            Emake = [{Source, [{outdir, filename:dirname(Beam)} | Given]}],
            case make:all([{emake, Emake}]) of
                up_to_date -> ok;
                error -> halt(1)
            end,
            %% If a file has changed meanwhile, it is not known which version went into the beam.
            case [read(Path) || Path <- [File | Files]] of
                Before -> write(Record, term_to_binary({Inputs, sum(Job, Files)}));
                _ -> file:delete(Record)
            end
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
    case Result of
        error -> halt(1);
        _ -> Source
    end.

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
    Ours = [Called || Called <- called_modules(Beam), is_map_key(Called, Others)],
    [Beam | with_calls(lists:usort(Rest ++ Ours), Others)].

called_modules(Beam) ->
    case beam_lib:chunks(Beam, [imports]) of
        {ok, {_, [{imports, Calls}]}} -> [Module || {Module, _, _} <- Calls];
        _ -> []
    end.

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

%% A file that would not change keeps its time.
write(File, Bytes) ->
    case read(File) of
        Bytes -> ok;
        _ -> ok = file:write_file(File, Bytes)
    end.

fail(Format, Arguments) ->
    io:format(standard_error, Format ++ "~n", Arguments),
    halt(1).
