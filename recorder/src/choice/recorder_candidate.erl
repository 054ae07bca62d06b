%% A candidate is a test with its assertions. Its goals are the lines that it runs, and the mutants
%% that it catches.
-module(recorder_candidate).

-export([of_entry/2, of_test/2, reaches/2, catches/3, with_goals/3, lines/2]).
-export_type([candidate/0, goal/0, loaded/0]).

-type goal() :: {line, non_neg_integer()} | {mutant, module()}.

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
of_entry(#{outcome := #{trace := Trace}} = Entry, #{module := Module} = Subject) ->
    case recorder_expect:of_entry(Entry, Subject) of
        {ok, Expected} ->
            Candidate = Entry#{expected => Expected, points => maps:from_list(Trace), goals => []},
            {ok, Candidate#{height => recorder_file:height(Module, Candidate)}};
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
    Candidate#{goals := ordsets:from_list(lines(Candidate, Subject) ++ Caught)}.

-spec lines(candidate(), recorder_subject:subject()) -> [goal()].
lines(#{grade := 2}, _) ->
    [];
lines(#{points := Points}, Subject) ->
    [{line, Line} || Line <- recorder_subject:lines(Subject, maps:keys(Points))].
