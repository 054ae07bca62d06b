%% Rewrites a function, so that it has no effect but through the guard, and pays for its work.
-module(recorder_rewrite).

-export([function/1]).

-import(recorder_ast, [call/3, literal/1]).

%% The function must have passed erl_expand_records, which gives BIFs and imports their modules.
-spec function(tuple()) -> tuple().
function({function, Anno, Name, Arity, Clauses}) ->
    First =
        case lists:any(fun is_node_call/1, guards(Clauses)) of
            true -> abort({calls, erlang, node, 0});
            false -> step()
        end,
    Guarded = recorder_ast:map_expressions(fun expression/1, Clauses),
    {function, Anno, Name, Arity, [begin_with(First, Clause) || Clause <- Guarded]}.

%% A guard cannot call ours, and node/0,1 is all that it can read of the environment.
guards(Clauses) ->
    Nodes = recorder_ast:nodes(Clauses),
    Guards = [Guards || {clause, _, _, Guards, _} <- Nodes],
    Filters = [Qualifiers || {Kind, _, _, Qualifiers} <- Nodes, lists:member(Kind, [lc, bc, mc])],
    recorder_ast:nodes([Guards, Filters]).

is_node_call({remote, _, {atom, _, erlang}, {atom, _, node}}) -> true;
is_node_call(_) -> false.

expression({call, _, {remote, _, {atom, _, '$probe'}, {atom, _, Function}}, Arguments}) ->
    call(recorder_probe, Function, Arguments);
expression({call, _, {remote, _, Module, Function}, Arguments} = Call) ->
    case is_pure(Module, Function, length(Arguments)) of
        true -> Call;
        false -> call(recorder_guard, call, [Module, Function, recorder_ast:list(Arguments)])
    end;
expression({'fun', _, {function, Module, Function, Arity}}) ->
    call(recorder_guard, make_fun, [Module, Function, Arity]);
expression({named_fun, Anno, Name, Clauses}) ->
    {named_fun, Anno, Name, [begin_with(step(), Clause) || Clause <- Clauses]};
expression({op, Anno, '!', To, Message}) ->
    {block, Anno, [{tuple, Anno, [To, Message]}, abort(sends)]};
expression(Receive) when element(1, Receive) =:= 'receive' ->
    %% It stays for the variables that it binds.
    {block, 0, [abort(receives), Receive]};
expression({op, _, Operator, _, _} = Product) when Operator =:= '*'; Operator =:= 'bsl' ->
    call(recorder_sandbox, sized, [Product]);
expression({bin_element, Anno, Value, Size, Types}) when Size =/= default ->
    {bin_element, Anno, Value, segment_size(Size), Types};
expression({bin, _, _} = Binary) ->
    call(recorder_sandbox, sized, [Binary]);
expression({bc, _, _, _} = Binary) ->
    call(recorder_sandbox, sized, [Binary]);
expression({Kind, Anno, Pattern, Map}) when Kind =:= m_generate; Kind =:= m_generate_strict ->
    Arguments = [literal(maps), literal(iterator), recorder_ast:list([Map])],
    {Kind, Anno, Pattern, call(recorder_guard, call, Arguments)};
expression(Other) ->
    Other.

segment_size({integer, _, Bits} = Size) when Bits =< 1024 -> Size;
segment_size(Size) -> call(recorder_sandbox, segment_size, [Size]).

is_pure({atom, _, Module}, {atom, _, Function}, Arity) ->
    not recorder_beams:is_theirs(Module) andalso
        recorder_safe:kind(Module, Function, Arity) =:= pure;
is_pure(_, _, _) ->
    false.

begin_with(First, {clause, Anno, Patterns, Guards, Body}) ->
    {clause, Anno, Patterns, Guards, [First | Body]}.

step() ->
    call(recorder_sandbox, spend, [literal(1)]).

abort(Why) ->
    call(recorder_sandbox, abort, [literal(Why)]).
