%% The Erlang side of add tests --from: it runs the examples of a manual, and makes tests of them.
%%
%%     erl -noshell -pa EBIN -run recorder_example main REQUEST
%%
%% REQUEST is a file of {Key, Value} terms, with the keys of request() below. The generator has
%% found the examples already, and given each an id. Each line of output is a JSON object:
%%
%%     planned   id, and a reason if it will not be run      for {task, list}, which runs nothing
%%     progress  file, run (1 or 2)                          for {task, run}
%%     tested    file, text, tests, findings, notes          each of the last two has id and problem
%%     failed    file, reason
%%
%% The work goes through _plan (with _guard and _result), _trial (with _shell and _trace, in VMs of
%% their own), _judge and _module. Those VMs end when this one does.
-module(recorder_example).

-export([main/1]).
-export_type([request/0, document/0, example/0]).

-type request() :: #{
    task := list | run,
    documents := [document()],
    app := atom(),
    %% The application's own modules.
    modules := [module()],
    %% The rest is for a run. The helpers are the sources of NAME_test_helper and NAME_test_http.
    root => file:filename(),
    paths => [file:filename()],
    helpers => [file:filename()],
    %% The settings that the build applies before a test, and all files that may name a port.
    config => [file:filename()],
    port_config => [file:filename()],
    variables => [{string(), string()}],
    warnings => [atom()],
    seconds => pos_integer()
}.

%% The subject is the module whose source the document is.
-type document() :: #{
    file := string(), module := module(), subject := module() | none, blocks := [[example()]]
}.

-type example() :: #{
    id := non_neg_integer(),
    line := pos_integer(),
    is :=
        {expression, Prompt :: non_neg_integer(), Code :: string(), Result :: string()}
        | {module, module(), Lines :: [string()]}
        | {request, recorder_example_http:request()}
}.

-spec main([string()]) -> no_return().
main([File]) ->
    _ = spawn(fun recorder_vms:end_with_input/0),
    {ok, Terms} = file:consult(File),
    #{task := Task, documents := Documents} = Request = maps:from_list(Terms),
    %% What the examples print comes here, and must not pass for an event.
    true = group_leader(spawn(fun discard_output/0), self()),
    lists:foreach(fun(Document) -> handle(Task, Document, Request) end, Documents),
    halt(0).

handle(list, Document, Request) ->
    {Sessions, Refused} = recorder_example_plan:plan(Document, Request),
    [emit(#{event => planned, id => Id}) || #{id := Id} <- lists:append(Sessions)],
    [emit(#{event => planned, id => Id, reason => text(Why)}) || {Id, Why} <- Refused];
handle(run, #{file := File} = Document, Request) ->
    case recorder_example_plan:plan(Document, Request) of
        {[], _Refused} ->
            ok;
        {Sessions, _Refused} ->
            try test(Sessions, Document, Request) of
                Event -> emit(Event#{event => tested, file => text(File)})
            catch
                throw:{failed, Why} ->
                    emit(#{event => failed, file => text(File), reason => text(Why)})
            end
    end.

test(Sessions, #{file := File} = Document, Request) ->
    emit(#{event => progress, file => text(File), run => 1}),
    SetUp = recorder_example_trial:set_up(Sessions, Request),
    {First, _} = recorder_example_trial:run(Sessions, SetUp),
    {Kept, Remarks} = recorder_example_judge:first(First),
    emit(#{event => progress, file => text(File), run => 2}),
    %% What holds the time in seconds is to differ between the runs.
    timer:sleep(1000 - os:system_time(millisecond) rem 1000),
    {Second, Leftovers} = recorder_example_trial:run(Kept, SetUp),
    {Tested, More} = recorder_example_judge:second(Second),
    Text = recorder_example_module:text(Tested, Document, SetUp#{leftovers := Leftovers}),
    #{
        text => text(Text),
        tests => length(lists:filter(fun recorder_example_judge:asserts/1, lists:append(Tested))),
        findings => remarks(finding, Remarks ++ More),
        notes => remarks(note, Remarks ++ More)
    }.

remarks(Kind, Remarks) ->
    [#{id => Id, problem => text(Text)} || {Id, Its, Text} <- lists:sort(Remarks), Its =:= Kind].

text(Characters) ->
    unicode:characters_to_binary(Characters).

emit(Event) ->
    io:put_chars(user, [recorder_json:encode(Event), $\n]).

discard_output() ->
    receive
        {io_request, From, Tag, Request} when element(1, Request) =:= put_chars ->
            From ! {io_reply, Tag, ok};
        {io_request, From, Tag, _Request} ->
            From ! {io_reply, Tag, {error, enotsup}}
    end,
    discard_output().
