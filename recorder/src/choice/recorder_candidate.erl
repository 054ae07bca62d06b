%% A candidate is a test with its assertions. Its goals are the lines that it runs, what it shows to
%% a reader, and the mutants that it catches.
-module(recorder_candidate).

-export([of_entry/2, of_test/2, reaches/2, catches/3, with_goals/3, shown/2]).
-export_type([candidate/0, goal/0, loaded/0]).

-type goal() ::
    {line, non_neg_integer()} | {{atom(), arity()}, boolean() | at_work} | {mutant, module()}.

%% Has the keys of recorder_search:entry() too.
-type candidate() :: #{
    test := recorder_run:test(),
    expected := [recorder_expect:expectation()],
    points := #{integer() => _},
    height := pos_integer(),
    goals := ordsets:ordset(goal()),
    _ => _
}.

-type loaded() :: #{mutant := {integer(), module()}, point := integer(), _ => _}.

-spec of_test(recorder_run:test(), recorder_subject:subject()) ->
    {ok, candidate()} | {error, atom()}.
of_test(Test, Subject) ->
    of_entry(recorder_search:entry(Test, recorder_run:run(Subject, Test, #{}), Subject), Subject).

-spec of_entry(recorder_search:entry(), recorder_subject:subject()) ->
    {ok, candidate()} | {error, atom()}.
of_entry(#{outcome := #{trace := Trace}} = Entry, Subject) ->
    case recorder_expect:of_entry(Entry, Subject) of
        {ok, Expected} ->
            Candidate = Entry#{expected => Expected, points => maps:from_list(Trace), goals => []},
            {ok, Candidate#{height => recorder_file:height(Subject, Candidate)}};
        Error ->
            Error
    end.

-spec reaches(candidate(), integer()) -> boolean().
reaches(#{points := Points}, Point) ->
    is_map_key(Point, Points).

%% A test of a refusal counts only where the mutant accepts what it should refuse.
-spec catches(candidate(), loaded(), recorder_subject:subject()) -> boolean().
catches(#{test := Test, outcome := #{cost := Cost}} = Candidate, #{mutant := Mutant}, Subject) ->
    Outcome = recorder_run:run(Subject, Test, #{mutant => Mutant, steps => 2000 + 10 * Cost}),
    case Candidate of
        #{grade := 2} -> recorder_search:cause(Outcome) =:= none;
        #{expected := Expected} -> not recorder_expect:holds(Expected, Outcome)
    end.

-spec with_goals(candidate(), [loaded()], recorder_subject:subject()) -> candidate().
with_goals(Candidate, Mutants, Subject) ->
    Caught = [
        {mutant, Name}
     || #{mutant := {_, Name}, point := Point} = Mutant <- Mutants,
        reaches(Candidate, Point),
        catches(Candidate, Mutant, Subject)
    ],
    Candidate#{goals := ordsets:from_list(shown(Candidate, Subject) ++ Caught)}.

%% The goals that need no mutant.
-spec shown(candidate(), recorder_subject:subject()) -> ordsets:ordset(goal()).
shown(#{grade := 2}, _) ->
    [];
shown(#{points := Points} = Candidate, Subject) ->
    Lines = [{line, Line} || Line <- recorder_subject:lines(Subject, maps:keys(Points))],
    ordsets:from_list(examples(Candidate) ++ Lines).

%% A reader wants both answers of a predicate, and any other function at work on something.
examples(#{grade := 0, test := [Call] = Test, outcome := #{results := [{value, Result}]}}) ->
    Function = recorder_calls:function(Test),
    Arguments = recorder_calls:values([Call]),
    case {is_boolean(Result), is_empty(Result) orelse lists:all(fun is_empty/1, Arguments)} of
        {true, _} -> [{Function, Result}];
        {false, true} -> [];
        {false, false} -> [{Function, at_work}]
    end;
examples(_) ->
    [].

is_empty({error, _}) -> true;
is_empty(Value) -> lists:member(Value, [0, [], <<>>, #{}, error, undefined]).
