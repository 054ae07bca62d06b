-module(till_tests).

-include_lib("eunit/include/eunit.hrl").

-compile({nowarn_unused_function, [todo/1]}).

starts_and_stops_test_() ->
    {spawn, {setup, fun set_up/0, fun clean_up/1, fun starts_and_stops/0}}.

starts_and_stops() ->
    process_flag(trap_exit, true),
    Pid = process(till:start()),
    %% It answers this only once it has done what it put off at its start.
    ?assertMatch({status, _, _, _}, sys:get_status(Pid)),
    ?assertEqual(ok, proc_lib:stop(Pid)).

process({ok, Pid}) when is_pid(Pid) -> Pid;
process(Pid) when is_pid(Pid) -> Pid;
process(Done) when Done =:= ok; Done =:= true -> process({ok, whereis(the_till)});
process(Other) -> error({did_not_start, Other}).

%% Gives it a scratch folder, and the settings and applications that it has when shop runs.
set_up() ->
    Sandbox = shop_test_helper:isolate(),
    {ok, Needs} = application:get_key(shop, applications),
    lists:foreach(fun application:ensure_all_started/1, Needs),
    Sandbox.

clean_up(Sandbox) ->
    shop_test_helper:stop(Sandbox).

%% Replace each todo by tests, such as:  [?_assertEqual(Expected, till:Function(Argument))].
total_0_test_() ->
    todo("till:total/0").

total_1_test_() ->
    todo("till:total/1").

%% A test that is still to be written is named in the output, and is not counted.
todo(What) ->
    Format = "~nTODO, skipped: a test is still to be written for ~ts~n",
    {setup, fun() -> io:format(user, Format, [What]) end, []}.
