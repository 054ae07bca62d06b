%% Searches for tests that do something new, and keeps the plainest test for each such thing.
%% It ends after a number of steps, or when it has found nothing for long.
-module(recorder_search).

-export([run/1, entry/3, neighbours/4, cause/1]).
-export_type([entry/0, found/0]).

-import(recorder_random, [pick/1, chance/1]).

-define(BUDGET, 30000000).
-define(PATIENCE, 8000).
-define(BATCH, 12).
-define(MAX_SIZE, 170).
-define(SPARES, 25).

%% The grade says how good a test it would make:
%% 0 gives a result, 1 does so for arguments that a spec forbids, 2 crashes, 3 was not let finish.
-type entry() :: #{
    test := recorder_run:test(),
    outcome := recorder_run:outcome(),
    has_server := boolean(),
    grade := 0..3,
    size := non_neg_integer()
}.

%% The `failures` are the smallest tests that crashed or were stopped, for each function and cause.
-type found() :: #{
    entries := [entry()],
    failures := [{{{atom(), arity()}, term(), recorder_types:answer()}, entry()}],
    pool := recorder_propose:pool()
}.

-spec run(recorder_subject:subject()) -> found().
run(#{api := Api} = Subject) ->
    Pool = recorder_propose:new_pool(),
    Empty = #{
        best => #{},
        features => #{},
        spares => #{},
        failures => #{},
        wasted => #{},
        pool => Pool,
        spent => 0,
        runs => 0,
        last_news => 0
    },
    First = [[recorder_propose:call(F, Subject, Pool)] || _ <- lists:seq(1, 10), F <- Api],
    Begun = try_all(recorder_propose:examples(Subject, Pool) ++ First, Subject, Empty),
    #{best := Best, spares := Spares, failures := Failures} = Final = search(Subject, Begun),
    Entries = maps:values(Best) ++ maps:values(Spares),
    ByRank = lists:ukeysort(1, [{{rank(Entry), map_get(test, Entry)}, Entry} || Entry <- Entries]),
    #{
        entries => [Entry || {_, Entry} <- ByRank],
        failures => lists:keysort(1, maps:to_list(Failures)),
        pool => map_get(pool, Final)
    }.

search(#{api := []}, State) ->
    State;
search(_, #{spent := Spent} = State) when Spent > ?BUDGET ->
    State;
search(_, #{runs := Runs, last_news := Last} = State) when Runs > 2 * Last + ?PATIENCE ->
    State;
search(#{api := Api} = Subject, #{pool := Pool, features := Features} = State) ->
    Tests =
        case map_size(Features) =:= 0 orelse chance(15) of
            true ->
                [[recorder_propose:call(pick(Api), Subject, Pool)] || _ <- lists:seq(1, ?BATCH)];
            false ->
                neighbours(parent(State), ?BATCH, Subject, State)
        end,
    search(Subject, try_all(Tests, Subject, State)).

%% Of two, the later is taken, since what was found late has been varied least.
parent(#{features := Features, best := Best, spares := Spares}) ->
    Count = map_size(Features),
    Entry = map_get(map_get(max(rand:uniform(Count), rand:uniform(Count)), Features), Best),
    Spare = {recorder_calls:function(map_get(test, Entry)), rand:uniform(?SPARES)},
    case chance(20) of
        true -> maps:get(Spare, Spares, Entry);
        false -> Entry
    end.

%% Tests near to one that is known. Where `best` is given, they aim at what it lacks.
-spec neighbours(entry(), pos_integer(), recorder_subject:subject(), #{pool := _, _ => _}) ->
    [recorder_run:test()].
neighbours(#{test := Test} = Entry, Count, Subject, #{pool := Pool} = State) ->
    #{seen := Seen} = recorder_run:run(Subject, Test, #{observe => true}),
    Targets = targets(Seen, Subject, maps:get(best, State, #{})),
    Propose = fun() ->
        case Targets =/= [] andalso chance(45) of
            true -> recorder_propose:solution(Test, recorder_random:weighted(Targets), Subject);
            false -> recorder_propose:variation(Entry, Subject, Pool)
        end
    end,
    [
        New
     || New <- lists:uniq(recorder_random:some(Count, Count, Propose)),
        New =/= Test,
        recorder_calls:size(New, #{}) =< ?MAX_SIZE + 20 * length(New)
    ].

%% What was seen last comes first, and is where a run failed.
targets([], _, _) ->
    [];
targets(Seen, #{sites := Sites}, Best) ->
    Sample = [hd(Seen) | lists:sublist(recorder_random:shuffle(Seen), 25)],
    lists:append([aims(Id, map_get(Id, Sites), Values, Best) || {Id, Values} <- Sample]).

aims(_, {clauses, [{[], _, _} | _]}, _, _) ->
    [];
aims(_, {clauses, Clauses} = Site, Values, Best) ->
    case [Clause || {_, _, Point} = Clause <- Clauses, Point =/= none, is_open(Point, Best)] of
        [] -> [{1, {Site, Values}}];
        Open -> [{1, {Site, Values}}, {8, {{clauses, Open}, Values}}]
    end;
aims(Id, compare, Values, Best) ->
    case is_open(Id, Best) of
        true -> [{6, {compare, Values}}];
        false -> [{2, {compare, Values}}]
    end;
aims(_, Site, Values, _) ->
    [{3, {Site, Values}}].

is_open(Id, Best) ->
    case maps:find(feature(Id, 1), Best) of
        {ok, #{grade := Grade}} -> Grade > 0;
        error -> true
    end.

feature(Id, Bit) ->
    32 * Id + Bit.

try_all(Tests, Subject, State) ->
    Counted = maps:update_with(runs, fun(Runs) -> Runs + 1 end, State),
    lists:foldl(fun(Test, Acc) -> try_one(Test, Subject, Acc) end, Counted, Tests).

%% A function that keeps running into the limits must not use up the budget of the others.
try_one(Test, Subject, #{wasted := Wasted, spent := Spent, runs := Runs} = State) ->
    Function = recorder_calls:function(Test),
    Waste = maps:get(Function, Wasted, 0),
    case Waste > ?BUDGET div 8 orelse (Waste > ?BUDGET div 20 andalso chance(95)) of
        true ->
            State;
        false ->
            #{cost := Cost} = Outcome = recorder_run:run(Subject, Test, #{}),
            Entry = entry(Test, Outcome, Subject),
            Next = State#{spent := Spent + Cost, runs := Runs + 1},
            note_failure(Entry, Subject, keep_spare(Entry, keep_best(Entry, Next)))
    end.

-spec entry(recorder_run:test(), recorder_run:outcome(), recorder_subject:subject()) -> entry().
entry(Test, #{results := Results} = Outcome, Subject) ->
    #{
        test => Test,
        outcome => Outcome,
        has_server => length(Test) > 1 orelse lists:keymember(started, 1, Results),
        grade => grade(Outcome, Subject),
        size => recorder_calls:size(Test, Subject)
    }.

grade(#{status := {aborted, _}}, _) ->
    3;
grade(Outcome, Subject) ->
    case {cause(Outcome), recorder_subject:allows(Subject, Outcome)} of
        {none, no} -> 1;
        {none, _} -> 0;
        _ -> 2
    end.

-spec cause(recorder_run:outcome()) -> none | {aborted | crashed, term()}.
cause(#{status := {aborted, Why}}) ->
    {aborted, Why};
cause(#{results := Results}) ->
    case lists:last(Results) of
        {crashed, _, Reason} -> {crashed, tag(Reason)};
        {server_crashed, Reason} -> {crashed, tag(Reason)};
        _ -> none
    end.

tag(Reason) when is_atom(Reason) -> Reason;
tag(Reason) when is_atom(element(1, Reason)) -> element(1, Reason);
tag(_) -> other.

%% A test that returns is better than one that raises, since it can be varied further.
rank(#{grade := Grade, size := Size, outcome := #{results := Results}}) ->
    {Grade, lists:keymember(raised, 1, Results), Size}.

keep_best(#{outcome := #{trace := Trace}} = Entry, #{best := Best} = State) ->
    Rank = rank(Entry),
    Features = [
        feature(Id, Bit)
     || {Id, Bits} <- Trace, Bit <- [1, 2, 4, 8, 16], Bits band Bit > 0
    ],
    case [Feature || Feature <- Features, is_better(Rank, Feature, Best)] of
        [] -> State;
        Won -> feed_pool(Entry, lists:foldl(fun(F, Acc) -> win(F, Entry, Acc) end, State, Won))
    end.

is_better(Rank, Feature, Best) ->
    case Best of
        #{Feature := Holder} -> Rank < rank(Holder);
        #{} -> true
    end.

win(Feature, #{grade := Grade} = Entry, #{best := Best, features := Features} = State) ->
    Next = State#{best := Best#{Feature => Entry}},
    case Best of
        #{Feature := #{grade := Grade}} ->
            Next;
        #{} ->
            Next#{
                features := Features#{map_size(Features) + 1 => Feature},
                last_news := map_get(runs, State)
            }
    end.

feed_pool(#{grade := 0, test := Test, outcome := Outcome}, #{pool := Pool} = State) ->
    State#{pool := recorder_propose:add_to_pool(Test, Outcome, Pool)};
feed_pool(_, State) ->
    State.

%% The plainest tests often hide a fault, as 0 hides + for -. So each function keeps some others.
keep_spare(#{grade := Grade, test := Test} = Entry, #{spares := Spares} = State) when Grade < 2 ->
    Slot = {recorder_calls:function(Test), rand:uniform(?SPARES)},
    Replaces =
        case Spares of
            #{Slot := #{grade := Grade}} -> chance(3);
            #{Slot := #{grade := Other}} -> Grade < Other;
            #{} -> true
        end,
    case Replaces of
        true -> feed_pool(Entry, State#{spares := Spares#{Slot => Entry}});
        false -> State
    end;
keep_spare(_, State) ->
    State.

note_failure(#{grade := Grade}, _, State) when Grade < 2 ->
    State;
note_failure(#{test := Test, outcome := Outcome} = Entry, Subject, State) ->
    #{failures := Failures, wasted := Wasted} = State,
    Function = recorder_calls:function(Test),
    Cause = cause(Outcome),
    Waste =
        case Cause of
            {aborted, limit} -> map_get(cost, Outcome);
            _ -> 0
        end,
    Key = {Function, Cause, recorder_subject:allows(Subject, Outcome)},
    State#{
        failures := Failures#{Key => smaller(maps:get(Key, Failures, Entry), Entry)},
        wasted := Wasted#{Function => maps:get(Function, Wasted, 0) + Waste}
    }.

smaller(#{size := Old}, #{size := New} = Entry) when New < Old -> Entry;
smaller(Entry, _) -> Entry.
