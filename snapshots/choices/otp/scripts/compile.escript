#!/usr/bin/env escript
%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Checksum 5d69c603.
%% Compiles the Emakefile, and the applications in apps/ and _checkouts/, as rebar3 lays them out.
%% It adds what erl -make leaves out: an order, the .app file, and the removal of stale beams.
-mode(compile).

main([Name, Profile]) ->
    Libraries = [
        {Source, layout(Source, "_build/default/checkouts/" ++ filename:basename(Source))}
     || Source <- filelib:wildcard("_checkouts/*")
    ],
    Own = emakefile(Name),
    Options = element(2, hd(Own)),
    Further = [
        {Source, filename:basename(Source), sources(Source, Options)}
     || File <- filelib:wildcard("apps/*/src/*.app.src"),
        Source <- [filename:dirname(filename:dirname(File))]
    ],
    Apps = [
        {Source, App, Sources, layout(Source, filename:join(["_build", Profile, "lib", App]))}
     || {Source, App, Sources} <- Further ++ [{".", Name, Own}]
    ],
    lists:foreach(fun build_library/1, Libraries),
    lists:foreach(fun(App) -> build_own(App, Profile) end, Apps).

%% Each file once, with the options of the first entry that names it.
emakefile(Name) ->
    {ok, Entries} = file:consult("Emakefile"),
    Named = [
        {File, [debug_info | proplists:delete(outdir, Options)]}
     || {Modules, Options} <- [with_options(Entry) || Entry <- Entries],
        Pattern <- patterns(Modules),
        File <- filelib:wildcard(filename:rootname(Pattern, ".erl") ++ ".erl"),
        not lists:prefix(".", filename:basename(File)),
        not lists:prefix("test/", File)
    ],
    First = hd([Options || {_, Options} <- Named] ++ [[debug_info]]),
    %% An Emakefile from before this script does not know the modules that came with it.
    Added =
        case [File || {File, _} <- Named, filename:dirname(File) =:= "src"] of
            [] -> "src/[a-z]*.erl";
            _ -> "src/" ++ Name ++ "_{app,sup,run,cli,cli_stdio,top_app,top_sup,top_run}.erl"
        end,
    Rest = [{File, First} || File <- filelib:wildcard(Added)],
    lists:uniq(fun({File, _}) -> module(File) end, Named ++ Rest).

with_options({_Modules, _Options} = Entry) -> Entry;
with_options(Modules) -> {Modules, []}.

patterns(Module) when is_atom(Module) -> [atom_to_list(Module)];
patterns([First | _] = Pattern) when is_integer(First) -> [Pattern];
patterns(Modules) -> lists:flatmap(fun patterns/1, Modules).

sources(Source, Options) ->
    Includes = [{i, Source ++ "/include"}, {i, Source ++ "/src"}],
    [{File, Includes ++ Options} || File <- filelib:wildcard(Source ++ "/src/**/*.erl")].

build_own({Source, App, Sources, Ebin}, Profile) ->
    Tests = [
        {File, element(2, hd(Sources))}
     || Profile =:= "test", File <- filelib:wildcard(Source ++ "/test/**/*.erl")
    ],
    Macros = [{d, 'TEST'} || Profile =:= "test"],
    Folders = lists:usort(
        [filename:dirname(File) || {File, _} <- Sources] ++
            [Folder || {_, Options} <- Sources, {i, Folder} <- Options]
    ),
    Headers =
        filelib:wildcard("{include,src,test}/**/*.hrl") ++
            filelib:wildcard("apps/*/{include,src,test}/**/*.hrl") ++
            filelib:wildcard("_checkouts/*/include/**/*.hrl") ++
            [File || Folder <- Folders, File <- filelib:wildcard(Folder ++ "/*.hrl")],
    All = [{File, Macros ++ Options} || {File, Options} <- Sources ++ Tests],
    build(All, ["Emakefile" | Headers], Ebin),
    write_app(filename:join([Source, "src", App ++ ".app.src"]), Sources, Ebin).

layout(Source, Target) ->
    Ebin = filename:join(Target, "ebin"),
    ok = filelib:ensure_path(Ebin),
    true = code:add_patha(filename:absname(Ebin)),
    Back = filename:join("../../../..", Source),
    [
        file:make_symlink(filename:join(Back, Folder), filename:join(Target, Folder))
     || Folder <- ["include", "priv", "src"]
    ],
    Ebin.

build_library({Source, Ebin}) ->
    case filelib:wildcard(Source ++ "/src/*.app.src") of
        [AppSource] ->
            Sources = sources(Source, [debug_info]),
            build(Sources, filelib:wildcard(Source ++ "/{include,src}/**/*.hrl"), Ebin),
            write_app(AppSource, Sources, Ebin);
        [] ->
            Compiled = filelib:wildcard(Source ++ "/ebin/*"),
            [{ok, _} = file:copy(F, filename:join(Ebin, filename:basename(F))) || F <- Compiled]
    end.

build(Sources, SharedInputs, Ebin) ->
    Files = maps:from_list([{module(File), File} || {File, _} <- Sources]),
    Shared = lists:max([0 | lists:map(fun filelib:last_modified/1, SharedInputs)]),
    [
        ok = file:delete(Beam)
     || Beam <- filelib:wildcard(Ebin ++ "/*.beam"),
        is_stale(Beam, maps:find(module(Beam), Files), Shared)
    ],
    Emake = [
        {filename:rootname(File), [{outdir, Ebin} | proplists:get_value(File, Sources)]}
     || File <- in_order(Files)
    ],
    make:all([{emake, Emake}]) =:= up_to_date orelse halt(1).

%% File times count whole seconds, so a beam as old as its source may be the older of the two.
is_stale(Beam, {ok, File}, Shared) ->
    filelib:last_modified(Beam) =< max(Shared, filelib:last_modified(File));
is_stale(_Beam, error, _Shared) ->
    true.

%% Behaviours and parse transforms come before the modules that use them.
in_order(Files) ->
    Graph = digraph:new(),
    [digraph:add_vertex(Graph, File) || File <- maps:values(Files)],
    [
        digraph:add_edge(Graph, maps:get(Needed, Files), File)
     || File <- maps:values(Files),
        Needed <- needs(File),
        is_map_key(Needed, Files)
    ],
    lists:reverse(digraph_utils:postorder(Graph)).

needs(File) ->
    {ok, Text} = file:read_file(File),
    Pattern = "(?:^-behaviou?r\\s*\\(|{\\s*parse_transform\\s*,)\\s*'?(\\w+)",
    case re:run(Text, Pattern, [global, multiline, {capture, [1], list}]) of
        {match, Names} -> [list_to_atom(Name) || [Name] <- Names];
        nomatch -> []
    end.

write_app(AppSource, Sources, Ebin) ->
    case file:consult(AppSource) of
        {ok, [{application, App, Keys}]} ->
            Modules = {modules, [module(File) || {File, _} <- Sources]},
            %% A release needs these two, which rebar3 fills in as well.
            Defaults = [{description, ""}, {registered, []}],
            Missing = [Entry || {Key, _} = Entry <- Defaults, not lists:keymember(Key, 1, Keys)],
            Term = {application, App, lists:keystore(modules, 1, Keys ++ Missing, Modules)},
            Text = unicode:characters_to_binary(io_lib:format("~tp.~n", [Term])),
            ok = file:write_file(filename:join(Ebin, atom_to_list(App) ++ ".app"), Text);
        {error, Reason} ->
            io:format(standard_error, "~ts:~ts~n", [AppSource, file:format_error(Reason)]),
            halt(1)
    end.

module(File) ->
    list_to_atom(filename:rootname(filename:basename(File))).
