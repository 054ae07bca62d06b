%% Finds a test that catches each mutant: among those of the search, or else near to them.
-module(recorder_hunt).

-export([run/3]).

-import(recorder_candidate, [reaches/2, catches/3]).

%% In steps: for trying the known tests on one mutant, and for the new tests of all together.
-define(KNOWN_BUDGET, 40000).
-define(NEW_BUDGET, 25000000).
-define(MAX_NEW_BUDGET_OF_ONE, 300000).
-define(BATCH, 20).

-type candidate() :: recorder_candidate:candidate().

%% The candidates come plainest first. Gives the mutants that were caught, and their catchers.
-spec run([candidate()], recorder_propose:pool(), recorder_subject:subject()) ->
    {[recorder_candidate:loaded()], [candidate()]}.
run(Candidates, Pool, Subject) ->
    Reached = lists:foldl(
        fun(#{points := Points}, Acc) -> maps:merge(Acc, Points) end, #{}, Candidates
    ),
    Mutants = [
        maps:remove(code, Mutant#{mutant => Loaded})
     || Mutant <- recorder_mutants:draw(Subject, Reached),
        {ok, Loaded} <- [recorder_mutants:load(Mutant, Subject)]
    ],
    AmongKnown = fun(Mutant, Catchers) -> among_known(Mutant, Catchers, Candidates, Subject) end,
    {Caught, Left, Catchers} = hunt_each(AmongKnown, Mutants, []),
    Budget = min(?MAX_NEW_BUDGET_OF_ONE, ?NEW_BUDGET div max(1, length(Left))),
    AmongNew = fun(Mutant, Acc) -> among_new(Mutant, Acc, Candidates, Budget, Pool, Subject) end,
    {CaughtLater, _, All} = hunt_each(AmongNew, Left, Catchers),
    {Caught ++ CaughtLater, All}.

hunt_each(Hunt, Mutants, Catchers) ->
    Each = fun(Mutant, {Caught, Left, Acc}) ->
        case Hunt(Mutant, Acc) of
            {ok, Catcher} -> {[Mutant | Caught], Left, [Catcher | lists:delete(Catcher, Acc)]};
            none -> {Caught, [Mutant | Left], Acc}
        end
    end,
    lists:foldl(Each, {[], [], Catchers}, Mutants).

among_known(Mutant, Catchers, Candidates, Subject) ->
    Good = [Catcher || #{grade := 0} = Catcher <- Catchers],
    {Best, Other} = lists:partition(fun(#{grade := Grade}) -> Grade =:= 0 end, Candidates),
    Tried = [affordable(likeliest(Mutant, Each), ?KNOWN_BUDGET) || Each <- [Good, Best, Other]],
    first(fun(Candidate) -> catches(Candidate, Mutant, Subject) end, lists:append(Tried)).

likeliest(#{point := Point, near := Near}, Candidates) ->
    Reaching = [Candidate || Candidate <- Candidates, reaches(Candidate, Point)],
    {Close, Far} = lists:partition(fun(Candidate) -> reaches(Candidate, Near) end, Reaching),
    interleave(Close, Far).

interleave([First | Rest], Others) -> [First | interleave(Others, Rest)];
interleave([], Others) -> Others.

affordable([#{outcome := #{cost := Cost}} = Candidate | Rest], Budget) when Budget > 0 ->
    [Candidate | affordable(Rest, Budget - Cost)];
affordable(_, _) ->
    [].

first(Fun, Items) ->
    case lists:search(Fun, Items) of
        {value, Item} -> {ok, Item};
        false -> none
    end.

among_new(#{point := Point, near := Near} = Mutant, Catchers, Candidates, Budget, Pool, Subject) ->
    Catches = fun(Candidate) -> catches(Candidate, Mutant, Subject) end,
    case first(Catches, affordable(likeliest(Mutant, Catchers), ?KNOWN_BUDGET div 4)) of
        {ok, Catcher} ->
            {ok, Catcher};
        none ->
            Parents = [
                Candidate
             || Place <- lists:usort([Point, Near]),
                Candidate <- lists:sublist(
                    [C || C <- Catchers ++ Candidates, reaches(C, Place)], 60
                )
            ],
            wander(Mutant, Parents, Budget, Pool, Subject)
    end.

%% A new test that comes to the mutant's place may be varied in its turn.
wander(_, _, Budget, _, _) when Budget =< 0 ->
    none;
wander(Mutant, Parents, Budget, Pool, Subject) ->
    Tests = recorder_search:neighbours(recorder_random:pick(Parents), ?BATCH, Subject, #{
        pool => Pool
    }),
    Runs = [{Test, recorder_run:run(Subject, Test, #{steps => 10000})} || Test <- Tests],
    Reaching = [
        recorder_search:entry(Test, Outcome, Subject)
     || {Test, #{trace := Trace} = Outcome} <- Runs,
        lists:keymember(map_get(point, Mutant), 1, Trace)
    ],
    Catchers = [
        {{Grade, Size}, Candidate}
     || #{grade := Grade, size := Size} = Entry <- Reaching,
        differs(Entry, Mutant, Subject),
        {ok, Candidate} <- [recorder_candidate:of_entry(Entry, Subject)],
        catches(Candidate, Mutant, Subject)
    ],
    case lists:keysort(1, Catchers) of
        [{_, Catcher} | _] ->
            {ok, Catcher};
        [] ->
            Cost = 500 + lists:sum([2 * map_get(cost, Outcome) || {_, Outcome} <- Runs]),
            Close = [
                Entry
             || #{grade := 0, outcome := #{trace := Trace}} = Entry <- Reaching,
                lists:keymember(map_get(near, Mutant), 1, Trace)
            ],
            wander(Mutant, lists:sublist(Close, 2) ++ Parents, Budget - Cost, Pool, Subject)
    end.

%% This is far cheaper than making the assertions.
differs(#{grade := 3}, _, _) ->
    false;
differs(
    #{test := Test, outcome := #{results := Results, cost := Cost}}, #{mutant := Mutant}, Subject
) ->
    Outcome = recorder_run:run(Subject, Test, #{mutant => Mutant, steps => 2000 + 10 * Cost}),
    map_get(results, Outcome) =/= Results.
