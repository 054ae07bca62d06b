%% Says what failed on arguments that a spec allows, and why an export has no test.
-module(recorder_findings).

-export([findings/2, untested/4, problem/1]).

%% A call is said to hang only after far more steps than the search gave it.
-define(PATIENT_STEPS, 20000000).
-define(MAX_OF_ONE_FUNCTION, 2).

-type subject() :: recorder_subject:subject().

-spec findings(recorder_search:found(), subject()) -> [#{call := binary(), problem := binary()}].
findings(#{failures := Failures}, #{api := Api} = Subject) ->
    lists:flatmap(fun(Function) -> of_function(Function, Failures, Subject) end, Api).

of_function(Function, Failures, Subject) ->
    Found = lists:sort([
        {recorder_calls:size(Small, #{}), Small, Problem}
     || {{Failed, Cause, Answer}, #{test := Test}} <- Failures,
        Failed =:= Function,
        Answer =:= yes,
        element(1, Cause) =:= crashed orelse Cause =:= {aborted, limit},
        Small <- [smallest(Test, Cause, Subject)],
        {ok, Problem} <- [confirmed(Small, Cause, Subject)]
    ]),
    [
        #{call => text(recorder_file:calls(Subject, Test)), problem => text(Problem)}
     || {_, Test, Problem} <- lists:sublist(Found, ?MAX_OF_ONE_FUNCTION)
    ].

smallest(Test, Cause, Subject) ->
    Fails = fun(Smaller) ->
        Outcome = recorder_run:run(Subject, Smaller, #{}),
        recorder_search:cause(Outcome) =:= Cause andalso
            recorder_subject:allows(Subject, Outcome) =:= yes
    end,
    recorder_shrink:test(Test, Fails, Subject).

confirmed([_], {crashed, Tag}, _) ->
    {ok, ["fails with ", recorder_print:term(Tag)]};
confirmed(_, {crashed, Tag}, _) ->
    {ok, ["fails with ", recorder_print:term(Tag), " in the last call"]};
confirmed(Test, {aborted, limit}, Subject) ->
    %% Much work for a large number is no fault.
    Numbers = [abs(N) || N <- recorder_vary:parts(recorder_calls:values(Test)), is_number(N)],
    IsSmall = lists:max([0 | Numbers]) =< 10,
    case IsSmall andalso recorder_run:run(Subject, Test, #{steps => ?PATIENT_STEPS}) of
        #{status := {aborted, limit}} -> {ok, "does not end, or takes too much memory"};
        _ -> none
    end.

%% Rejected says why the tests that gave a result could not be used.
-spec untested(
    [recorder_candidate:candidate()],
    [{{atom(), arity()}, atom()}],
    recorder_search:found(),
    subject()
) ->
    [#{function := binary(), reason := binary()}].
untested(
    Chosen, Rejected, #{failures := Failures}, #{api := Api, callbacks := Callbacks} = Subject
) ->
    Called = [
        {Name, length(Arguments)}
     || #{outcome := #{calls := Calls}} <- Chosen, {{call, Name, Arguments}, _} <- Calls
    ],
    Entered = [
        {Name, Arity}
     || {Id, {function, _, Name, Arity, _}} <- map_get(marked, Subject),
        lists:any(fun(Candidate) -> recorder_candidate:reaches(Candidate, Id) end, Chosen)
    ],
    Reasons =
        [{F, reason(causes(F, Rejected, Failures))} || F <- Api, not lists:member(F, Called)] ++
            [{F, "is a callback that no recorded call leads to"} || F <- Callbacks -- Entered],
    [
        #{
            function => text([recorder_print:term(Name), $/, integer_to_list(Arity)]),
            reason => text(Reason)
        }
     || {{Name, Arity}, Reason} <- Reasons
    ].

causes(Function, Rejected, Failures) ->
    [Why || {Failed, Why} <- Rejected, Failed =:= Function, Why =/= fails] ++
        [
            Why
         || {{Failed, {aborted, Why}, Answer}, _} <- Failures, Failed =:= Function, Answer =/= no
        ] ++
        [Why || {{Failed, {aborted, Why}, no}, _} <- Failures, Failed =:= Function].

reason(Causes) ->
    {Vague, Telling} = lists:partition(fun is_vague/1, [Why || Why <- Causes, Why =/= invalid]),
    explain(hd(Telling ++ Vague ++ [crashes])).

%% These may come of our own arguments.
is_vague({calls, Module, _, _}) -> not exists(Module);
is_vague(Cause) -> lists:member(Cause, [limit, foreign_server, foreign_table]).

exists(Module) ->
    code:which(Module) =/= non_existing.

explain({calls, Module, Function, Arity}) ->
    case exists(Module) of
        true -> io_lib:format("calls ~tw:~tw/~b", [Module, Function, Arity]);
        false -> io_lib:format("calls ~tw/~b in a module that was not found", [Function, Arity])
    end;
explain({module, Module, Problem}) ->
    io_lib:format("calls ~tw, which ~ts", [Module, problem(Problem)]);
explain(Cause) ->
    map_get(Cause, #{
        crashes => "crashed on all the arguments that were tried",
        foreign_server => "calls a server that no test could start",
        foreign_table => "uses an ETS table of another process",
        hidden_server => "starts a server, and does not return {ok, Pid}",
        limit => "does not end, or takes too much memory",
        no_reply => "gets no reply from its server",
        receives => "waits for a message",
        sends => "sends a message",
        start_fails => "starts a server whose init/1 fails",
        stop_fails => "starts a server that fails when it is stopped",
        timer => "sets a timer that could fire during a test",
        unknown_action => "gives gen_statem an action that is not known to be safe",
        unprintable => "gives a pid, a reference, a fun or another result that cannot be written",
        varies => "gives a result that may differ from run to run"
    }).

-spec problem(missing | no_debug_info | on_load | cannot_compile) -> string().
problem(missing) -> "was not found";
problem(no_debug_info) -> "has no debug_info";
problem(on_load) -> "runs code when it is loaded, as a NIF does";
problem(cannot_compile) -> "has code that the recorder cannot compile".

text(Characters) ->
    unicode:characters_to_binary(Characters).
