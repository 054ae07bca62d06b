%% Makes values: of a type, or of any kind, from the literals of the code and from everyday ones.
-module(recorder_values).

-export([dictionary/2, of_type/2, any/1, integer/1, atom/1, text/1, token/1, character/1]).
-export([to_binary/1]).
-export_type([dictionary/0]).

-import(recorder_random, [pick/1, chance/1, weighted/1, some/3]).

-type dictionary() :: #{
    integers := tuple(),
    floats := tuple(),
    atoms := tuple(),
    characters := tuple(),
    tokens := tuple(),
    texts := tuple()
}.

-define(WORDS, ["a", "b", "abc", "key", "Name", "1", "2", "42"]).
-define(TEXTS, [
    "",
    "hello",
    "Hello World",
    "a,b",
    "a=1",
    "1.5",
    "-7",
    "1.2.3",
    "/a/b",
    "2020-02-29",
    "12:30:45",
    "ann@example.com",
    "http://example.com/a?b=1",
    "one\ntwo",
    "café"
]).

%% Code is the abstract code to take literals from, and Examples are texts from docs and tests.
-spec dictionary(term(), [string()]) -> dictionary().
dictionary(Code, Examples) ->
    Nodes = recorder_ast:nodes(Code),
    Numbers = [N || {Kind, _, N} <- Nodes, Kind =:= integer orelse Kind =:= char, is_integer(N)],
    Strings = [Text || {string, _, Text} <- Nodes, Text =/= [], length(Text) =< 80],
    Atoms = lists:uniq([Atom || {atom, _, Atom} <- Nodes]) -- called(Nodes),
    Characters = [N || N <- Numbers, N >= $\s andalso N =< $~ orelse lists:member(N, "\t\r\n")],
    #{
        integers => distinct([0, 1 | Numbers]),
        floats => distinct([0.5, 1.0, 2.5, -1.5 | [F || {float, _, F} <- Nodes]]),
        atoms => distinct([true, false, undefined | Atoms]),
        characters => distinct(" a1" ++ Characters ++ [Char || [Char] <- Strings]),
        tokens => distinct(?WORDS ++ Strings),
        texts => distinct(?TEXTS ++ Examples)
    }.

%% The names of functions and their modules are no data.
called(Nodes) ->
    Remote = [[Module, Function] || {remote, _, {atom, _, Module}, {atom, _, Function}} <- Nodes],
    Names = lists:append(Remote) ++ [Function || {call, _, {atom, _, Function}, _} <- Nodes],
    All = [Atom || {atom, _, Atom} <- Nodes],
    lists:uniq(Names) -- lists:uniq(All -- Names).

distinct(Items) ->
    list_to_tuple(lists:uniq(Items)).

-spec of_type(recorder_types:type(), dictionary()) -> term().
of_type(Type, Dictionary) ->
    make(Type, 8, Dictionary).

-spec any(dictionary()) -> term().
any(Dictionary) ->
    untyped(2, Dictionary).

make(_, Depth, _) when Depth < -6 ->
    [];
make({Kind, _, _, _} = Type, Depth, Dictionary) when Kind =:= named; Kind =:= record ->
    make(recorder_types:expand(Type), Depth - 1, Dictionary);
make({opaque, Type}, Depth, Dictionary) ->
    make(Type, Depth, Dictionary);
make({default, Default, Type}, Depth, Dictionary) ->
    case chance(60) of
        true -> Default;
        false -> make(Type, Depth, Dictionary)
    end;
make({union, Types}, Depth, Dictionary) when Depth > 0 ->
    make(pick(Types), Depth, Dictionary);
make({union, Types}, Depth, Dictionary) ->
    %% The shortest is the least likely to recur.
    {_, Type} = lists:min([{recorder_sandbox:weight(Each, 50), Each} || Each <- Types]),
    make(Type, Depth, Dictionary);
make({literal, Value}, _, _) ->
    Value;
make({integer, Low, High} = Type, _, Dictionary) ->
    Edges = [Edge || Edge <- [Low, High], is_integer(Edge), abs(Edge) < 16#10000],
    Tried = [integer(Dictionary) | Edges ++ [within(Low, High), within(Low, High)]],
    pick([N || N <- [integer(Dictionary) | Tried], recorder_types:allows(Type, N) =:= yes]);
make({bits, Base, 0}, _, _) ->
    <<(rand:uniform(1 bsl min(Base, 256)) - 1):Base>>;
make({bits, Base, Unit}, _, Dictionary) ->
    Text = to_binary(text(Dictionary)),
    Whole = max(0, bit_size(Text) - Base + Unit - 1) div Unit,
    <<Text/binary, 0:(Base + Whole * Unit - bit_size(Text))>>;
make({list, {integer, 0, High}, _}, _, Dictionary) when High =:= 255; High =:= 16#10FFFF ->
    text(Dictionary);
make({list, Type, Min}, Depth, Dictionary) ->
    Max = max(Min, min(Depth, pick([2, 3, 4, 8]))),
    some(Min, Max, fun() -> make(Type, Depth - 1, Dictionary) end);
make({tuple, Types}, Depth, Dictionary) ->
    list_to_tuple([make(Type, Depth - 1, Dictionary) || Type <- Types]);
make({map, Fields}, Depth, Dictionary) ->
    maps:from_list([
        {make(Key, Depth - 1, Dictionary), make(Value, Depth - 1, Dictionary)}
     || {Presence, Key, Value} <- Fields, Presence =:= required orelse chance(40)
    ]);
make({'fun', Arity}, _, _) ->
    case recorder_funs:of_arity(Arity) of
        [] -> undefined;
        Funs -> pick(Funs)
    end;
make(float, _, #{floats := Floats}) ->
    pick(Floats);
make(atom, _, Dictionary) ->
    atom(Dictionary);
make(iolist, _, Dictionary) ->
    text(Dictionary);
make(tuple, Depth, Dictionary) ->
    make({tuple, lists:duplicate(rand:uniform(3), any)}, Depth, Dictionary);
make(map, Depth, Dictionary) ->
    make({map, lists:duplicate(3, {optional, atom, any})}, Depth, Dictionary);
make(_, Depth, Dictionary) ->
    case chance(60) of
        true -> pick([1, 2, 3, 4, 5, 6, 7, a, b, c]);
        false -> untyped(min(1, Depth), Dictionary)
    end.

within(undefined, undefined) -> rand:uniform(20);
within(undefined, High) -> High + 1 - rand:uniform(20);
within(Low, undefined) -> Low - 1 + rand:uniform(pick([10, 10, 100, 3000]));
within(Low, High) -> Low - 1 + rand:uniform(min(High - Low + 1, 3000)).

untyped(Depth, Dictionary) ->
    Inner = fun() -> untyped(Depth - 1, Dictionary) end,
    Pair = fun() -> {atom(Dictionary), Inner()} end,
    Nested = max(0, min(Depth, 1)),
    Kinds = [
        {6, integer},
        {4, atom},
        {4, string},
        {4, binary},
        {1, float},
        {1, nil},
        {2 * Nested, numbers},
        {3 * Nested, list},
        {2 * Nested, tuple},
        {2 * Nested, pairs},
        {2 * Nested, map},
        {Nested, 'fun'}
    ],
    case weighted(Kinds) of
        integer -> integer(Dictionary);
        atom -> atom(Dictionary);
        string -> text(Dictionary);
        binary -> to_binary(text(Dictionary));
        float -> make(float, Depth, Dictionary);
        nil -> [];
        numbers -> some(1, 6, fun() -> rand:uniform(9) end);
        list -> some(1, 3, Inner);
        tuple -> list_to_tuple(some(2, 3, Inner));
        pairs -> some(1, 3, Pair);
        map -> maps:from_list(some(0, 2, Pair));
        'fun' -> make({'fun', any}, Depth, Dictionary)
    end.

-spec integer(dictionary()) -> integer().
integer(#{integers := Integers}) ->
    case weighted([{5, small}, {4, literal}, {1, large}, {1, negative}]) of
        small -> rand:uniform(11) - 1;
        literal -> pick(Integers) + pick([-1, 0, 0, 1]);
        large -> rand:uniform(pick([100, 3000]));
        negative -> -rand:uniform(10)
    end.

-spec atom(dictionary()) -> atom().
atom(#{atoms := Atoms}) ->
    case chance(70) of
        true -> pick(Atoms);
        false -> pick([a, b, c])
    end.

-spec text(dictionary()) -> string().
text(#{texts := Texts} = Dictionary) ->
    case chance(35) of
        true -> pick(Texts);
        false -> lists:append(some(1, pick([1, 3, 5]), fun() -> token(Dictionary) end))
    end.

-spec token(dictionary()) -> string().
token(#{tokens := Tokens} = Dictionary) ->
    case weighted([{4, literal}, {3, character}, {2, word}]) of
        literal -> pick(Tokens);
        character -> [character(Dictionary)];
        word -> pick(?WORDS)
    end.

-spec character(dictionary()) -> char().
character(#{characters := Characters}) ->
    case weighted([{10, literal}, {4, digit}, {3, letter}, {2, ascii}, {1, byte}]) of
        literal -> pick(Characters);
        digit -> $0 - 1 + rand:uniform(10);
        letter -> pick("abcxyzABZ");
        ascii -> $\s - 1 + rand:uniform(95);
        byte -> rand:uniform(256) - 1
    end.

-spec to_binary(string()) -> binary().
to_binary(Text) ->
    <<<<Char/utf8>> || Char <- Text, Char < 16#D800 orelse Char > 16#DFFF>>.
