%% Decides a hot deploy whose script has got no answer: it has swapped the code, or it never will.
%% The job has this module's name for as long as its script wants it to go on.
-module(startctl_hot).

-export([announce/0, unless_withdrawn/1, withdraw/0]).

-spec announce() -> true.
announce() ->
    case whereis(?MODULE) of
        undefined -> register(?MODULE, self());
        _ -> startctl_messages:refuse("An earlier hot deploy is still at work on the node.", [])
    end.

-spec unless_withdrawn(fun(() -> Result)) -> Result.
unless_withdrawn(Swap) ->
    exclusively(fun() ->
        case whereis(?MODULE) =:= self() of
            true -> Swap();
            false -> startctl_messages:refuse("The deploy was withdrawn.", [])
        end
    end).

%% Waits for a swap that has begun.
-spec withdraw() -> ok.
withdraw() ->
    exclusively(fun() -> startctl_messages:attempt(fun() -> unregister(?MODULE) end) end).

exclusively(Step) ->
    global:trans({?MODULE, self()}, Step, [node()]).
