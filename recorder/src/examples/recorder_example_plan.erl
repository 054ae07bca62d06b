%% Turns the examples of a document into sessions of steps, and says which will not be run.
%% A session shares its variables, and becomes one test. Nothing is run here.
-module(recorder_example_plan).

-export([plan/2]).
-export_type([step/0, session/0]).

-type session() :: [step()].

%% The runs add their outcomes to a step, and the judge what is to be asserted.
-type step() :: #{
    id := non_neg_integer(),
    line := pos_integer(),
    action := {exprs, [erl_parse:abstract_expr()]} | {request, recorder_example_http:request()},
    %% A step that only sets something up is unchecked.
    shown := recorder_example_result:shown() | unchecked,
    outcome => recorder_example_shell:outcome(),
    first => recorder_example_shell:outcome(),
    is_wrong => boolean(),
    check => recorder_example_judge:check()
}.

-record(plan, {
    subject :: module() | none,
    own :: [module()],
    %% The variables in all of the document's expressions.
    variables :: [atom()],
    %% Modules of the manual that may not be run.
    unsafe = [] :: [module()],
    %% The newest comes first, in all three.
    sessions = [] :: [session()],
    steps = [] :: session(),
    refused = [] :: [{non_neg_integer(), io_lib:chars()}],
    prompt = 0 :: non_neg_integer(),
    bound = [] :: [atom()],
    %% After f(X), a new X needs another name in a function.
    names = #{} :: #{atom() => atom()}
}).

-spec plan(recorder_example:document(), recorder_example:request()) ->
    {[session()], [{non_neg_integer(), io_lib:chars()}]}.
plan(#{blocks := Blocks, subject := Subject}, #{modules := Modules}) ->
    Code = code_of(lists:append(Blocks)),
    Called = lists:usort(modules_called(Code)) -- Modules,
    Needed = [Block || Block <- Blocks, is_needed(Block, Called)],
    Variables = recorder_example_syntax:variables(Code),
    Start = #plan{subject = Subject, own = Modules, variables = Variables},
    #plan{sessions = Sessions, refused = Refused} = close(lists:foldl(fun block/2, Start, Needed)),
    {lists:reverse(Sessions), lists:reverse(Refused)}.

%% A module in the manual is an example only if a session calls it.
is_needed([#{is := {module, Name, _Lines}}], Called) -> lists:member(Name, Called);
is_needed(_Block, _Called) -> true.

block(Examples, Plan) ->
    case goes_on(Examples, Plan) of
        true -> lists:foldl(fun example/2, Plan, Examples);
        false -> lists:foldl(fun example/2, close(Plan), Examples)
    end.

%% A block goes on with the session before it if its prompts do, or if it needs its variables.
goes_on([#{is := {expression, Prompt, _, _}} | _], #plan{prompt = Last}) when
    Last > 0, Prompt =:= Last + 1
->
    true;
goes_on(Examples, #plan{bound = Bound, names = Names}) ->
    Unbound = [Name || {unbound_var, Name} <- lint(rename(code_of(Examples), Names), [])],
    lists:any(fun(Name) -> lists:member(Name, Bound) end, Unbound).

close(#plan{steps = []} = Plan) ->
    Plan#plan{prompt = 0, bound = [], names = #{}};
close(#plan{steps = Steps, sessions = Sessions} = Plan) ->
    close(Plan#plan{steps = [], sessions = [lists:reverse(Steps) | Sessions]}).

example(#{is := {request, Request}} = Example, Plan) ->
    add(Example, {request, Request}, nothing, Plan);
example(#{is := {module, Name, Lines}} = Example, Plan) ->
    module(Example, Name, Lines, Plan);
example(#{is := {expression, Prompt, Code, Result}} = Example, Before) ->
    Plan = Before#plan{prompt = Prompt},
    case parse(Code) of
        {ok, [{call, _, {atom, _, f}, []}]} ->
            forget(Plan#plan.bound, Plan);
        {ok, [{call, _, {atom, _, f}, [{var, _, Name}]}]} ->
            forget([maps:get(Name, Plan#plan.names, Name)], Plan);
        {ok, Exprs} ->
            expression(Example, qualify(Exprs, Plan#plan.subject), Result, Plan);
        {error, {_, Module, Reason}} ->
            refuse(Example, ["is no expression: ", Module:format_error(Reason)], Plan)
    end.

expression(Example, Exprs, Result, #plan{names = Names} = Plan) ->
    case {application_started(Exprs), binding_result(Exprs, Result, Plan)} of
        {{ok, App}, _} ->
            Start = recorder_example_syntax:call(application, ensure_all_started, [App]),
            checked(Example, rename([Start], Names), unchecked, Plan);
        {none, {ok, Matching}} ->
            checked(Example, Matching, unchecked, Plan);
        {none, none} ->
            checked(
                Example, rename(Exprs, Names), recorder_example_result:read(Result, Names), Plan
            )
    end.

%% What runs already depends on the tool that runs the tests, so a start's result tells nothing.
application_started([{match, _, _Pattern, Call}]) ->
    application_started([Call]);
application_started([{call, _, {remote, _, {atom, _, application}, {atom, _, Name}}, [App | _]}]) when
    Name =:= start; Name =:= ensure_started; Name =:= ensure_all_started
->
    {ok, App};
application_started([{call, _, {remote, _, {atom, _, Name} = App, {atom, _, start}}, []}]) when
    Name =:= crypto; Name =:= inets; Name =:= ssl
->
    {ok, App};
application_started(_Exprs) ->
    none.

%% As in ct_doctest, a result such as {ok, Pid} binds its variable, if an expression needs that.
binding_result(Exprs, Result, #plan{variables = Variables, bound = Bound, names = Names}) ->
    case parse(Result) of
        {ok, [Pattern]} ->
            Match = {match, erl_anno:new(1), Pattern, lists:last(Exprs)},
            Matching = rename(lists:droplast(Exprs) ++ [Match], Names),
            Own = recorder_example_syntax:bound(rename(Exprs, Names)),
            New = (recorder_example_syntax:bound(Matching) -- Own) -- Bound,
            case New -- Variables =/= New andalso lint(Matching, Bound) of
                [] -> {ok, Matching};
                _ -> none
            end;
        _ ->
            none
    end.

checked(Example, Exprs, Shown, #plan{own = Own, unsafe = Unsafe, bound = Bound} = Plan) ->
    Callees = [Module || Module <- modules_called(Exprs), lists:member(Module, Unsafe)],
    case {recorder_example_guard:check(Exprs, Own), Callees, lint(Exprs, Bound)} of
        {{unsafe, Reason}, _, _} ->
            refuse(Example, Reason, Plan);
        {ok, [Callee | _], _} ->
            refuse(Example, io_lib:format("needs ~tw, which is not run", [Callee]), Plan);
        {ok, [], [Error | _]} ->
            refuse(Example, explain(Error), Plan);
        {ok, [], []} ->
            Outer = recorder_example_syntax:bound(Exprs) ++ Bound,
            Plain = recorder_example_syntax:unshadow(Exprs, Outer, Plan#plan.variables),
            add(Example, {exprs, Plain}, Shown, Plan)
    end.

%% As ct_doctest does, a test compiles the module, with no preprocessor.
module(Example, Name, Lines, #plan{own = Own, unsafe = Unsafe} = Plan) ->
    try recorder_example_guard:check(forms(Lines), [Name | Own]) of
        ok ->
            Source = erl_parse:abstract(Lines, [{encoding, unicode}]),
            Forms = recorder_example_syntax:call(merl, quote, [Source]),
            Load = recorder_example_syntax:call(merl, compile_and_load, [Forms]),
            add(Example, {exprs, [Load]}, unchecked, Plan#plan{own = [Name | Own]});
        {unsafe, Reason} ->
            refuse(Example, Reason, Plan#plan{unsafe = [Name | Unsafe]})
    catch
        error:{badmatch, _} ->
            Reason = "has a macro, a header or a syntax error",
            refuse(Example, Reason, Plan#plan{unsafe = [Name | Unsafe]})
    end.

forms(Lines) ->
    {ok, Tokens, _} = erl_scan:string(lists:append([Line ++ "\n" || Line <- Lines])),
    forms(Tokens, []).

forms([{dot, _} = Dot | Rest], Before) ->
    {ok, Form} = erl_parse:parse_form(lists:reverse([Dot | Before])),
    [Form | forms(Rest, [])];
forms([Token | Rest], Before) ->
    forms(Rest, [Token | Before]);
forms([], Unfinished) ->
    [] = Unfinished.

add(#{id := Id, line := Line}, Action, Shown, #plan{bound = Bound, steps = Steps} = Plan) ->
    Step = #{id => Id, line => Line, action => Action, shown => Shown},
    Now = lists:usort(recorder_example_syntax:bound(Action) ++ Bound),
    Plan#plan{steps = [Step | Steps], bound = Now}.

refuse(#{id := Id}, Reason, #plan{refused = Refused} = Plan) ->
    Plan#plan{refused = [{Id, Reason} | Refused]}.

forget(Forgotten, #plan{names = Names, bound = Bound, variables = Variables} = Plan) ->
    Typed = maps:from_list([{Now, Name} || {Name, Now} <- maps:to_list(Names)]),
    Rename = fun(Old, Acc) ->
        Name = maps:get(Old, Typed, Old),
        Acc#{Name => recorder_example_syntax:fresh(Name, Variables ++ Bound ++ maps:values(Acc))}
    end,
    Known = [Old || Old <- Forgotten, lists:member(Old, Bound)],
    Plan#plan{names = lists:foldl(Rename, Names, Known)}.

%% In a module's own docs, its functions go without its name.
qualify({call, Anno, {atom, _, Name} = Function, Args}, Subject) when Subject =/= none ->
    case erl_internal:bif(Name, length(Args)) orelse is_shell_command(Name, length(Args)) of
        true ->
            {call, Anno, Function, qualify(Args, Subject)};
        false ->
            {call, Anno, {remote, Anno, {atom, Anno, Subject}, Function}, qualify(Args, Subject)}
    end;
qualify(Tuple, Subject) when is_tuple(Tuple) ->
    list_to_tuple(qualify(tuple_to_list(Tuple), Subject));
qualify(List, Subject) when is_list(List) ->
    [qualify(Item, Subject) || Item <- List];
qualify(Leaf, _Subject) ->
    Leaf.

is_shell_command(Name, Arity) ->
    lists:member({Name, Arity}, shell_default:module_info(exports)) orelse
        lists:member(Name, [b, e, f, rd, rf, rl, rp, rr, v]).

%% The compiler's errors for these expressions, in a function that is given these variables.
lint([], _Bound) ->
    [];
lint(Exprs, Bound) ->
    Anno = erl_anno:new(1),
    Variables = {tuple, Anno, [{var, Anno, Name} || Name <- Bound]},
    Function = {function, Anno, '$example', 1, [{clause, Anno, [Variables], [], Exprs}]},
    case erl_lint:module([{attribute, Anno, module, example}, Function]) of
        {ok, _Warnings} -> [];
        {error, Errors, _Warnings} -> [plain(E) || {_, Some} <- Errors, {_, _, E} <- Some]
    end.

%% From OTP 28 on, these errors may suggest another name.
plain({unbound_var, Name, _Suggestion}) -> {unbound_var, Name};
plain({undefined_function, Function, _Suggestion}) -> {undefined_function, Function};
plain({undefined_record, Name, _Suggestion}) -> {undefined_record, Name};
plain(Error) -> Error.

explain({unbound_var, Name}) ->
    io_lib:format("needs ~ts, which no example that is run binds", [Name]);
explain({undefined_function, {q, 0}}) ->
    "halts";
explain({undefined_function, {Name, Arity}}) ->
    case is_shell_command(Name, Arity) of
        true -> "is a command of the shell";
        false -> io_lib:format("calls ~tw/~b, and names no module for it", [Name, Arity])
    end;
explain({undefined_record, Name}) ->
    io_lib:format("needs the record ~tw, which only the shell has read", [Name]);
explain(Error) ->
    ["does not compile: ", erl_lint:format_error(Error)].

code_of(Examples) ->
    Parsed = [parse(Code) || #{is := {expression, _, Code, _}} <- Examples],
    lists:append([Exprs || {ok, Exprs} <- Parsed]).

parse(Code) ->
    case erl_scan:string(Code, 1, [text]) of
        {ok, Tokens, _} -> recorder_example_syntax:parse(Tokens);
        {error, Error, _} -> {error, Error}
    end.

modules_called(Code) ->
    [Module || {remote, _, {atom, _, Module}, _} <- recorder_example_syntax:subtrees(Code)].

rename(Tree, Names) ->
    recorder_example_syntax:rename(Tree, Names).
