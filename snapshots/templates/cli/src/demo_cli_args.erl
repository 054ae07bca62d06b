%% @doc Reads a command line as Unix tools do, by a list of options, and words their usage.
-module(demo_cli_args).

-export([parse/2, usage/1]).
-export_type([option/0]).

%% The name dry_run is typed as --dry-run. With a value, which the usage calls by that word, an
%% option gives a string, and without one true. With a command, no other command takes it.
-type option() :: #{
    name := atom(), help := string(), short => char(), value => string(), command => string()
}.

%% @doc Gives the operands in their order, and the options that were typed, wherever they stood.
-spec parse([term()], [option()]) ->
    {ok, [string()], #{atom() => string() | true}} | {error, unicode:chardata()}.
parse(Args, Known) ->
    %% The VM hands over an argument that is not UTF-8 as a tuple.
    case [{Text, Rest} || {_, Text, Rest} <- Args] of
        [] -> parse(Args, Known, [], #{});
        [{Text, Rest} | _] -> {error, io_lib:format("not UTF-8: ~ts~w", [Text, Rest])}
    end.

parse([], Known, Operands, Given) ->
    check(lists:reverse(Operands), Given, Known);
parse(["--" | Rest], Known, Operands, Given) ->
    parse([], Known, lists:reverse(Rest, Operands), Given);
parse([[$-, _ | _] = Arg | Rest], Known, Operands, Given) ->
    {Flag, Attached} = split(Arg),
    case {[Option || Option <- Known, lists:member(Flag, flags(Option))], Attached, Rest} of
        {[], _, _} ->
            {error, ["unknown option: ", Flag]};
        {[#{value := _}], "", []} ->
            {error, [Flag, " needs a value"]};
        {[#{name := Name, value := _}], "", [Value | Further]} ->
            parse(Further, Known, Operands, Given#{Name => Value});
        {[#{name := Name, value := _}], _, _} ->
            parse(Rest, Known, Operands, Given#{Name => value(Attached)});
        {[#{name := Name}], "", _} ->
            parse(Rest, Known, Operands, Given#{Name => true});
        {[#{name := Name}], [Letter | _], _} when Letter =/= $=, Letter =/= $- ->
            parse([[$- | Attached] | Rest], Known, Operands, Given#{Name => true});
        _ ->
            {error, [Flag, " takes no value"]}
    end;
parse([Operand | Rest], Known, Operands, Given) ->
    parse(Rest, Known, [Operand | Operands], Given).

%% A flag, and what is attached to it: the value in --top=5 and -n5, or the further flags in -ab.
split("--" ++ _ = Arg) -> lists:splitwith(fun(Char) -> Char =/= $= end, Arg);
split(Arg) -> lists:split(2, Arg).

value([$= | Value]) -> Value;
value(Value) -> Value.

check(Operands, Given, Known) ->
    Misplaced = [
        [long(Name), " is an option of ", Command]
     || #{name := Name, command := Command} <- Known,
        is_map_key(Name, Given),
        not lists:prefix([Command], Operands)
    ],
    case Misplaced of
        [] -> {ok, Operands, Given};
        [Message | _] -> {error, Message}
    end.

%% @doc A line for each option.
-spec usage([option()]) -> unicode:chardata().
usage(Known) ->
    Width = lists:max([string:length(synopsis(Option)) || Option <- Known]),
    [["  ", string:pad(synopsis(Option), Width), "  ", help(Option), "\n"] || Option <- Known].

synopsis(#{value := Value} = Option) -> [lists:join(", ", flags(Option)), "=", Value];
synopsis(Option) -> lists:join(", ", flags(Option)).

help(#{command := Command, help := Help}) -> [Command, ": ", Help];
help(#{help := Help}) -> Help.

flags(#{name := Name, short := Letter}) -> [[$-, Letter], long(Name)];
flags(#{name := Name}) -> [long(Name)].

%% Without the string module, whose tables would be loaded at every start.
long(Name) ->
    "--" ++ [maps:get(Char, #{$_ => $-}, Char) || Char <- atom_to_list(Name)].
