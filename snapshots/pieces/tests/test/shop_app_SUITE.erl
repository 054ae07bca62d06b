%% Looks for the faults that any application can have. Each case has a fresh scratch folder.
-module(shop_app_SUITE).

-export([all/0, init_per_suite/1, end_per_suite/1, init_per_testcase/2, end_per_testcase/2]).
-export([
    calls_only_what_it_has/1,
    keeps_its_children_alive/1,
    outlives_stray_messages/1,
    stops_cleanly/1
]).

-import(shop_test_helper, [applications/1, why/1]).

-include_lib("stdlib/include/assert.hrl").

-define(APP, shop).
-define(HELPER, shop_test_helper).
-define(APP_FOLDERS, [".", "apps/*", "lib/*"]).
%% How long the processes are watched after the start.
-define(WATCH_MS, 1000).

all() ->
    [
        calls_only_what_it_has,
        keeps_its_children_alive,
        outlives_stray_messages,
        stops_cleanly
    ].

%% What is no fault in this project. A failure gives the line to put here.
known_exceptions() ->
    [].

init_per_suite(Config) ->
    Config.

end_per_suite(_Config) ->
    release_reports().

init_per_testcase(calls_only_what_it_has, Config) ->
    capture_reports(),
    ?HELPER:start_case(Config, fun ?HELPER:isolate/0);
init_per_testcase(_Case, Config) ->
    capture_reports(),
    ?HELPER:start_case(Config).

end_per_testcase(_Case, Config) ->
    ?HELPER:stop_case(Config).

%% A release holds only the applications that the .app.src leads to.
calls_only_what_it_has(Config) ->
    %% Some modules are made at the start. If the start fails, a bad call may be the reason.
    _ = application:ensure_all_started(?APP),
    Beams = maps:from_list([{App, beams(App)} || App <- [erts | applications(?APP)]]),
    judge(lists:append([bad_calls(App, Beams) || App <- own_applications(Config)])).

keeps_its_children_alive(_Config) ->
    timer:sleep(?WATCH_MS),
    %% Later deaths often follow from the first.
    Deaths = [Death || Death <- lists:flatmap(fun death/1, reports()), is_unexpected(Death)],
    judge(lists:sublist(Deaths, 1)).

death(#{label := {supervisor, child_terminated}, report := Report}) ->
    #{reason := Reason, offender := Offender} = maps:from_list(Report),
    case maps:from_list(Offender) of
        #{restart_type := permanent, id := Id, mfargs := {Module, _, _}} ->
            [{{process, Id}, text("The child ~tp of ~p died: ~ts", [Id, Module, why(Reason)])}];
        #{} ->
            []
    end;
death(#{label := {application_controller, exit}, report := Report}) ->
    case maps:from_list(Report) of
        #{exited := stopped} ->
            [];
        #{application := App, exited := Reason} ->
            [{{application, App}, text("The application ~p died: ~ts", [App, why(Reason)])}]
    end;
death(_Other) ->
    [].

%% Late replies, timers and monitors send such messages to any server, sooner or later.
outlives_stray_messages(Config) ->
    Own = maps:from_list(lists:flatmap(fun beams/1, own_applications(Config))),
    Servers = [
        {Module, Pid}
     || Pid <- lists:flatmap(fun children/1, processes()),
        {Module, _, _} <- [proc_lib:translate_initial_call(Pid)],
        is_map_key(Module, Own),
        is_server(Module),
        not is_known({stray_message, Module})
    ],
    judge(lists:flatmap(fun send_stray_message/1, lists:ukeysort(1, Servers))).

children(Pid) ->
    try
        {supervisor, _, _} = proc_lib:translate_initial_call(Pid),
        [Child || {_, Child, _, _} <- supervisor:which_children(Pid), is_pid(Child)]
    catch
        _:_NoSupervisorOrGone -> []
    end.

is_server(Module) ->
    erlang:function_exported(Module, handle_call, 3) orelse
        erlang:function_exported(Module, callback_mode, 0).

send_stray_message({Module, Pid}) ->
    Monitor = monitor(process, Pid),
    Pid ! stray_message,
    %% It answers once it is past the message. One that is blocked, as in accept, never does.
    try
        sys:statistics(Pid, get, 500)
    catch
        exit:_ -> ok
    end,
    case is_process_alive(Pid) orelse exit_reason(Monitor) of
        true ->
            [];
        noproc ->
            [];
        Reason ->
            Text = text("~p dies of a message that it does not know: ~ts", [Module, why(Reason)]),
            [{{stray_message, Module}, Text}]
    end.

exit_reason(Monitor) ->
    receive
        {'DOWN', Monitor, process, _, Reason} -> Reason
    end.

%% A name, table or port that was left behind would keep it from starting again.
stops_cleanly(Config) ->
    ?assertEqual(ok, application:stop(?APP)),
    #{running := Shared} = Sandbox = proplists:get_value(sandbox, Config),
    ?HELPER:stop_applications(Sandbox),
    %% A listener may belong to a dependency, and takes a moment to give up its port.
    timer:sleep(100),
    Needs = applications(?APP) -- [?APP],
    Left = [App || App <- Needs, lists:member(App, Shared), not is_of_otp(App)],
    case application:ensure_all_started(?APP) of
        {ok, _} -> ok;
        {error, Reason} when Left =/= [] -> {skip, {left_running_by_another_suite, Left, Reason}};
        {error, {_, Why}} -> judge([{restart, text("It does not start again: ~ts", [why(Why)])}])
    end.

is_of_otp(App) ->
    lists:prefix(code:lib_dir(), code:lib_dir(App)).

%% OTP's reports of crashes come to this process as messages, in place of the log.
capture_reports() ->
    release_reports(),
    Capture = fun
        (#{msg := {report, #{label := _} = Report}}, Test) ->
            Test ! {report, Report},
            stop;
        (_Other, _Test) ->
            ignore
    end,
    ok = logger:set_module_level([supervisor, proc_lib, application_controller], all),
    ok = logger:add_primary_filter(?MODULE, {Capture, self()}).

release_reports() ->
    _ = logger:remove_primary_filter(?MODULE),
    ok = logger:unset_module_level([supervisor, proc_lib, application_controller]).

reports() ->
    receive
        {report, Report} -> [Report | reports()]
    after 0 -> []
    end.

%% The applications of this project that ?APP leads to.
own_applications(Config) ->
    #{root := Root} = proplists:get_value(sandbox, Config),
    Patterns = [Folder ++ "/{src,ebin}/*.{app,app.src}" || Folder <- ?APP_FOLDERS],
    Files = lists:append([filelib:wildcard(Pattern, Root) || Pattern <- Patterns]),
    Own = [list_to_atom(hd(string:split(filename:basename(File), "."))) || File <- Files],
    [App || App <- applications(?APP), lists:member(App, [?APP | Own])].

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
