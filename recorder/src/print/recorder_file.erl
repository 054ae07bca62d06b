%% Writes the text of an EUnit module.
-module(recorder_file).

-export([text/3, height/2, total_height/1, calls/2]).

-import(recorder_layout, [lines/3]).

-type candidate() :: recorder_candidate:candidate().

%% Functions gives the order of the tests.
-spec text(module(), [{atom(), arity()}], [candidate()]) -> unicode:chardata().
text(Module, Functions, Tests) ->
    Head = [
        "%% These tests show what the code did when they were recorded, not what it should do.",
        "%% Recorded by `create-erlang-app add tests --record`. They are yours to edit.",
        "-module(" ++ name([Module, "_recorded_tests"]) ++ ").",
        "",
        "-include_lib(\"eunit/include/eunit.hrl\")."
    ],
    Names = lists:uniq([Name || {Name, _} <- Functions]),
    {Sequences, Singles} = lists:partition(fun(#{has_server := Has}) -> Has end, Tests),
    Groups = [group(Module, Name, Own) || Name <- Names, [_ | _] = Own <- [about(Name, Singles)]],
    Ordered = lists:flatmap(fun(Name) -> about(Name, Sequences) end, Names),
    {Named, _} = lists:mapfoldl(fun(Test, Taken) -> sequence(Module, Test, Taken) end, [], Ordered),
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
-spec height(module(), map()) -> pos_integer().
height(Module, #{has_server := true} = Test) -> 2 + length(steps(Module, Test));
height(Module, Test) -> length(lines(single(Module, Test), 8, ",")).

-spec total_height([candidate()]) -> non_neg_integer().
total_height(Tests) ->
    Names = [element(1, recorder_calls:function(T)) || #{has_server := false, test := T} <- Tests],
    Frames = 2 * length(lists:uniq(Names)) + 2 * length(lists:uniq(Names -- lists:uniq(Names))),
    Frames + lists:sum([Height || #{height := Height} <- Tests]).

%% The calls of a test on one line, as one would type them into a shell.
-spec calls(module(), recorder_run:test()) -> string().
calls(Module, [Start | Steps] = Test) ->
    Docs = [binding(Test, call(Module, Start)) | [call(Module, Step) || Step <- Steps]],
    lists:append(lists:join(", ", [recorder_layout:flat(Doc) || Doc <- Docs])).

binding([_], Call) -> Call;
binding(_, Call) -> {prefix, "{ok, Server} = ", Call}.

group(Module, Name, Tests) ->
    Body =
        case [single(Module, Test) || Test <- Tests] of
            [Only] -> Only;
            Several -> {block, "[", Several, "]"}
        end,
    [name([Name, "_test_"]) ++ "() ->" | lines(Body, 4, ".")].

single(Module, #{test := [Call], expected := [Expected], outcome := #{own_process := Own}}) ->
    Assertion = assertion("?_", Expected, call(Module, Call)),
    case Own of
        true -> {group, "{", ["spawn", Assertion], "}"};
        false -> Assertion
    end.

sequence(Module, #{test := Calls} = Test, Taken) ->
    Last = lists:nthtail(max(0, length(Calls) - 2), [Name || {call, Name, _} <- Calls]),
    Words = lists:join("_then_", lists:uniq(drop_start(Calls, Last))),
    Name =
        case length([Same || Same <- Taken, Same =:= Words]) of
            0 -> name(Words ++ ["_test"]);
            Count -> name(Words ++ ["_", Count + 1, "_test"])
        end,
    {[Name ++ "() ->" | steps(Module, Test)], [Words | Taken]}.

drop_start([_, _], [_, Only]) -> [Only];
drop_start(_, Names) -> Names.

steps(Module, #{test := [Start | Calls], expected := [{started, Behaviour} | Expected]} = Test) ->
    Assert = fun(Call, Each) -> assertion("?", Each, call(Module, Call)) end,
    Docs = [
        {prefix, "{ok, Server} = ", call(Module, Start)} | lists:zipwith(Assert, Calls, Expected)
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

assertion(_, nothing, Call) ->
    {prefix, "_ = ", Call};
assertion(Start, {equal, true}, Call) ->
    macro(Start ++ "assert", [Call]);
assertion(Start, {equal, false}, Call) ->
    macro(Start ++ "assertNot", [Call]);
assertion(Start, {equal, Value}, Call) ->
    macro(Start ++ "assertEqual", [recorder_print:doc(Value), Call]);
assertion(Start, {match, Shape}, Call) ->
    macro(Start ++ "assertMatch", [recorder_shape:doc(Shape), Call]);
assertion(Start, {through, {erlang, Function}, Expected}, Call) ->
    assertion(Start, Expected, macro(atom_to_list(Function), [Call]));
assertion(Start, {through, {Module, Function}, Expected}, Call) ->
    assertion(Start, Expected, macro(lists:concat([Module, ":", Function]), [Call]));
assertion(Start, {raises, Class, Shape}, Call) ->
    Name = map_get(Class, #{error => "assertError", exit => "assertExit", throw => "assertThrow"}),
    macro(Start ++ Name, [recorder_shape:doc(Shape), Call]).

macro(Name, Arguments) ->
    {group, Name ++ "(", Arguments, ")"}.

call(Module, {call, Name, Arguments}) ->
    Function = recorder_print:term(Module) ++ ":" ++ recorder_print:term(Name),
    macro(Function, [call(Module, Argument) || Argument <- Arguments]);
call(Module, {second, Call}) ->
    macro("element", ["2", call(Module, Call)]);
call(_, {value, Value}) ->
    recorder_print:doc(Value);
call(_, server) ->
    "Server".

name(Parts) ->
    recorder_print:term(list_to_atom(lists:concat(Parts))).
