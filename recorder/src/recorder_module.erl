%% Records one module. It fills the VM with copies, mutants and atoms, so it needs a VM of its own.
-module(recorder_module).

-export([record/2]).

-spec record(module(), #{paths := [file:filename()], hints := [file:filename()], _ => _}) -> map().
record(Module, #{paths := Paths, hints := Hints}) ->
    %% The project's folder may hold beams.
    _ = code:del_path("."),
    ok = recorder_guard:prepare(),
    true = group_leader(spawn(fun discard_output/0), self()),
    _ = process_flag(min_heap_size, 1000000),
    ok = recorder_beams:use(Paths),
    ok = recorder_random:seed(),
    progress(Module, searching),
    case recorder_subject:load(Module, Hints) of
        {ok, Subject} ->
            record(Subject);
        {error, Problem} ->
            Reason = list_to_binary(recorder_findings:problem(Problem)),
            #{event => skipped, module => Module, reason => Reason}
    end.

record(Subject) ->
    #{failures := Failures} = Found = recorder_search:run(Subject),
    Faults = [{Function, Cause} || {{Function, Cause, yes}, _} <- Failures],
    choose(Found, Subject#{faults := Faults}).

choose(#{entries := Entries, pool := Pool} = Found, Subject) ->
    #{module := Module, sites := Sites} = Subject,
    progress(Module, choosing),
    Judged = [{Entry, recorder_candidate:of_entry(Entry, Subject)} || Entry <- Entries],
    Candidates = [Candidate || {_, {ok, Candidate}} <- Judged],
    Rejected = [{recorder_calls:function(Test), Why} || {#{test := Test}, {error, Why}} <- Judged],
    {Mutants, Catchers} = recorder_hunt:run(Candidates, Pool, Subject),
    Chosen = recorder_choose:choose(Candidates, Catchers, Mutants, Subject),
    progress(Module, shrinking),
    Tests = recorder_choose:shrink(Chosen, Mutants, Subject),
    Reached = lists:append([maps:keys(Points) || #{points := Points} <- Tests]),
    #{
        event => recorded,
        module => Module,
        text => text(Subject, Tests),
        tests => length(Tests),
        lines => length(recorder_subject:lines(Subject, maps:keys(Sites))),
        covered => length(recorder_subject:lines(Subject, Reached)),
        findings => recorder_findings:findings(Found, Subject),
        untested => recorder_findings:untested(Tests, Rejected, Found, Subject)
    }.

text(_, []) -> <<>>;
text(Subject, Tests) -> unicode:characters_to_binary(recorder_file:text(Subject, Tests)).

%% The compiler prints when a mutant is too much for it, and standard output is for events.
discard_output() ->
    receive
        {io_request, From, Tag, _} -> From ! {io_reply, Tag, ok}
    end,
    discard_output().

progress(Module, Stage) ->
    recorder:say(#{event => progress, module => Module, stage => Stage}).
