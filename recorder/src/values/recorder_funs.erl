%% The funs that tests pass as arguments. Each is made from its text, so the two cannot differ.
-module(recorder_funs).

-export([of_arity/1, source/1]).

-define(SOURCES, [
    "fun() -> ok end",
    "fun(X) -> X end",
    "fun(X) -> {X} end",
    "fun(X) -> [X, X] end",
    "fun(X) -> X > 1 end",
    "fun(X) -> X + 1 end",
    "fun(X) -> {ok, X} end",
    "fun(_) -> true end",
    "fun(_) -> false end",
    "fun erlang:is_atom/1",
    "fun(A, B) -> {A, B} end",
    "fun(A, B) -> [A | B] end",
    "fun(A, B) -> A + B end",
    "fun(A, B) -> A =< B end",
    "fun(_, _) -> true end",
    "fun(A, B, C) -> {A, B, C} end",
    "fun(A, B, C) -> [{A, B} | C] end",
    "fun(A, B, C, D) -> {A, B, C, D} end"
]).

-spec of_arity(arity() | any) -> [function()].
of_arity(Arity) ->
    [Fun || {Fun, _} <- all(), Arity =:= any orelse is_function(Fun, Arity)].

-spec source(function()) -> {ok, string()} | error.
source(Fun) ->
    case lists:keyfind(Fun, 1, all()) of
        {_, Source} -> {ok, Source};
        false -> error
    end.

all() ->
    case persistent_term:get(?MODULE, none) of
        none ->
            persistent_term:put(?MODULE, [{evaluate(Source), Source} || Source <- ?SOURCES]),
            all();
        Funs ->
            Funs
    end.

evaluate(Source) ->
    {ok, Tokens, _} = erl_scan:string(Source ++ "."),
    {ok, [Form]} = erl_parse:parse_exprs(Tokens),
    {value, Fun, _} = erl_eval:expr(Form, erl_eval:new_bindings()),
    Fun.
