%% Loads the module that is to be recorded, with probes, and gathers what is known of it.
-module(recorder_subject).

-export([load/2, allows/2, lines/2]).
-export_type([subject/0]).

-define(SERVER_CALLBACKS, [
    {init, 1},
    {handle_call, 3},
    {handle_cast, 2},
    {handle_info, 2},
    {handle_continue, 2},
    {terminate, 2},
    {code_change, 3},
    {format_status, 1},
    {format_status, 2}
]).
-define(STATEM_CALLBACKS, [
    {init, 1},
    {callback_mode, 0},
    {handle_event, 4},
    {terminate, 3},
    {code_change, 4},
    {format_status, 1},
    {format_status, 2}
]).

%% The `api` is the exports, but for the `callbacks` of a server, which are reached through it.
%% The `faults` are the failures within a spec, which are known once the search is over.
-type subject() :: #{
    module := module(),
    forms := [tuple()],
    api := [{atom(), arity()}],
    callbacks := [{atom(), arity()}],
    specs := recorder_types:specs(),
    records := #{atom() => [tuple()]},
    marked := [{integer(), tuple()}],
    sites := #{integer() => recorder_instrument:site()},
    atoms := [atom()],
    dictionary := recorder_values:dictionary(),
    examples := [{atom(), [{value, term()} | unknown]}],
    familiar := #{string() => true},
    numeric := #{{atom(), arity()} => true},
    faults := [{{atom(), arity()}, Cause :: term()}]
}.

-spec load(module(), [file:filename()]) -> {ok, subject()} | {error, atom()}.
load(Module, Hints) ->
    case recorder_loader:read(Module) of
        {ok, Forms} ->
            Functions = [
                Form
             || {function, _, Name, Arity, _} = Form <- Forms, not is_eunit({Name, Arity}, Forms)
            ],
            #{probed := Probed} = Instrumented = recorder_instrument:functions(Functions),
            case recorder_loader:load(Module, Forms, Probed) of
                ok -> {ok, describe(Module, Forms, Functions, Instrumented, Hints)};
                Error -> Error
            end;
        Error ->
            Error
    end.

describe(Module, Forms, Functions, #{marked := Marked, sites := Sites}, Hints) ->
    Exported = recorder_beams:exports(Module),
    Exports = [{F, A} || {function, _, F, A, _} <- Functions, lists:member({F, A}, Exported)],
    Callbacks = [Export || Export <- Exports, is_callback(Export, Exports, Functions)],
    #{texts := Texts, calls := Calls} = recorder_hints:read(Hints, Module, Exports -- Callbacks),
    Dictionary = recorder_values:dictionary([Functions | helpers(Module, Functions)], Texts),
    Specs = recorder_types:specs(Module),
    Familiar =
        tuple_to_list(map_get(texts, Dictionary)) ++ tuple_to_list(map_get(tokens, Dictionary)),
    #{
        module => Module,
        forms => Forms,
        api => Exports -- Callbacks,
        callbacks => Callbacks,
        specs => Specs,
        records => maps:from_list([
            {Name, [untyped(Field) || Field <- Fields]}
         || {attribute, _, record, {Name, Fields}} <- Forms
        ]),
        marked => Marked,
        sites => Sites,
        atoms => existing_atoms(Functions),
        dictionary => Dictionary,
        examples => Calls,
        familiar => maps:from_keys(Familiar, true),
        numeric => recorder_lists:numeric(Functions, Specs),
        faults => []
    }.

untyped({typed_record_field, Field, _}) -> Field;
untyped(Field) -> Field.

%% The list is copied into every test's process, so it is kept only where it is needed.
existing_atoms(Functions) ->
    Atoms = lists:uniq([Atom || {atom, _, Atom} <- recorder_ast:nodes(Functions)]),
    case [list_to_existing_atom, binary_to_existing_atom] -- Atoms of
        [_, _] -> [];
        _ -> Atoms
    end.

%% The strings in the modules that it calls tell what text it takes, as a parser's do.
helpers(Module, Functions) ->
    Called = lists:uniq([M || {remote, _, {atom, _, M}, _} <- recorder_ast:nodes(Functions)]),
    [
        lists:sublist([Node || {string, _, [_ | _]} = Node <- recorder_ast:nodes(Code)], 30)
     || Helper <- Called -- [Module],
        {ok, Forms} <- [recorder_loader:read(Helper)],
        Code <- [[Form || {function, _, _, _, _} = Form <- Forms]]
    ].

%% A build for tests has the module's own tests, and test/0.
is_eunit({Name, 0}, Forms) ->
    IsTest = Name =:= test orelse re:run(atom_to_binary(Name), "_test_?$") =/= nomatch,
    IsTest andalso lists:any(fun includes_eunit/1, Forms);
is_eunit(_, _) ->
    false.

includes_eunit({attribute, _, file, {File, _}}) -> filename:basename(File) =:= "eunit.hrl";
includes_eunit(_) -> false.

is_callback(Export, Exports, Functions) ->
    IsServer = [{init, 1}, {handle_call, 3}] -- Exports =:= [],
    IsStatem = [{init, 1}, {callback_mode, 0}] -- Exports =:= [],
    (IsServer andalso lists:member(Export, ?SERVER_CALLBACKS)) orelse
        (IsStatem andalso
            (lists:member(Export, ?STATEM_CALLBACKS) orelse is_state(Export, Functions))).

is_state({Name, 3}, Functions) ->
    Nodes = recorder_ast:nodes([Form || {function, _, N, 3, _} = Form <- Functions, N =:= Name]),
    Results = [next_state, keep_state, keep_state_and_data, repeat_state, stop_and_reply, cast],
    lists:any(fun(Atom) -> lists:member(Atom, Results) end, [Atom || {atom, _, Atom} <- Nodes]);
is_state(_, _) ->
    false.

%% Whether the specs allow every call that a run made. Without a spec we are unsure.
-spec allows(subject(), recorder_run:outcome()) -> recorder_types:answer().
allows(#{specs := Specs}, #{calls := Calls}) ->
    recorder_types:all([allows_call(Specs, Call, Values) || {Call, Values} <- Calls]).

allows_call(_, {call, _, []}, []) ->
    yes;
allows_call(Specs, {call, Name, Arguments}, Values) ->
    case maps:find({Name, length(Arguments)}, Specs) of
        {ok, Clauses} ->
            Check = fun recorder_types:allows_argument/3,
            recorder_types:any([
                recorder_types:all(lists:zipwith3(Check, Types, Arguments, Values))
             || {Types, _} <- Clauses
            ]);
        error ->
            unsure
    end.

%% The lines of these places.
-spec lines(subject(), [integer()]) -> [non_neg_integer()].
lines(#{sites := Sites}, Ids) ->
    lists:usort([Line || Id <- Ids, {line, Line} <- [map_get(Id, Sites)]]).
