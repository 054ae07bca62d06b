%% Swaps modules under running processes, as the release handler would with the obvious appup.
-module(startctl_swap).

-export([run/4, check_modes/1, describe/1, note_children/2]).

-import(startctl_messages, [refuse/2]).

%% On the way down it is the newer code that converts a state, so that comes before the load.
%% With undo, a failure on the way up brings the old code back. Gives the failures that remain,
%% the states that the supervisors had, and the processes that were reached.
-spec run([startctl_beams:beam()], startctl_processes:changes(), [binary()], keep | undo) ->
    {[startctl_processes:failure()], startctl_processes:states(), [pid()]}.
run(Beams, Changes, Path, OnFailure) ->
    Load = startctl_beams:prepare(Beams),
    Back = way_back(OnFailure, Beams),
    Held = startctl_processes:suspend(maps:keys(Changes)),
    %% A supervisor reads its specs from the code that it is to run, either way.
    {Supervisors, Workers} = lists:partition(fun is_supervisor/1, Held),
    Down = maps:filter(fun(_, {Direction, _, _}) -> Direction =:= down end, Changes),
    try
        Early = convert_down(Workers, Down, Load),
        startctl_modules:add_to_path(Path),
        {Failed, Specs} = startctl_processes:convert(Supervisors, Changes),
        {More, Late} = startctl_processes:convert(Workers, maps:without(maps:keys(Down), Changes)),
        Failures = go_back(Failed ++ More, maps:merge(maps:merge(Specs, Late), Early), Back),
        {Failures, Specs, [Pid || {Pid, _} <- Held]}
    after
        startctl_processes:resume(Held)
    end.

is_supervisor({_Pid, Runs}) ->
    lists:keymember(supervisor, 2, Runs).

convert_down(Workers, Changes, Load) ->
    {Failures, States} = startctl_processes:convert(Workers, Changes),
    try
        load_unless(Failures, Load),
        States
    catch
        throw:Refusal ->
            startctl_processes:restore(States),
            throw(Refusal)
    end.

load_unless([], Load) ->
    Load();
load_unless(Failures, _Load) ->
    refuse("These cannot go down, so nothing was loaded:~ts", [describe(Failures)]).

%% Nothing makes a gen_statem take its old mode again.
way_back(OnFailure, Beams) ->
    case OnFailure =:= undo andalso not lists:any(fun startctl_beams:other_mode/1, Beams) of
        true -> {startctl_beams:previous([Module || {Module, _, _} <- Beams]), code:get_path()};
        false -> none
    end.

%% Where a process still runs the old code there is no room for it again, and the new code stays.
go_back(Failures, _States, Back) when Failures =:= []; Back =:= none ->
    Failures;
go_back(Failures, States, {Previous, Path}) ->
    try (startctl_beams:prepare(Previous))() of
        ok ->
            startctl_processes:restore(States),
            _ = code:set_path(lists:filter(fun filelib:is_dir/1, Path)),
            Text = "These could not take the new code, so the old code is back:~ts",
            refuse(Text, [describe(Failures)])
    catch
        throw:{refused, _} -> Failures
    end.

%% gen_statem asks for callback_mode/0 again only after a code_change of the new code's. These
%% beams will get none.
-spec check_modes([startctl_beams:beam()]) -> ok.
check_modes(Beams) ->
    Modules = [Module || {Module, _, _} <- lists:filter(fun startctl_beams:other_mode/1, Beams)],
    Targets = startctl_processes:suspend(Modules),
    startctl_processes:resume(Targets),
    case Targets of
        [] ->
            ok;
        [{Pid, [{Module, _} | _]} | _] ->
            refuse(
                "Nothing was loaded: ~tp has another callback_mode, which ~ts can take only by a "
                "code_change/4 on the way up to a new -vsn. Add that, or restart.",
                [Module, startctl_processes:name(Pid)]
            )
    end.

-spec describe([startctl_processes:failure()]) -> unicode:chardata().
describe(Failures) ->
    Reason = fun
        (timeout) -> "code_change has not returned";
        (Why) -> io_lib:format("code_change failed: ~0tP", [Why, 20])
    end,
    {Shown, More} = lists:split(min(10, length(Failures)), Failures),
    Lines = [["\n  ", startctl_processes:name(Pid), ": ", Reason(Why)] || {Pid, Why} <- Shown],
    [Lines | [io_lib:format("~n  and ~b more", [length(More)]) || More =/= []]].

%% A supervisor does not tell what init/1 gave it, but its state has the argument after the module.
-spec note_children(pid(), term()) -> ok.
note_children(Supervisor, State) ->
    startctl_messages:attempt(fun() ->
        {supervisor, Module, _} = proc_lib:translate_initial_call(Supervisor),
        Fields = lists:reverse(tuple_to_list(State)),
        Argument = lists:last([Module | lists:takewhile(fun(F) -> F =/= Module end, Fields)]),
        {ok, {_, [_ | _] = Specs}} = Module:init(Argument),
        %% Those of a simple_one_for_one have no ids.
        [{_, First, _, _} | _] = Children = startctl_processes:children([Supervisor]),
        true = First =/= undefined,
        Wanted = lists:map(fun id/1, Specs),
        Running = [Id || {_, Id, Pid, _} <- Children, Pid =/= undefined],
        note(Module, "has children that wait for a restart", Wanted -- Running),
        note(Module, "does not list these children, which run on", Running -- Wanted)
    end).

id(#{id := Id}) -> Id;
id(Spec) -> element(1, Spec).

note(_Module, _What, []) -> ok;
note(Module, What, Ids) -> startctl_messages:note("~tp ~s: ~0tp", [Module, What, Ids]).
