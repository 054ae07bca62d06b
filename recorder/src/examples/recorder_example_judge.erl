%% Decides from the two runs what each step asserts, and what the user is to be told.
%% The second run has just the steps that the test will have, so the test passes as that run did.
-module(recorder_example_judge).

-export([first/1, second/1, asserts/1]).
-export_type([check/0]).

-type check() ::
    none
    | ignore_failure
    | {value, recorder_example_pattern:pattern()}
    | {raises, error | exit | throw, recorder_example_pattern:pattern()}
    | {answer, Status :: integer(), {whole, binary()} | {parts, [binary()]}}.

-type sessions() :: [recorder_example_plan:session()].

%% A finding says that the manual and the code disagree. A note says why a step asserts nothing.
-type remark() :: {Id :: non_neg_integer(), finding | note, io_lib:chars()}.

%% Gives the steps for the second run. A wrong one stays only where a later one may depend on it.
-spec first(sessions()) -> {sessions(), [remark()]}.
first(Sessions) ->
    Remarks = [
        {Id, Kind, Text}
     || #{id := Id} = Step <- lists:append(Sessions), {Kind, Text} <- [verdict(Step)]
    ],
    Mark = fun(#{id := Id, outcome := Outcome} = Step) ->
        Step#{first => Outcome, is_wrong => lists:keymember(Id, 1, Remarks)}
    end,
    Marked = [lists:map(Mark, Steps) || Steps <- Sessions],
    {needed(Marked, fun(#{is_wrong := IsWrong}) -> not IsWrong end), Remarks}.

-spec second(sessions()) -> {sessions(), [remark()]}.
second(Sessions) ->
    Checked = [[Step#{check => check(Step)} || Step <- Steps] || Steps <- Sessions],
    Notes = [{Id, note, Text} || #{id := Id} = Step <- lists:append(Checked), Text <- note(Step)],
    Ran = [[Step || #{outcome := {_, _, _}} = Step <- Steps] || Steps <- Checked],
    {needed(Ran, fun asserts/1), Notes}.

-spec asserts(recorder_example_plan:step()) -> boolean().
asserts(#{check := Check}) ->
    is_tuple(Check).

%% The steps that count in themselves, and the others that those may depend on.
needed(Sessions, Counts) ->
    Add = fun(Steps, Later) ->
        Keep = fun(Step, After) -> keep(Step, Counts(Step), After, Later) end,
        case lists:foldr(Keep, [], Steps) of
            [] -> Later;
            Kept -> [Kept | Later]
        end
    end,
    lists:foldr(Add, [], Sessions).

keep(Step, true, After, _LaterSessions) ->
    [Step | After];
keep(#{outcome := {_, _, Details}, shown := Shown} = Step, false, After, LaterSessions) ->
    #{signs := Signs, binds := Binds} = Details,
    Mentioned = lists:flatmap(fun variables/1, After),
    Matters = lists:member(changes, Signs) orelse Shown =:= unchecked,
    case Binds -- Mentioned =/= Binds orelse (Matters andalso After ++ LaterSessions =/= []) of
        true -> [Step | After];
        false -> After
    end;
keep(_NotRun, false, After, _LaterSessions) ->
    After.

variables(#{action := Action, shown := Shown}) ->
    recorder_example_syntax:variables(Action) ++ recorder_example_result:variables(Shown).

verdict(#{outcome := {not_run, Why}}) ->
    {note, Why};
verdict(#{outcome := {lost, Why}}) ->
    {finding, Why};
verdict(#{outcome := Outcome, shown := Shown}) ->
    case {agrees(Shown, Outcome), is_started_already(Outcome)} of
        {true, _} when Shown =/= nothing -> ok;
        {_, true} -> {note, "starts what the test has started already"};
        {true, false} -> ok;
        {false, false} -> {finding, [did(Outcome), instead(Shown), excuse(Outcome)]}
    end.

agrees({value, _} = Shown, {value, _, _} = Outcome) ->
    fitted(Shown, Outcome) =/= [];
agrees({exception, Text}, {raised, {_, _, Message}, _}) ->
    recorder_example_result:is_same_exception(Text, Message);
agrees(Shown, {value, _, _}) ->
    is_atom(Shown);
agrees(_Shown, _Outcome) ->
    false.

fitted({value, Patterns}, {value, Value, #{bindings := Bindings}}) ->
    [Fit || P <- Patterns, {ok, Fit} <- [recorder_example_pattern:fit(P, Value, Bindings)]].

is_started_already({value, {error, {already_started, _}}, _}) ->
    true;
is_started_already({raised, {error, {badmatch, Value}, _}, _}) ->
    is_started_already({value, Value, #{}});
is_started_already(_Outcome) ->
    false.

did({value, Value, _}) ->
    io_lib:format("gives ~0tp", [Value], [{chars_limit, 300}]);
did({raised, {_, _, Message}, _}) ->
    ["fails with ", string:slice(hd(string:split(Message, "\n")), 0, 300)].

instead({value, []}) -> ", and what is shown there is no term to compare it with";
instead({_Kind, _}) -> ", which is not what is shown there";
instead(_Nothing) -> "".

excuse({_, _, #{signs := Signs}}) ->
    case Signs -- [changes] of
        [chance | _] -> "; it depends on chance";
        [clock | _] -> "; it reads the clock";
        _ -> ""
    end.

check(#{outcome := {_Reason, _Why}}) ->
    none;
check(#{first := {value, _, _}, outcome := {value, _, _}, is_wrong := true}) ->
    none;
check(#{action := {request, _}, first := {value, First, _}, outcome := {value, Second, _}}) ->
    case {First, Second} of
        {{Status, Body}, {Status, Other}} ->
            {answer, Status, recorder_example_http:steady_parts(Body, Other)};
        _ ->
            none
    end;
check(#{first := {value, First, _}, outcome := {value, Second, Details} = Outcome} = Step) ->
    case Step of
        #{shown := unchecked} -> none;
        #{shown := nothing} -> value_check(Step, today(First, Second, Details));
        #{shown := Shown} -> value_check(Step, as_shown(Shown, Outcome))
    end;
check(#{
    first := {raised, {Class, First, _}, _},
    outcome := {raised, {Class, Second, _}, Details},
    is_wrong := false
}) ->
    {raises, Class, today(First, Second, Details)};
check(_Step) ->
    ignore_failure.

%% Where chance has a part, the manual's result has come twice by luck.
as_shown(Shown, {value, _, #{signs := Signs}} = Outcome) ->
    case fitted(Shown, Outcome) of
        [Pattern | _] -> recorder_example_pattern:blank(Pattern, [S || S <- Signs, S =:= chance]);
        [] -> any
    end.

today(First, Second, #{signs := Signs}) ->
    Common = recorder_example_pattern:common(First, Second),
    recorder_example_pattern:shorten(recorder_example_pattern:blank(Common, Signs -- [changes])).

value_check(Step, Pattern) ->
    case Pattern =:= any orelse only_names_a_value(Step) of
        true -> none;
        false -> {value, Pattern}
    end.

%% Such as L = [1, 2], of which there is nothing to assert.
only_names_a_value(#{action := {exprs, [{match, _, {var, _, _}, Value}]}}) ->
    try erl_parse:normalise(Value) of
        _Term -> true
    catch
        error:_ -> lists:member(element(1, Value), ['fun', named_fun])
    end;
only_names_a_value(_Step) ->
    false.

note(#{is_wrong := true}) ->
    [];
note(#{outcome := {_Reason, Why}}) ->
    [["in the second run ", Why]];
note(#{check := none, shown := unchecked}) ->
    [];
note(Step) ->
    case asserts(Step) orelse only_names_a_value(Step) of
        true -> [];
        false -> ["may give another result each time"]
    end.
