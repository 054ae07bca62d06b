%% Writes the text of an EUnit module.
-module(recorder_file).

-export([text/2, height/2, total_height/1, calls/2]).

-import(recorder_layout, [lines/3]).

-type subject() :: recorder_subject:subject().
-type candidate() :: recorder_candidate:candidate().

%% The tests are in the order of their functions.
-spec text(subject(), [candidate()]) -> unicode:chardata().
text(#{module := Module, api := Functions} = Subject, Tests) ->
    Head = [
        "%% These tests show what the code did when they were recorded, not what it should do.",
        "%% Recorded by `create-erlang-app add tests --record`. They are yours to edit.",
        "-module(" ++ name([Module, "_recorded_tests"]) ++ ").",
        "",
        "-include_lib(\"eunit/include/eunit.hrl\")."
    ],
    Names = lists:uniq([Name || {Name, _} <- Functions]),
    {Sequences, Singles} = lists:partition(fun(#{has_server := Has}) -> Has end, Tests),
    Groups = [group(Subject, Name, Own) || Name <- Names, [_ | _] = Own <- [about(Name, Singles)]],
    Ordered = lists:flatmap(fun(Name) -> about(Name, Sequences) end, Names),
    {Named, _} = lists:mapfoldl(
        fun(Test, Taken) -> sequence(Subject, Test, Taken) end, [], Ordered
    ),
    [[Line, $\n] || Line <- lists:append(lists:join([""], [Head | Groups ++ Named]))].

%% Results come before refusals, and plain calls first.
about(Name, Tests) ->
    Own = [
        {{Arity, lists:keymember(raises, 1, Expected), Size div 8, Test}, Candidate}
     || #{test := Test, expected := Expected, size := Size} = Candidate <- Tests,
        {Tested, Arity} <- [recorder_calls:function(Test)],
        Tested =:= Name
    ],
    [Candidate || {_, Candidate} <- lists:keysort(1, Own)].

%% The number of lines that a test adds.
-spec height(subject(), map()) -> pos_integer().
height(Subject, #{has_server := true} = Test) -> 2 + length(steps(Subject, Test));
height(Subject, Test) -> length(lines(single(Subject, Test), 8, ",")).

-spec total_height([candidate()]) -> non_neg_integer().
total_height(Tests) ->
    Names = [element(1, recorder_calls:function(T)) || #{has_server := false, test := T} <- Tests],
    Frames = 2 * length(lists:uniq(Names)) + 2 * length(lists:uniq(Names -- lists:uniq(Names))),
    Frames + lists:sum([Height || #{height := Height} <- Tests]).

%% The calls of a test on one line, as one would type them into a shell.
-spec calls(subject(), recorder_run:test()) -> string().
calls(Subject, [Start | Steps] = Test) ->
    Docs = [binding(Test, call(Subject, Start)) | [call(Subject, Step) || Step <- Steps]],
    lists:append(lists:join(", ", [recorder_layout:flat(Doc) || Doc <- Docs])).

binding([_], Call) -> Call;
binding(_, Call) -> {prefix, "{ok, Server} = ", Call}.

group(Subject, Name, Tests) ->
    Body =
        case [single(Subject, Test) || Test <- Tests] of
            [Only] -> Only;
            Several -> {block, "[", Several, "]"}
        end,
    [name([Name, "_test_"]) ++ "() ->" | lines(Body, 4, ".")].

single(Subject, #{test := [Call], expected := [Expected], outcome := #{own_process := Own}}) ->
    Assertion = assertion("?_", Expected, Call, Subject),
    case Own of
        true -> {group, "{", ["spawn", Assertion], "}"};
        false -> Assertion
    end.

sequence(Subject, #{test := Calls} = Test, Taken) ->
    Last = lists:nthtail(max(0, length(Calls) - 2), [Name || {call, Name, _} <- Calls]),
    Words = lists:join("_then_", lists:uniq(drop_start(Calls, Last))),
    Name =
        case length([Same || Same <- Taken, Same =:= Words]) of
            0 -> name(Words ++ ["_test"]);
            Count -> name(Words ++ ["_", Count + 1, "_test"])
        end,
    {[Name ++ "() ->" | steps(Subject, Test)], [Words | Taken]}.

drop_start([_, _], [_, Only]) -> [Only];
drop_start(_, Names) -> Names.

steps(Subject, #{test := [Start | Calls], expected := [{started, Behaviour} | Expected]} = Test) ->
    Assert = fun(Call, Each) -> assertion("?", Each, Call, Subject) end,
    Docs = [
        {prefix, "{ok, Server} = ", call(Subject, Start)} | lists:zipwith(Assert, Calls, Expected)
    ],
    lists:flatmap(fun(Doc) -> lines(Doc, 4, ",") end, Docs) ++ ending(Behaviour, Test).

%% The server must be gone before the next test asks for its name.
ending(Behaviour, #{outcome := #{status := done}}) ->
    [lists:concat(["    ", Behaviour, ":stop(Server)."])];
ending(_, #{outcome := #{status := stopped}}) ->
    [
        "    Monitor = monitor(process, Server),",
        "    receive",
        "        {'DOWN', Monitor, process, _, _} -> ok",
        "    end."
    ].

assertion(Start, Expected, Call, Subject) ->
    assert(Start, Expected, call(Subject, Call), recorder_lists:kind(Call, Subject)).

assert(_, nothing, Call, _) ->
    {prefix, "_ = ", Call};
assert(Start, {equal, true}, Call, _) ->
    macro(Start ++ "assert", [Call]);
assert(Start, {equal, false}, Call, _) ->
    macro(Start ++ "assertNot", [Call]);
assert(Start, {equal, Value}, Call, Lists) ->
    macro(Start ++ "assertEqual", [recorder_print:doc(Value, Lists), Call]);
assert(Start, {match, Shape}, Call, _) ->
    macro(Start ++ "assertMatch", [recorder_shape:doc(Shape), Call]);
assert(Start, {through, {erlang, Function}, Expected}, Call, Lists) ->
    assert(Start, Expected, macro(atom_to_list(Function), [Call]), Lists);
assert(Start, {through, {Module, Function}, Expected}, Call, Lists) ->
    assert(Start, Expected, macro(lists:concat([Module, ":", Function]), [Call]), Lists);
assert(Start, {second, Expected}, Call, Lists) ->
    assert(Start, Expected, macro("element", ["2", Call]), Lists);
assert(Start, {raises, Class, Shape}, Call, _) ->
    Name = map_get(Class, #{error => "assertError", exit => "assertExit", throw => "assertThrow"}),
    macro(Start ++ Name, [recorder_shape:doc(Shape), Call]).

macro(Name, Arguments) ->
    {group, Name ++ "(", Arguments, ")"}.

call(#{module := Module} = Subject, {call, Name, Arguments} = Call) ->
    Function = recorder_print:term(Module) ++ ":" ++ recorder_print:term(Name),
    Lists = recorder_lists:kind(Call, Subject),
    macro(Function, [argument(Subject, Argument, Lists) || Argument <- Arguments]).

argument(_, {value, Value}, Lists) -> recorder_print:doc(Value, Lists);
argument(Subject, {call, _, _} = Call, _) -> call(Subject, Call);
argument(Subject, {second, Call}, _) -> macro("element", ["2", call(Subject, Call)]);
argument(_, server, _) -> "Server".

name(Parts) ->
    recorder_print:term(list_to_atom(lists:concat(Parts))).
