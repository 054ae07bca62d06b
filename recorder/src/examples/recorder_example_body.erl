%% The body of one test: the steps of a session, each as its statements and assertions.
-module(recorder_example_body).

-export([statements/2]).

-define(VARIABLES, #{
    pid => 'Pid', port => 'Port', reference => 'Ref', function => 'Fun', tuple => 'Tuple'
}).

%% With a longer pattern, a guard would not fit on its line.
-define(LONGEST_GUARDED, 45).

-spec statements(recorder_example_plan:session(), recorder_example_trial:set_up()) ->
    [recorder_layout:doc()].
statements(Steps, SetUp) ->
    Mentioned = lists:flatmap(fun variables/1, Steps),
    %% A variable that is mentioned once is unused, unless an assertion comes to name it.
    Unused = lists:usort(Mentioned) -- (Mentioned -- lists:usort(Mentioned)),
    Add = fun(Step, Taken) -> step(Step, SetUp, Unused, Taken) end,
    {Docs, _Taken} = lists:mapfoldl(Add, lists:usort(Mentioned), Steps),
    lists:append(Docs).

variables(#{action := Action, check := {value, Pattern}}) ->
    recorder_example_syntax:variables(Action) ++ recorder_example_pattern:variables(Pattern);
variables(#{action := Action}) ->
    recorder_example_syntax:variables(Action).

step(#{action := {request, Request}, check := Check}, SetUp, _Unused, Taken) ->
    request(request_call(Request, SetUp), Check, Taken);
step(#{action := {exprs, Exprs}, check := Check}, _SetUp, Unused, Taken) ->
    Quiet = fun(Expr) -> recorder_example_code:expr(underscored(Expr, Unused)) end,
    Anno = erl_anno:new(1),
    case Check of
        none ->
            {lists:map(Quiet, Exprs), Taken};
        ignore_failure ->
            Fun = {'fun', Anno, {clauses, [{clause, Anno, [], [], Exprs}]}},
            {[call("ignore_failure", [Quiet(Fun)])], Taken};
        {raises, Class, Reason} ->
            Macro = map_get(Class, #{error => "Error", exit => "Exit", throw => "Throw"}),
            Pattern = recorder_example_code:pattern(Reason, #{}),
            {[call("?assert" ++ Macro, [Pattern, Quiet(as_one(Exprs))])], Taken};
        {value, Pattern} ->
            {Docs, Now} = value(lists:last(Exprs), Pattern, Unused, Taken),
            {lists:map(Quiet, lists:droplast(Exprs)) ++ Docs, Now}
    end.

as_one([Expr]) -> Expr;
as_one(Exprs) -> {block, erl_anno:new(1), Exprs}.

underscored(Expr, Unused) ->
    Plain = [Name || Name <- Unused, hd(atom_to_list(Name)) =/= $_],
    Names = [{Name, list_to_atom("_" ++ atom_to_list(Name))} || Name <- Plain],
    recorder_example_syntax:rename(Expr, maps:from_list(Names)).

%% What an assertion binds stays inside it. So a match whose variables are needed stands alone.
value(Expr, Pattern, Unused, Taken) ->
    Print = fun(Code, Quiet) -> recorder_example_code:expr(underscored(Code, Quiet)) end,
    case {needed_by_match(Expr) -- Unused, Expr} of
        {[], {match, _, _Left, Right}} ->
            value(Right, Pattern, Unused, Taken);
        {_, {match, Anno, Left, Right}} ->
            case by_variable(Left, Pattern) of
                {Filled, Pairs} ->
                    Match = Print(
                        {match, Anno, Filled, Right}, Unused -- proplists:get_keys(Pairs)
                    ),
                    {
                        [Match | [assertion(P, atom_to_list(Name), Taken) || {Name, P} <- Pairs]],
                        Taken
                    };
                error ->
                    {Docs, [Name | _] = Now} = named_result(Print(Right, Unused), Pattern, Taken),
                    {Docs ++ [Print({match, Anno, Left, {var, Anno, Name}}, Unused)], Now}
            end;
        _ ->
            case binds_inside(Expr) -- Unused of
                [] -> {[assertion(Pattern, Print(Expr, Unused), Taken)], Taken};
                _ -> named_result(Print(Expr, Unused), Pattern, Taken)
            end
    end.

needed_by_match({match, _, Left, _Right}) -> recorder_example_syntax:bound(Left);
needed_by_match(_Expr) -> [].

binds_inside(Expr) ->
    Nodes = recorder_example_syntax:subtrees(Expr),
    Patterns =
        [Left || {match, _, Left, _} <- Nodes] ++ [Heads || {clause, _, Heads, _, _} <- Nodes],
    Outer = recorder_example_syntax:bound(Expr),
    [Name || Name <- recorder_example_syntax:bound(Patterns), lists:member(Name, Outer)].

named_result(Doc, Pattern, Taken) ->
    Name = recorder_example_syntax:fresh('Result', Taken),
    Text = atom_to_list(Name),
    {[recorder_example_code:match(Text, Doc), assertion(Pattern, Text, [Name | Taken])], [
        Name | Taken
    ]}.

%% A match that says all it can of the pattern, and what is left to assert of each variable.
by_variable(Left, Pattern) ->
    try
        fill(Left, Pattern)
    catch
        throw:says_less -> error
    end.

fill(Left, any) ->
    {Left, []};
fill({var, _, '_'}, {term, Term}) when is_atom(Term); is_integer(Term) ->
    {erl_parse:abstract(Term), []};
fill({var, _, Name} = Left, Pattern) when Name =/= '_' ->
    {Left, [{Name, Pattern}]};
fill({atom, _, _} = Left, _Pattern) ->
    {Left, []};
fill({tuple, _, _} = Left, {term, Tuple}) ->
    fill(Left, recorder_example_pattern:parts(Tuple));
fill({tuple, Anno, Items}, {tuple, Parts}) ->
    {Filled, Pairs} = lists:unzip(lists:zipwith(fun fill/2, Items, Parts)),
    {{tuple, Anno, Filled}, lists:append(Pairs)};
fill(_Left, _Pattern) ->
    throw(says_less).

assertion({term, Term}, Doc, _Taken) ->
    call("?assertEqual", [recorder_print:doc(Term), Doc]);
assertion({var, Name}, Doc, _Taken) ->
    call("?assertEqual", [atom_to_list(Name), Doc]);
assertion({is, Kind}, Doc, _Taken) ->
    call("?assert", [call(lists:concat([is_, Kind]), [Doc])]);
assertion(Pattern, Doc, Taken) ->
    call("?assertMatch", [guarded(Pattern, Taken), Doc]).

%% A single pid in a short result is asserted to be a pid.
guarded(Pattern, Taken) ->
    Plain = recorder_example_code:pattern(Pattern, #{}),
    case {kinds(Pattern), length(recorder_layout:flat(Plain)) =< ?LONGEST_GUARDED} of
        {[Kind], true} ->
            Name = recorder_example_syntax:fresh(map_get(Kind, ?VARIABLES), Taken),
            Named = recorder_layout:flat(recorder_example_code:pattern(Pattern, #{Kind => Name})),
            Named ++ lists:concat([" when is_", Kind, "(", Name, ")"]);
        _ ->
            Plain
    end.

kinds(Pattern) ->
    [Kind || {is, Kind} <- recorder_example_pattern:leaves(Pattern)].

request_call(#{port := Port} = Request, #{http := Http, listener := Listener}) ->
    #{method := Method, path := Path, headers := Headers, body := Body} = Request,
    Args = [recorder_print:doc(Arg) || Arg <- [Method, Path, Headers, Body]],
    case {Listener, Headers, Body} of
        {{only, Port}, [], <<>>} -> call(atom_to_list(Http) ++ ":request", lists:sublist(Args, 2));
        {{only, Port}, _, _} -> call(atom_to_list(Http) ++ ":request", Args);
        _ -> call("request", [integer_to_list(Port) | Args])
    end.

request(Call, {answer, Status, {whole, Body}}, Taken) ->
    {[assertion({tuple, [{term, Status}, any, {term, Body}]}, Call, Taken)], Taken};
request(Call, {answer, Status, {parts, []}}, Taken) ->
    {[assertion({tuple, [{term, Status}, any, any]}, Call, Taken)], Taken};
request(Call, {answer, Status, {parts, Parts}}, Taken) ->
    Name = recorder_example_syntax:fresh('Body', Taken),
    Answer = recorder_example_code:pattern({tuple, [{term, Status}, any, {var, Name}]}, #{}),
    Missing = call("missing", [recorder_print:doc(Parts), atom_to_list(Name)]),
    {[{pair, Answer, "=", Call}, call("?assertEqual", ["[]", Missing])], [Name | Taken]};
request(Call, none, Taken) ->
    {[Call], Taken};
request(Call, ignore_failure, Taken) ->
    Lines = ["fun() ->" | recorder_example_code:lines(Call, 4)] ++ ["end"],
    {[call("ignore_failure", [lists:append(lists:join("\n", Lines))])], Taken}.

call(Name, Args) ->
    recorder_example_code:group(Name ++ "(", Args, ")").
