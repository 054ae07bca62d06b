%% Holds the library's code against its .app.src. It starts nothing.
-module(demo_app_SUITE).

-export([all/0, calls_only_what_it_has/1]).

all() ->
    [calls_only_what_it_has].

%% What is no fault in this project. A failure gives the line to put here.
known_exceptions() ->
    [].

%% A release holds only the applications that the .app.src leads to.
calls_only_what_it_has(_Config) ->
    Beams = maps:from_list([{App, beams(App)} || App <- [erts | applications(demo)]]),
    judge(bad_calls(demo, Beams)).

applications(App) ->
    follow(App, []).

follow(App, Seen) ->
    case lists:member(App, Seen) orelse file:consult(app_file(App)) of
        true ->
            Seen;
        {ok, [{application, _, Keys}]} ->
            Lists = [applications, included_applications, optional_applications],
            Needs = lists:append([proplists:get_value(List, Keys, []) || List <- Lists]),
            lists:foldl(fun follow/2, [App | Seen], Needs);
        {error, _NotInstalled} ->
            [App | Seen]
    end.

bad_calls(App, AllBeams) ->
    Beams = maps:with([erts | applications(App)], AllBeams),
    Listed = maps:from_list(lists:append(maps:values(Beams))),
    %% Of an optional application that is not installed, only the name is known.
    Absent = [atom_to_list(Other) || {Other, []} <- maps:to_list(Beams)],
    %% A plugin calls these while it runs inside rebar3.
    Unchecked = ["rebar_", "providers" | Absent],
    [
        {Exception, text("~ts calls ~ts, ~ts.", [name(Caller), name(Call), Why])}
     || Beam <- maps:get(App, Beams),
        {Caller, {Module, _, _} = Call} <- calls_to_check(Beam),
        not lists:any(fun(Name) -> lists:prefix(Name, atom_to_list(Module)) end, Unchecked),
        {Exception, Why} <- check_call(App, Call, is_map_key(Module, Listed))
    ].

%% A parse transform runs in the compiler, so a release need not have what it calls.
calls_to_check({_, File} = Beam) ->
    {ok, {_, [{_, Exports}, {_, Attributes}]}} = beam_lib:chunks(File, [exports, attributes]),
    Ignored = proplists:get_value(ignore_xref, Attributes, []),
    IsChecked = fun({_Caller, {Module, _, _} = Call}) ->
        not (lists:member(Call, Ignored) orelse lists:member(Module, Ignored))
    end,
    case lists:member({parse_transform, 2}, Exports) of
        true -> [];
        false -> lists:filter(IsChecked, calls_in(Beam))
    end.

check_call(_App, {Module, Function, Arity} = Call, true) ->
    _ = code:ensure_loaded(Module),
    case erlang:function_exported(Module, Function, Arity) of
        true -> [];
        false -> [{{call, Call}, "which does not exist"}]
    end;
check_call(App, {Module, _, _} = Call, false) ->
    IsLoaded = erlang:module_loaded(Module),
    case code:where_is_file(lists:concat([Module, ".beam"])) of
        non_existing when IsLoaded ->
            check_call(App, Call, true);
        non_existing ->
            [{{call, Module}, "but there is no such module"}];
        Beam ->
            Folder = filename:basename(filename:dirname(filename:dirname(Beam))),
            [Other | _] = string:split(Folder, "-"),
            [{{call, Module}, text("but ~p.app.src does not list ~ts", [App, Other])}]
    end.

%% The calls that the exports of a module lead to, other than those of its own EUnit tests.
calls_in({Module, Beam}) ->
    {ok, Xref} = xref:start([]),
    Query = "Api = X - _:\"(.*_)?test_?\"/0, (XC - UC) | (Api + range (closure LC | Api))",
    try xref:add_module(Xref, Beam, [{warnings, false}]) of
        {ok, _} ->
            {ok, Calls} = xref:q(Xref, Query),
            Calls;
        {error, _, {no_debug_info, _}} ->
            {ok, {_, [{imports, Imports}]}} = beam_lib:chunks(Beam, [imports]),
            [{Module, Call} || Call <- Imports]
    after
        xref:stop(Xref)
    end.

app_file(App) ->
    code:where_is_file(lists:concat([App, ".app"])).

beams(App) ->
    case app_file(App) of
        non_existing ->
            [];
        File ->
            Ebin = filename:dirname(File),
            [
                {list_to_atom(filename:rootname(Beam)), filename:join(Ebin, Beam)}
             || Beam <- filelib:wildcard("*.beam", Ebin)
            ]
    end.

%% Fails for each fault that is not a known exception.
judge(Faults) ->
    case lists:filter(fun is_unexpected/1, lists:ukeysort(1, Faults)) of
        [] -> ok;
        New -> ct:fail(lists:flatmap(fun explain/1, New))
    end.

explain({Exception, Text}) ->
    [Text, "If that is no fault, add this to known_exceptions/0:", Exception].

is_unexpected({Exception, _Text}) ->
    not is_known(Exception).

is_known(Exception) ->
    lists:member(Exception, known_exceptions()).

name({Module, Function, Arity}) -> text("~p:~p/~b", [Module, Function, Arity]);
name(Module) -> text("~p", [Module]).

text(Format, Args) ->
    unicode:characters_to_list(io_lib:format(Format, Args)).
