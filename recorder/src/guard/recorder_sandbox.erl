%% The state and the limits of a process that runs their code. It is kept in the process dictionary,
%% where their own keys are wrapped. Work is counted in steps, so a busy machine changes nothing.
-module(recorder_sandbox).

-export([enter/1, settings/0, setting/1, tell/1, report/0, abort/1]).
-export([spend/1, spend_on/1, sized/1, segment_size/1, weight/2, max_reductions/1]).
-export([note/2, noted/1]).
-export_type([settings/0]).

-define(MAX_BYTES, 1 bsl 20).
-define(MAX_INTEGER, (1 bsl 4096)).

%% A `world` settles what OTP leaves open, such as the order of a map's keys.
%% The `atoms` are those that exist wherever the module is loaded.
-type settings() :: #{
    runner := {pid(), reference()},
    steps := pos_integer(),
    world := 0..2,
    atoms := [atom()],
    mutant := none | {integer(), module()},
    observe := boolean()
}.

-spec enter(settings()) -> ok.
enter(#{steps := Steps, mutant := Mutant, observe := Observe} = Settings) ->
    Words = min(20 * Steps, 8000000),
    _ = process_flag(max_heap_size, #{size => Words, kill => true, error_logger => false}),
    put(settings, Settings),
    put(steps, Steps),
    put(mutant, Mutant),
    put(observe, Observe),
    ok.

-spec settings() -> settings().
settings() ->
    get(settings).

-spec setting(atom()) -> term().
setting(Key) ->
    map_get(Key, get(settings)).

-spec tell(term()) -> ok.
tell(Message) ->
    {Runner, Tag} = setting(runner),
    Runner ! {Tag, Message},
    ok.

%% Tells the runner what this process did.
-spec report() -> ok.
report() ->
    Trace = [Entry || {Id, _} = Entry <- get(), is_integer(Id)],
    Steps = setting(steps),
    {reductions, Reductions} = process_info(self(), reductions),
    case Reductions > max_reductions(Steps) of
        true -> tell({aborted, too_long});
        false -> tell({report, Trace, noted(seen), Steps - get(steps)})
    end.

%% For work inside OTP, which takes no steps. A process that passes this fails, whether the runner
%% happens to see that first or it ends first.
-spec max_reductions(pos_integer()) -> pos_integer().
max_reductions(Steps) ->
    min(40 * Steps, 200000000).

%% Their code could catch an exception, but not this.
-spec abort(term()) -> no_return().
abort(Why) ->
    report(),
    tell({aborted, Why}),
    exit(self(), kill),
    receive
    after infinity -> ok
    end.

-spec spend(non_neg_integer()) -> ok.
spend(Steps) ->
    case get(steps) - Steps of
        Left when Left < 0 ->
            abort(too_long);
        Left ->
            put(steps, Left),
            ok
    end.

%% Pays for copying a term. One that shares its parts can be far larger than the heap it lies in.
-spec spend_on(Term) -> Term.
spend_on(Term) ->
    spend(1 + weight(Term, 4 * get(steps)) div 4),
    Term.

-spec sized(Term) -> Term.
sized(Bits) when is_bitstring(Bits), byte_size(Bits) > ?MAX_BYTES ->
    abort(too_large);
sized(Bits) when is_bitstring(Bits), byte_size(Bits) > 256 ->
    spend(byte_size(Bits) div 256),
    Bits;
sized(Integer) when is_integer(Integer), abs(Integer) > ?MAX_INTEGER ->
    abort(too_large);
sized(Term) ->
    Term.

-spec segment_size(Size) -> Size.
segment_size(Size) when is_integer(Size), Size > ?MAX_BYTES -> abort(too_large);
segment_size(Size) -> Size.

%% The number of parts of a term. Counting stops soon after Limit.
-spec weight(term(), integer()) -> non_neg_integer().
weight(Term, Limit) ->
    weight(Term, 0, Limit).

weight(_, Sum, Limit) when Sum > Limit -> Sum;
weight([Head | Tail], Sum, Limit) -> weight(Tail, weight(Head, Sum, Limit), Limit);
weight(Tuple, Sum, Limit) when is_tuple(Tuple) -> weight(tuple_to_list(Tuple), Sum, Limit);
weight(Map, Sum, Limit) when is_map(Map) -> weight(maps:to_list(Map), Sum, Limit);
weight(Bits, Sum, _) when is_bitstring(Bits) -> Sum + 1 + byte_size(Bits) div 4;
weight(Fun, Sum, Limit) when is_function(Fun) -> weight(closed_over(Fun), Sum, Limit);
weight(_, Sum, _) -> Sum + 1.

%% The funs that we pass as arguments are interpreted, and hold their own code.
closed_over(Fun) ->
    case erlang:fun_info(Fun, module) of
        {module, erl_eval} -> [];
        _ -> element(2, erlang:fun_info(Fun, env))
    end.

-spec note(atom(), term()) -> ok.
note(Key, Item) ->
    put(Key, [Item | noted(Key)]),
    ok.

%% The latest comes first.
-spec noted(atom()) -> list().
noted(Key) ->
    case get(Key) of
        undefined -> [];
        Items -> Items
    end.
