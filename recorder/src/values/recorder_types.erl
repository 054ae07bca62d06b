%% Reads specs, types and records, and tells whether a type allows a value.
-module(recorder_types).

-export([specs/1, expand/1, allows/2, allows_argument/3, all/1, any/1]).
-export_type([type/0, specs/0, answer/0]).

-type type() ::
    any
    | unknown
    | none
    | float
    | atom
    | pid
    | tuple
    | map
    | iolist
    | {literal, term()}
    | {integer, integer() | undefined, integer() | undefined}
    | {bits, non_neg_integer(), non_neg_integer()}
    | {list, type(), MinLength :: 0..1}
    | {tuple, [type()]}
    | {map, [{required | optional, type(), type()}]}
    | {'fun', arity() | any}
    | {union, [type()]}
    | {opaque, type()}
    | {default, term(), type()}
    | {named, module(), atom(), [type()]}
    | {record, module(), atom(), [{atom(), type()}]}.

%% A finding needs a `yes`. We are `unsure` of a fun, and of a type that we cannot read.
-type answer() :: yes | unsure | no.

%% Each function's clauses, as the types of the arguments and of the result.
-type specs() :: #{{atom(), arity()} => [{[type()], type()}]}.

-spec specs(module()) -> specs().
specs(Module) ->
    maps:from_list([
        {name(Function), [spec(Clause, Module, #{}) || Clause <- Clauses]}
     || {{spec, Function}, Clauses} <- maps:to_list(definitions(Module))
    ]).

name({_, Function, Arity}) -> {Function, Arity};
name(Function) -> Function.

spec({type, _, bounded_fun, [Fun, Constraints]}, Module, _) ->
    Bounds = [
        {Name, {form, Type}}
     || {type, _, constraint, [_, [{var, _, Name}, Type]]} <- Constraints
    ],
    spec(Fun, Module, maps:from_list(Bounds));
spec({type, _, 'fun', [{type, _, product, Arguments}, Result]}, Module, Variables) ->
    {[read(Argument, Module, Variables) || Argument <- Arguments], read(Result, Module, Variables)}.

definitions(Module) ->
    remember({definitions, Module}, fun() ->
        case recorder_beams:forms(Module) of
            {ok, Forms} -> maps:from_list(lists:flatmap(fun definition/1, Forms));
            {error, _} -> #{}
        end
    end).

definition({attribute, _, spec, {Function, Clauses}}) ->
    [{{spec, Function}, Clauses}];
definition({attribute, _, record, {Name, Fields}}) ->
    [{{record, Name}, Fields}];
definition({attribute, _, Kind, {Name, Type, Parameters}}) when
    Kind =:= type; Kind =:= opaque; Kind =:= nominal
->
    [
        {
            {type, Name, length(Parameters)},
            {Kind, Type, [Variable || {var, _, Variable} <- Parameters]}
        }
    ];
definition(_) ->
    [].

remember(Key, Compute) ->
    case get({?MODULE, Key}) of
        undefined ->
            Value = Compute(),
            put({?MODULE, Key}, Value),
            Value;
        Value ->
            Value
    end.

read({ann_type, _, [_, Type]}, Module, Variables) ->
    read(Type, Module, Variables);
read({var, _, Name}, Module, Variables) ->
    case Variables of
        #{Name := {form, Form}} -> read(Form, Module, Variables#{Name := unknown});
        #{Name := Type} -> Type;
        #{} -> any
    end;
read({type, _, range, [Low, High]}, _, _) ->
    {integer, constant(Low), constant(High)};
read({type, _, binary, [Base, Unit]}, _, _) ->
    {bits, constant(Base), constant(Unit)};
read({type, _, Name, any}, _, _) ->
    Name;
read({type, _, 'fun', [{type, _, product, Arguments}, _]}, _, _) ->
    {'fun', length(Arguments)};
read({type, _, 'fun', _}, _, _) ->
    {'fun', any};
read({type, _, map, Fields}, Module, Variables) ->
    {map, [
        {presence(Kind), read(Key, Module, Variables), read(Value, Module, Variables)}
     || {type, _, Kind, [Key, Value]} <- Fields
    ]};
read({type, _, record, [{atom, _, Name} | Fields]}, Module, Variables) ->
    {record, Module, Name, [
        {Field, read(Type, Module, Variables)}
     || {type, _, field_type, [{atom, _, Field}, Type]} <- Fields
    ]};
read({type, _, Name, Arguments}, Module, Variables) ->
    built_in(Name, [read(Argument, Module, Variables) || Argument <- Arguments]);
read({user_type, _, Name, Arguments}, Module, Variables) ->
    {named, Module, Name, [read(Argument, Module, Variables) || Argument <- Arguments]};
read({remote_type, _, [{atom, _, Other}, {atom, _, Name}, Arguments]}, Module, Variables) ->
    {named, Other, Name, [read(Argument, Module, Variables) || Argument <- Arguments]};
read(Constant, _, _) ->
    {literal, constant(Constant)}.

constant(Form) ->
    {value, Value, _} = erl_eval:expr(Form, erl_eval:new_bindings()),
    Value.

presence(map_field_exact) -> required;
presence(map_field_assoc) -> optional.

built_in(union, Types) ->
    {union, Types};
built_in(tuple, Types) ->
    {tuple, Types};
built_in(Name, []) when Name =:= any; Name =:= term; Name =:= dynamic -> any;
built_in(Name, []) when Name =:= none; Name =:= no_return -> none;
built_in(Name, []) when Name =:= atom; Name =:= module; Name =:= node -> atom;
built_in(Name, []) when Name =:= float; Name =:= pid; Name =:= iolist -> Name;
built_in(Name, []) when Name =:= port; Name =:= reference -> none;
built_in(Name, []) when Name =:= byte; Name =:= arity -> {integer, 0, 255};
built_in(Name, []) when Name =:= boolean; Name =:= bool ->
    {union, [{literal, true}, {literal, false}]};
built_in(integer, []) ->
    {integer, undefined, undefined};
built_in(pos_integer, []) ->
    {integer, 1, undefined};
built_in(non_neg_integer, []) ->
    {integer, 0, undefined};
built_in(neg_integer, []) ->
    {integer, undefined, -1};
built_in(char, []) ->
    {integer, 0, 16#10FFFF};
built_in(number, []) ->
    {union, [built_in(integer, []), float]};
built_in(timeout, []) ->
    {union, [{integer, 0, undefined}, {literal, infinity}]};
built_in(binary, []) ->
    {bits, 0, 8};
built_in(nonempty_binary, []) ->
    {bits, 8, 8};
built_in(bitstring, []) ->
    {bits, 0, 1};
built_in(nonempty_bitstring, []) ->
    {bits, 1, 1};
built_in(nil, []) ->
    {literal, []};
built_in(string, []) ->
    {list, built_in(char, []), 0};
built_in(nonempty_string, []) ->
    {list, built_in(char, []), 1};
built_in(iodata, []) ->
    {union, [{bits, 0, 8}, iolist]};
built_in(Name, Types) when Name =:= list; Name =:= maybe_improper_list ->
    {list, hd(Types ++ [any]), 0};
built_in(nonempty_list, Types) ->
    {list, hd(Types ++ [any]), 1};
built_in(function, []) ->
    {'fun', any};
built_in(mfa, []) ->
    {tuple, [atom, atom, {integer, 0, 255}]};
built_in(_, _) ->
    unknown.

%% Looks up a type or a record by its name. Types may be recursive, so this goes one level deep.
-spec expand(type()) -> type().
expand({named, Module, Name, Arguments} = Type) ->
    remember(Type, fun() ->
        case maps:find({type, Name, length(Arguments)}, definitions(Module)) of
            {ok, {Kind, Form, Parameters}} ->
                Body = read(Form, Module, maps:from_list(lists:zip(Parameters, Arguments))),
                case Kind of
                    opaque -> {opaque, Body};
                    _ -> Body
                end;
            error ->
                unknown
        end
    end);
expand({record, Module, Name, Given} = Type) ->
    remember(Type, fun() ->
        case maps:find({record, Name}, definitions(Module)) of
            {ok, Fields} -> {tuple, [{literal, Name} | [field(F, Module, Given) || F <- Fields]]};
            error -> unknown
        end
    end).

field({typed_record_field, Field, Form}, Module, Given) ->
    {atom, _, Name} = element(3, Field),
    with_default(Field, proplists:get_value(Name, Given, read(Form, Module, #{})));
field(Field, _, Given) ->
    {atom, _, Name} = element(3, Field),
    with_default(Field, proplists:get_value(Name, Given, unknown)).

with_default({record_field, _, _, Form}, Type) ->
    try
        {default, erl_parse:normalise(Form), Type}
    catch
        error:_ -> Type
    end;
with_default(_, unknown) ->
    {default, undefined, unknown};
with_default(_, Type) ->
    Type.

%% A value of an opaque type counts only if a call gave it.
-spec allows_argument(type(), recorder_run:argument(), term()) -> answer().
allows_argument(Type, {value, _}, Value) -> allows(Type, Value, no, 30);
allows_argument(Type, _, Value) -> allows(Type, Value, yes, 30).

-spec allows(type(), term()) -> answer().
allows(Type, Value) ->
    allows(Type, Value, yes, 30).

%% Opaque is the best answer for an opaque type. Depth ends a type that is defined by itself.
allows(_, _, _, 0) ->
    unsure;
allows({Kind, _, _, _} = Type, Value, Opaque, Depth) when Kind =:= named; Kind =:= record ->
    allows(expand(Type), Value, Opaque, Depth - 1);
allows({opaque, Type}, Value, Opaque, Depth) ->
    all([Opaque, allows(Type, Value, Opaque, Depth)]);
allows({default, _, Type}, Value, Opaque, Depth) ->
    allows(Type, Value, Opaque, Depth);
allows({union, Types}, Value, Opaque, Depth) ->
    any([allows(Type, Value, Opaque, Depth) || Type <- Types]);
allows({list, Type, Min}, List, Opaque, Depth) when length(List) >= Min ->
    all([allows(Type, Item, Opaque, Depth) || Item <- List]);
allows({tuple, [Type | Types]}, Tuple, Opaque, Depth) when
    tuple_size(Tuple) =:= length(Types) + 1
->
    [First | Rest] = tuple_to_list(Tuple),
    case allows(Type, First, Opaque, Depth) of
        no -> no;
        Answer -> all([Answer | [allows(T, V, Opaque, Depth) || {T, V} <- lists:zip(Types, Rest)]])
    end;
allows({map, Fields}, Map, Opaque, Depth) when is_map(Map) ->
    Fits = fun({_, KeyType, ValueType}, {Key, Value}) ->
        all([allows(KeyType, Key, Opaque, Depth), allows(ValueType, Value, Opaque, Depth)])
    end,
    Pairs = maps:to_list(Map),
    Known = [any([Fits(Field, Pair) || Field <- Fields]) || Pair <- Pairs],
    Present = [any([Fits(Field, Pair) || Pair <- Pairs]) || {required, _, _} = Field <- Fields],
    all(Known ++ Present);
allows(unknown, _, _, _) ->
    unsure;
allows({'fun', Arity}, Fun, _, _) when is_function(Fun, Arity); Arity =:= any, is_function(Fun) ->
    unsure;
allows(Type, Value, _, _) ->
    case is_simple_member(Type, Value) of
        true -> yes;
        false -> no
    end.

is_simple_member(any, _) ->
    true;
is_simple_member(float, Value) ->
    is_float(Value);
is_simple_member(atom, Value) ->
    is_atom(Value);
is_simple_member(pid, Value) ->
    is_pid(Value);
is_simple_member(tuple, Value) ->
    is_tuple(Value);
is_simple_member(map, Value) ->
    is_map(Value);
is_simple_member({tuple, []}, Value) ->
    Value =:= {};
is_simple_member({literal, Literal}, Value) ->
    Value =:= Literal;
is_simple_member(iolist, List) when is_list(List) ->
    try iolist_size(List) of
        _ -> true
    catch
        error:badarg -> false
    end;
is_simple_member({integer, Low, High}, N) when is_integer(N) ->
    (Low =:= undefined orelse N >= Low) andalso (High =:= undefined orelse N =< High);
is_simple_member({bits, Base, 0}, Bits) when is_bitstring(Bits) ->
    bit_size(Bits) =:= Base;
is_simple_member({bits, Base, Unit}, Bits) when is_bitstring(Bits) ->
    bit_size(Bits) >= Base andalso (bit_size(Bits) - Base) rem Unit =:= 0;
is_simple_member(_, _) ->
    false.

-spec all([answer()]) -> answer().
all(Answers) ->
    %% The atoms happen to sort from no to yes.
    lists:min([yes | Answers]).

-spec any([answer()]) -> answer().
any(Answers) ->
    lists:max([no | Answers]).
