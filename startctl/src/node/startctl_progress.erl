%% While an application is slow to start, writes down where it waits. The node cannot be called
%% yet, so this file is all that the script has to show when the start runs out of time.
-module(startctl_progress).

-export([follow/3]).

-define(PAUSE, 300).
-define(SHOWN, 5).
%% A process that waits in one of these is idle, or waits for another that is shown.
-define(OF_OTP, [application_master, erlang, gen_event, gen_server, gen_statem, proc_lib]).

-spec follow(atom(), startctl:context(), fun(() -> Result)) -> Result.
follow(App, Context, Start) ->
    Sampler = spawn(fun() -> sample(App, startctl_paths:private(Context, "waiting"), none) end),
    Result = Start(),
    Sampler ! started,
    Result.

sample(App, File, Before) ->
    receive
        started when Before =:= none -> ok;
        started -> file:delete(File)
    after ?PAUSE ->
        Text = describe(App),
        startctl_messages:attempt(fun() -> startctl_paths:write(File, Text) end),
        sample(App, File, Text)
    end.

describe(App) ->
    Waiting = [
        [["  ", startctl_processes:name(Pid), " was in\n"] | lists:map(fun frame/1, Stack)]
     || Pid <- lists:reverse(lists:sort(processes())),
        application:get_application(Pid) =:= {ok, App},
        {_, [{Module, _, _, _} | _] = Stack} <- [process_info(Pid, current_stacktrace)],
        not lists:member(Module, ?OF_OTP)
    ],
    Head = io_lib:format("The application ~tp was still starting.~n", [App]),
    unicode:characters_to_binary([Head | lists:sublist(Waiting, ?SHOWN)]).

frame({Module, Function, Arity, Where}) ->
    Call = io_lib:format("    ~tp:~tp/~p", [Module, Function, Arity]),
    case proplists:get_value(line, Where) of
        undefined -> [Call, $\n];
        Line -> [Call, ", line ", integer_to_list(Line), $\n]
    end.
