%% Breaks code into lines as erlfmt does: what does not fit gets a line for each of its items.
-module(recorder_layout).

-export([flat/1, lines/2, lines/3]).
-export_type([doc/0]).

-define(WIDTH, 100).

%% A `group` is a call or a container. A `block` is a group that is always broken.
%% A `pair` is two sides of an operator, and a `prefix` is text that stays with what follows it.
-type doc() ::
    string()
    | {group | block, Open :: string(), [doc()], Close :: string()}
    | {pair, doc(), Operator :: string(), doc()}
    | {prefix, string(), doc()}.

-spec flat(doc()) -> string().
flat({pair, Left, Operator, Right}) ->
    flat(Left) ++ " " ++ Operator ++ " " ++ flat(Right);
flat({prefix, Text, Doc}) ->
    Text ++ flat(Doc);
flat({_, Open, Items, Close}) ->
    Open ++ lists:append(lists:join(", ", [flat(Item) || Item <- Items])) ++ Close;
flat(Text) ->
    Text.

%% The lines have their indentation, and no line ends.
-spec lines(doc(), non_neg_integer()) -> [string()].
lines(Doc, Indent) ->
    lines(Doc, Indent, "").

%% After is what follows on the last line, such as a comma.
-spec lines(doc(), non_neg_integer(), string()) -> [string()].
lines(Doc, Indent, After) ->
    lines(Doc, Indent, "", After).

lines({block, Open, Items, Close}, Indent, Before, After) ->
    broken({group, Open, Items, Close}, Indent, Before, After);
lines({prefix, Text, Doc}, Indent, Before, After) ->
    lines(Doc, Indent, Before ++ Text, After);
lines(Doc, Indent, Before, After) ->
    Line = pad(Indent, Before ++ flat(Doc) ++ After),
    case length(Line) =< ?WIDTH of
        true -> [Line];
        false -> broken(Doc, Indent, Before, After)
    end.

broken({group, Open, [_ | _] = Items, Close}, Indent, Before, After) ->
    [pad(Indent, Before ++ Open)] ++ items(Items, Indent + 4) ++ [pad(Indent, Close ++ After)];
broken({pair, Left, Operator, Right}, Indent, Before, After) ->
    LeftLines = lines(Left, Indent, Before, " " ++ Operator),
    {Above, [Last]} = lists:split(length(LeftLines) - 1, LeftLines),
    case is_tuple(Right) andalso length(Last ++ " " ++ opening(Right)) =< ?WIDTH of
        true -> Above ++ lines(Right, Indent, lists:nthtail(Indent, Last) ++ " ", After);
        false -> LeftLines ++ lines(Right, Indent + 4, "", After)
    end;
broken(Doc, Indent, Before, After) ->
    [pad(Indent, Before ++ flat(Doc) ++ After)].

opening({group, Open, _, _}) -> Open;
opening(Doc) -> flat(Doc).

items([Last], Indent) -> lines(Last, Indent, "", "");
items([Item | Rest], Indent) -> lines(Item, Indent, "", ",") ++ items(Rest, Indent).

pad(Indent, Text) ->
    lists:duplicate(Indent, $\s) ++ Text.
