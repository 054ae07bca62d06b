#!/usr/bin/env escript
%% Written by create-erlang-app 1.1.0, whose --update renews this file and keeps your edits.
%% Compiles the Emakefile, and the applications in _checkouts, into the layout that rebar3 uses.
%% It adds what erl -make leaves out: an order, the .app file, and the removal of stale beams.
-mode(compile).

main([Name, Profile]) ->
    Libraries = [
        {Source, layout(Source, "_build/default/checkouts/" ++ filename:basename(Source))}
     || Source <- filelib:wildcard("_checkouts/*")
    ],
    Ebin = layout(".", filename:join(["_build", Profile, "lib", Name])),
    lists:foreach(fun build_library/1, Libraries),
    {ok, Emakefile} = file:consult("Emakefile"),
    Own = [
        {File, [{d, 'TEST'} || Profile =:= "test"] ++ proplists:delete(outdir, Options)}
     || {Pattern, Options} <- Emakefile,
        File <- filelib:wildcard(Pattern ++ ".erl")
    ],
    Tests = [
        {File, element(2, hd(Own))}
     || Profile =:= "test", File <- filelib:wildcard("test/**/*.erl")
    ],
    Headers =
        filelib:wildcard("{include,src,test}/**/*.hrl") ++
            filelib:wildcard("_checkouts/*/include/**/*.hrl"),
    build(Own ++ Tests, ["Emakefile" | Headers], Ebin),
    write_app("src/" ++ Name ++ ".app.src", Own, Ebin).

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
            Options = [debug_info, {i, Source ++ "/include"}, {i, Source ++ "/src"}],
            Sources = [{File, Options} || File <- filelib:wildcard(Source ++ "/src/**/*.erl")],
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
            Term = {application, App, lists:keystore(modules, 1, Keys, Modules)},
            Text = unicode:characters_to_binary(io_lib:format("~tp.~n", [Term])),
            ok = file:write_file(filename:join(Ebin, atom_to_list(App) ++ ".app"), Text);
        {error, Reason} ->
            io:format(standard_error, "~ts:~ts~n", [AppSource, file:format_error(Reason)]),
            halt(1)
    end.

module(File) ->
    list_to_atom(filename:rootname(filename:basename(File))).
