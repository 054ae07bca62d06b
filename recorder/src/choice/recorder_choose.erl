%% Chooses the few tests that together reach the most goals, and makes each as small as it can be.
-module(recorder_choose).

-export([choose/4, shrink/3]).

-import(recorder_candidate, [with_goals/3]).

%% The lines of a file, less its head. Every function gets one test even where that takes more.
-define(MAX_HEIGHT, 144).
-define(MAX_FINALISTS, 500).

-type candidate() :: recorder_candidate:candidate().
-type subject() :: recorder_subject:subject().

%% The candidates come plainest first.
-spec choose([candidate()], [candidate()], [recorder_candidate:loaded()], subject()) ->
    [candidate()].
choose(Candidates, Catchers, Mutants, Subject) ->
    Finalists = [
        with_goals(Each, Mutants, Subject)
     || Each <- finalists(Candidates, Catchers, Subject)
    ],
    Weights = weights(Finalists, Mutants),
    {Firsts, Open} = lists:foldl(
        fun(Function, Acc) -> add_first(Function, Finalists, Acc) end,
        {[], Weights},
        map_get(api, Subject)
    ),
    add_best(Firsts, Finalists, Open).

%% Those that caught a mutant, the plainest for each other goal, and then those that run most.
finalists(Candidates, Catchers, Subject) ->
    Plainest = maps:from_list([
        {Goal, Candidate}
     || #{test := Test} = Candidate <- lists:reverse(Candidates),
        Goal <- [recorder_calls:function(Test) | recorder_candidate:shown(Candidate, Subject)]
    ]),
    Needed = Catchers ++ [Candidate || {_, Candidate} <- lists:keysort(1, maps:to_list(Plainest))],
    Widest = lists:keysort(1, [
        {-map_size(Points) / Height, Candidate}
     || #{grade := 0, points := Points, height := Height} = Candidate <- Candidates
    ]),
    All = lists:uniq(fun(#{test := Test}) -> Test end, Needed ++ [C || {_, C} <- Widest]),
    lists:sublist(All, max(?MAX_FINALISTS, length(Needed))).

%% The other goals weigh twice as much together as the mutants: code that never runs has no net.
weights(Finalists, Mutants) ->
    OfMutants = [{{mutant, Name}, Weight} || #{mutant := {_, Name}, weight := Weight} <- Mutants],
    Shown = without_mutants(ordsets:union([Goals || #{goals := Goals} <- Finalists])),
    Total = max(1, lists:sum([Weight || {_, Weight} <- OfMutants])),
    maps:from_list(OfMutants ++ [{Goal, 2 * Total / length(Shown)} || Goal <- Shown]).

without_mutants(Goals) ->
    [Goal || Goal <- Goals, element(1, Goal) =/= mutant].

%% A function's first test should show it at work, so it is no refusal where there is another.
add_first(Function, Finalists, {Chosen, Open}) ->
    Own = [
        {{Grade, raises(Candidate), -worth(Candidate, Open), Size}, Candidate}
     || #{test := Test, grade := Grade, size := Size} = Candidate <- Finalists,
        Grade < 2,
        recorder_calls:function(Test) =:= Function
    ],
    case lists:keysort(1, Own) of
        [{_, First} | _] -> {Chosen ++ [First], maps:without(map_get(goals, First), Open)};
        [] -> {Chosen, Open}
    end.

raises(#{expected := Expected}) ->
    lists:keymember(raises, 1, Expected).

add_best(Chosen, Finalists, Open) ->
    Room = ?MAX_HEIGHT - recorder_file:total_height(Chosen),
    Useful = [
        {{-Worth, Size}, Candidate}
     || #{height := Height, size := Size} = Candidate <- Finalists,
        Height =< Room,
        Worth <- [worth(Candidate, Open)],
        Worth > 0
    ],
    case lists:keysort(1, Useful) of
        [{_, Best} | Rest] ->
            Left = maps:without(map_get(goals, Best), Open),
            add_best(Chosen ++ [Best], [Candidate || {_, Candidate} <- Rest], Left);
        [] ->
            Chosen
    end.

%% What a test adds, for what it costs to read.
worth(#{goals := Goals, height := Height, grade := Grade, size := Size}, Open) ->
    Gain = lists:sum([maps:get(Goal, Open, 0) || Goal <- Goals]),
    Gain / (Height + Size / 60) / (1 + 3 * min(Grade, 1)).

%% A test must keep the goals that no other reaches. One that has none goes, unless it is its
%% function's only test.
-spec shrink([candidate()], [recorder_candidate:loaded()], subject()) -> [candidate()].
shrink(Chosen, Mutants, Subject) ->
    shrink(lists:reverse(Chosen), [], Mutants, Subject).

shrink([], Done, _, _) ->
    Done;
shrink([#{test := Test, goals := Goals} = Candidate | Rest], Done, Mutants, Subject) ->
    Others = Rest ++ Done,
    Own = ordsets:subtract(Goals, ordsets:union([map_get(goals, Other) || Other <- Others])),
    Functions = [
        recorder_calls:function([Call])
     || #{test := Calls, grade := Grade} <- Others, Grade < 2, Call <- Calls
    ],
    case {Own, lists:member(recorder_calls:function(Test), Functions)} of
        {[], true} ->
            shrink(Rest, Done, Mutants, Subject);
        {[], false} ->
            shrink(Rest, [smallest(Candidate, Goals, Mutants, Subject) | Done], Mutants, Subject);
        _ ->
            shrink(Rest, [smallest(Candidate, Own, Mutants, Subject) | Done], Mutants, Subject)
    end.

smallest(#{test := Test} = Candidate, Goals, Mutants, Subject) ->
    Own = [
        Mutant
     || #{mutant := {_, Name}} = Mutant <- Mutants, lists:member({mutant, Name}, Goals)
    ],
    Keeps = fun(Smaller) ->
        case recorder_candidate:of_test(Smaller, Subject) of
            {ok, New} -> is_as_good(New, Candidate, Goals, Own, Subject);
            {error, _} -> false
        end
    end,
    {ok, Shrunk} = recorder_candidate:of_test(recorder_shrink:test(Test, Keeps, Subject), Subject),
    with_goals(Shrunk, Mutants, Subject).

is_as_good(New, Old, Goals, Mutants, Subject) ->
    map_get(grade, New) =< map_get(grade, Old) andalso
        map_get(height, New) =< map_get(height, Old) andalso
        raises(New) =< raises(Old) andalso
        ordsets:is_subset(without_mutants(Goals), recorder_candidate:shown(New, Subject)) andalso
        lists:all(fun(Mutant) -> recorder_candidate:catches(New, Mutant, Subject) end, Mutants).
