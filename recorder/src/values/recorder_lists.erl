%% Tells whether the lists of a function hold text or numbers: whether a person writes "d" or [100].
-module(recorder_lists).

-export([numeric/2, kind/2]).
-export_type([kind/0]).

-type kind() :: text | numbers.

-define(WITHOUT_TEXT, [
    array,
    dict,
    erlang,
    ets,
    gb_sets,
    gb_trees,
    gen_server,
    gen_statem,
    lists,
    maps,
    math,
    orddict,
    ordsets,
    proplists,
    queue,
    sets
]).

%% The functions whose lists hold numbers: by their specs, or since the module knows no text at all.
-spec numeric([tuple()], recorder_types:specs()) -> #{{atom(), arity()} => true}.
numeric(Functions, Specs) ->
    Kinds = maps:map(fun(_, Clauses) -> of_spec(Clauses) end, Specs),
    HasText =
        lists:member([text], maps:values(Kinds)) orelse
            lists:any(fun hints_at_text/1, recorder_ast:nodes(Functions)),
    maps:from_list([
        {{Name, Arity}, true}
     || {function, _, Name, Arity, _} <- Functions,
        not HasText orelse maps:get({Name, Arity}, Kinds, []) =:= [numbers]
    ]).

-spec kind(recorder_run:call(), #{numeric => #{{atom(), arity()} => true}, _ => _}) -> kind().
kind({call, Name, Arguments}, Subject) ->
    case is_map_key({Name, length(Arguments)}, maps:get(numeric, Subject, #{})) of
        true -> numbers;
        false -> text
    end.

hints_at_text({Kind, _, _}) when Kind =:= string; Kind =:= char -> true;
hints_at_text({remote, _, {atom, _, Module}, _}) ->
    not lists:member(Module, ?WITHOUT_TEXT);
hints_at_text({atom, _, Name}) ->
    re:run(atom_to_binary(Name), "list_to_|_to_list|iolist") =/= nomatch;
hints_at_text(_) ->
    false.

%% Text wins, where a spec has both kinds.
of_spec(Clauses) ->
    Kinds = of_types([Type || {Arguments, Result} <- Clauses, Type <- [Result | Arguments]], 6),
    case lists:member(text, Kinds) of
        true -> [text];
        false -> Kinds
    end.

of_types(_, 0) -> [];
of_types(Types, Depth) -> lists:usort(lists:flatmap(fun(Type) -> of_type(Type, Depth) end, Types)).

of_type(iolist, _) -> [text];
of_type({list, Item, _}, Depth) -> of_item(Item, Depth) ++ of_types([Item], Depth - 1);
of_type({Kind, Types}, Depth) when Kind =:= tuple; Kind =:= union -> of_types(Types, Depth - 1);
of_type({map, Fields}, Depth) -> of_types([Value || {_, _, Value} <- Fields], Depth - 1);
of_type({opaque, Type}, Depth) -> of_type(Type, Depth);
of_type({default, _, Type}, Depth) -> of_type(Type, Depth);
of_type({_, _, _, _} = Named, Depth) -> of_types([recorder_types:expand(Named)], Depth - 1);
of_type(_, _) -> [].

of_item(_, 0) -> [];
of_item({integer, 0, High}, _) when High =:= 255; High =:= 16#10FFFF -> [text];
of_item({integer, _, _}, _) -> [numbers];
of_item({union, Types}, Depth) -> lists:flatmap(fun(Type) -> of_item(Type, Depth - 1) end, Types);
of_item({named, _, _, _} = Named, Depth) -> of_item(recorder_types:expand(Named), Depth - 1);
of_item(_, _) -> [].
