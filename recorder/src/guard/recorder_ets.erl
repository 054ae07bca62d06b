%% A process may use the ETS tables that it made itself, and no others.
-module(recorder_ets).

-export([call/2, has_tables/0]).

-spec call(atom(), [term()]) -> term().
call(new, [Name, Options] = Arguments) ->
    case is_list(Options) andalso lists:keymember(heir, 1, Options) of
        true ->
            recorder_guard:refuse(ets, new, Arguments);
        false ->
            recorder_sandbox:spend(20),
            Table = ets:new(Name, Options),
            recorder_sandbox:note(tables, Table),
            Table
    end;
call(foldl, [Fun, Initial, Table]) ->
    lists:foldl(Fun, Initial, call(tab2list, [Table]));
call(info, Arguments) when tl(Arguments) =/= [size] ->
    recorder_guard:refuse(ets, info, Arguments);
call(Function, [Table | _] = Arguments) ->
    case lists:member(Table, recorder_sandbox:noted(tables)) of
        true ->
            ordered(Function, Table, recorder_sandbox:spend_on(apply(ets, Function, Arguments)));
        false ->
            recorder_sandbox:abort(foreign_table)
    end;
call(Function, []) ->
    recorder_guard:refuse(ets, Function, []).

-spec has_tables() -> boolean().
has_tables() ->
    lists:any(fun(Table) -> ets:info(Table, owner) =:= self() end, recorder_sandbox:noted(tables)).

%% Only an ordered_set has an order. A list of any other can still be sorted.
ordered(Function, Table, Result) ->
    IsScan = lists:member(Function, [match, match_object, select, tab2list]),
    IsStep = lists:member(Function, [first, last, next, prev]),
    case (IsScan orelse IsStep) andalso ets:info(Table, type) =/= ordered_set of
        true when IsScan, is_list(Result) -> recorder_order:of_world(Result);
        true -> recorder_sandbox:abort(varies);
        false -> Result
    end.
