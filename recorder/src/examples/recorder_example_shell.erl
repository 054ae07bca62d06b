%% What runs in the VM of a trial: the application, started as a test starts it, and one process
%% that evaluates every step, as one process runs every test of the file.
-module(recorder_example_shell).

-export([start/1, forget_variables/0, run/1, stop/2]).
-export_type([outcome/0]).

-define(MAX_HEAP_WORDS, 64_000_000).
-define(MAX_RESULT_BYTES, 10_000_000).

-type outcome() ::
    {value, term(), details()}
    | {raised, {error | exit | throw, Reason :: term(), Message :: string()}, details()}
    | {not_run, Why :: io_lib:chars()}
    | {lost, Why :: io_lib:chars()}.

%% The bindings are those that the step's shown result names.
-type details() :: #{
    signs := [recorder_example_trace:sign()],
    binds := [atom()],
    bindings := #{atom() => term()},
    microseconds := non_neg_integer()
}.

-spec start(recorder_example_trial:set_up()) -> {ok, Started :: map()} | {error, io_lib:chars()}.
start(#{helper := Helper, settings := Settings} = SetUp) ->
    try
        load(SetUp),
        Helper:start(Settings)
    of
        Sandbox ->
            recorder_example_trace:prepare(),
            Heap = {max_heap_size, #{size => ?MAX_HEAP_WORDS, error_logger => false}},
            Shell = spawn_opt(fun() -> loop(#{}, #{}, SetUp) end, [Heap]),
            true = group_leader(whereis(user), Shell),
            true = register(?MODULE, Shell),
            {ok, #{sandbox => Sandbox, registered => registered()}}
    catch
        %% The helper gives its reason as lines of text.
        exit:[[First | _] | _] = Lines when is_integer(First) -> {error, lists:join("\n", Lines)};
        _:Reason -> {error, io_lib:format("~0tP", [Reason, 30])}
    end.

load(#{root := Root, paths := Paths, beams := Beams, config := Config, variables := Variables}) ->
    ok = file:set_cwd(Root),
    [os:putenv(Name, Value) || {Name, Value} <- [{"TEST_PROJECT_ROOT", Root} | Variables]],
    ok = code:add_pathsa(lists:reverse(Paths)),
    _ = [{module, _} = code:load_binary(Module, "", Beam) || {Module, Beam} <- Beams],
    lists:foreach(fun(Entry) -> application:set_env([Entry], [{persistent, true}]) end, Config).

%% Gives the names of the processes that the examples have left running.
-spec stop(map(), module()) -> [atom()].
stop(#{sandbox := Sandbox, registered := Before}, Helper) ->
    IsLoose = fun(Pid) -> is_pid(Pid) andalso application:get_application(Pid) =:= undefined end,
    Leftovers = [Name || Name <- registered() -- Before, IsLoose(whereis(Name))],
    Helper:stop(Sandbox),
    Leftovers.

-spec forget_variables() -> ok | outcome().
forget_variables() ->
    ask(forget_variables).

-spec run(recorder_example_plan:step()) -> outcome().
run(Step) ->
    ask(Step).

ask(Question) ->
    Monitor = monitor(process, ?MODULE, [{alias, reply_demonitor}]),
    {?MODULE, node()} ! {?MODULE, Monitor, Question},
    receive
        {Monitor, Answer} -> Answer;
        {'DOWN', Monitor, _, _, killed} -> {lost, "is killed, or takes over 500 MB"};
        {'DOWN', Monitor, _, _, Why} -> {lost, io_lib:format("ends the shell with ~0tP", [Why, 12])}
    end.

%% `Sources` says of each variable whether its value came from the clock or the surroundings.
loop(Bindings, Sources, SetUp) ->
    receive
        {?MODULE, From, forget_variables} ->
            From ! {From, ok},
            loop(#{}, #{}, SetUp);
        {?MODULE, From, #{action := Action} = Step} ->
            Watch = fun() ->
                recorder_example_trace:watch(fun() -> perform(Action, Bindings, SetUp) end)
            end,
            {Time, {{Result, After}, Own}} = timer:tc(Watch),
            Used = maps:with(recorder_example_syntax:variables(Action), Sources),
            Signs = lists:usort(Own ++ lists:append(maps:values(Used))),
            Binds = maps:keys(After) -- maps:keys(Bindings),
            Named = maps:with(recorder_example_result:variables(map_get(shown, Step)), After),
            Details = #{signs => Signs, binds => Binds, bindings => Named, microseconds => Time},
            From ! {From, outcome(Result, Details)},
            loop(After, maps:merge(Sources, maps:from_keys(Binds, Signs -- [changes])), SetUp)
    end.

perform(Action, Bindings, SetUp) ->
    try
        evaluate(Action, Bindings, SetUp)
    catch
        Class:Reason:Stack -> {{raised, Class, Reason, Stack}, Bindings}
    end.

evaluate({exprs, Exprs}, Bindings, _SetUp) ->
    {value, Value, After} = erl_eval:exprs(Exprs, Bindings),
    {{value, Value}, After};
evaluate({request, Request}, Bindings, SetUp) ->
    {recorder_example_http:send(Request, SetUp), Bindings}.

outcome({value, Value}, Details) ->
    case erlang:external_size(Value) > ?MAX_RESULT_BYTES of
        true -> {lost, "gives over 10 MB"};
        false -> {value, Value, Details}
    end;
outcome({raised, error, {Unbound, Name}, [{erl_eval, _, _, _} | _]}, _Details) when
    Unbound =:= unbound; Unbound =:= unbound_var
->
    {not_run, io_lib:format("needs ~ts, of an example that failed", [Name])};
outcome({raised, Class, Reason, Stack}, Details) ->
    IsOurs = fun(Module, _Name, _Arity) -> Module =:= erl_eval orelse Module =:= ?MODULE end,
    %% The shell, too, shows a term to this depth.
    Format = fun(Term, _Indent) -> io_lib:format("~0tP", [Term, 30]) end,
    Options = #{stack_trim_fun => IsOurs, format_fun => Format},
    Message = erl_error:format_exception(Class, Reason, Stack, Options),
    {raised, {Class, Reason, unicode:characters_to_list(Message)}, Details};
outcome({not_run, _Why} = NotRun, _Details) ->
    NotRun.
