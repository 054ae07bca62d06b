%% Variables: those of the environment, those of the file env, and ${NAME} in a .src file.
-module(startctl_env).

-export([current/0, flag_variables/0, own/2, read/1, reference/3, note_unfilled/3]).
-export([mentioned/1, without_messages/1]).
-export_type([variables/0, entries/0]).

-import(startctl_messages, [ensure/4, note/3, refuse/3]).

-type variables() :: #{binary() => binary()}.
-type entries() :: #{binary() => {binary(), startctl_messages:place()}}.

-define(MAX_BYTES, 1000000).
-define(MAX_DEPTH, 20).
-define(IS_BLANK(C), (C =:= $\s orelse C =:= $\t)).
-define(IN_NAME(C),
    (C >= $a andalso C =< $z orelse C >= $A andalso C =< $Z orelse C >= $0 andalso C =< $9 orelse
        C =:= $_)
).

%% The script renames the variables that hold flags, or this VM would obey them.
-spec current() -> variables().
current() ->
    All = maps:from_list([{startctl_text:bytes(K), startctl_text:bytes(V)} || {K, V} <- os:env()]),
    Hidden = [{<<"STARTCTL_", Name/binary>>, Name} || Name <- flag_variables()],
    Flags = [{Name, V} || {Key, Name} <- Hidden, #{Key := V} <- [All], V =/= <<>>],
    maps:merge(maps:without([Key || {Key, _} <- Hidden], All), maps:from_list(Flags)).

-spec flag_variables() -> [binary()].
flag_variables() ->
    [<<"ERL_AFLAGS">>, <<"ERL_FLAGS">>, <<"ERL_ZFLAGS">>].

%% The name of one of the script's own variables.
-spec own(atom(), string()) -> binary().
own(App, Suffix) ->
    iolist_to_binary([lists:map(fun upper/1, atom_to_list(App)), $_, Suffix]).

%% Loading the module string would slow every start.
upper(C) when C >= $a, C =< $z -> C - ($a - $A);
upper(C) -> C.

-spec read(binary()) -> entries().
read(File) ->
    Bytes = startctl_text:decode(startctl_files:read(File, ?MAX_BYTES, none)),
    Text = binary:replace(Bytes, [<<"\r\n">>, <<"\r">>], <<"\n">>, [global]),
    IsText = binary:match(Text, <<0>>) =:= nomatch,
    ensure(IsText, {File, 1}, "it holds a zero byte, which no variable can. Save it as UTF-8.", []),
    lines(binary_to_list(Text), {File, 1}, #{}).

lines([], _Place, Entries) ->
    Entries;
lines([$\n | Rest], Place, Entries) ->
    lines(Rest, below(Place, 1), Entries);
lines([C | Rest], Place, Entries) when ?IS_BLANK(C) ->
    lines(Rest, Place, Entries);
lines([$# | Rest], Place, Entries) ->
    lines(line_end(Rest), Place, Entries);
lines("export" ++ [C | Rest], Place, Entries) when ?IS_BLANK(C) ->
    lines(Rest, Place, Entries);
lines(Text, Place, Entries) ->
    {Name, AfterName} = name(Text),
    case blanks(AfterName) of
        [$= | AfterSign] when Name =/= [] ->
            {Value, Rest} = value(AfterSign, Place),
            Entry = {list_to_binary(Value), Place},
            Next = below(Place, length([C || C <- Value, C =:= $\n])),
            lines(Rest, Next, Entries#{list_to_binary(Name) => Entry});
        _ ->
            refuse(Place, "expected KEY=value, with only letters, digits and _ in KEY.", [])
    end.

value(Text, Place) ->
    case blanks(Text) of
        [Quote | Rest] when Quote =:= $"; Quote =:= $' -> quoted(Rest, Quote, Place, []);
        _ -> plain(Text, [])
    end.

plain([C, $# | Rest], Value) when ?IS_BLANK(C) -> plain(line_end(Rest), Value);
plain([C | Rest], Value) when C =/= $\n -> plain(Rest, [C | Value]);
plain(Rest, Value) -> {blanks(lists:reverse(blanks(Value))), Rest}.

quoted([$\\, C | Rest], $", Place, Value) when C =:= $"; C =:= $\\; C =:= $$; C =:= $` ->
    quoted(Rest, $", Place, [C | Value]);
quoted([Quote | Rest], Quote, Place, Value) ->
    case blanks(Rest) of
        [C | _] when C =/= $#, C =/= $\n ->
            refuse(Place, "text follows the closing quote. Put the whole value in quotes.", []);
        _ ->
            {lists:reverse(Value), line_end(Rest)}
    end;
quoted([C | Rest], Quote, Place, Value) ->
    quoted(Rest, Quote, Place, [C | Value]);
quoted([], Quote, Place, _Value) ->
    refuse(Place, "the quote ~c is never closed.", [Quote]).

-spec note_unfilled(binary(), binary(), variables() | none) -> ok.
note_unfilled(Text, File, Variables) ->
    Pattern = "^(?!\\h*(?:%|#(?!{))).*?\\${(\\w+)[}:]",
    case Variables =:= none andalso re:run(Text, Pattern, [multiline, {capture, [1], binary}]) of
        {match, [Name]} ->
            Rule = "${~ts} stays as it is. Only sys.config.src and vm.args.src are filled in.",
            note(File, Rule, [Name]);
        _ ->
            ok
    end.

%% Reads what follows "${". A default is given back as text of the file, to be read as such.
-spec reference(list(), variables(), startctl_messages:place()) ->
    {value, binary(), list()} | {default, list()} | none.
reference(Text, Variables, Place) ->
    {Name, AfterName} = name(Text),
    case {AfterName, maps:find(list_to_binary(Name), Variables)} of
        _ when Name =:= [] ->
            none;
        {"}" ++ Rest, {ok, Value}} ->
            {value, Value, Rest};
        {"}" ++ Rest, error} ->
            note(Place, "~s is not set, so it is empty.", [Name]),
            {value, <<>>, Rest};
        {":-" ++ More, Found} ->
            case {default(More, 0, Place, []), Found} of
                {{_, Rest}, {ok, <<_, _/binary>> = Value}} -> {value, Value, Rest};
                {{Default, Rest}, _} -> {default, Default ++ Rest}
            end;
        {":?" ++ More, Found} ->
            case {default(More, 0, Place, []), Found} of
                {{_, Rest}, {ok, <<_, _/binary>> = Value}} -> {value, Value, Rest};
                {{Message, _}, _} -> refuse_missing(Name, Message, Place)
            end;
        _ ->
            Rule = "${~s stays as it is: only ${NAME}, ${NAME:-default} and ${NAME:?} count.",
            note(Place, Rule, [Name]),
            none
    end.

-spec refuse_missing(string(), string(), startctl_messages:place()) -> no_return().
refuse_missing(Name, [], Place) ->
    refuse_missing(Name, "Set it in the environment, or in the file env.", Place);
refuse_missing(Name, Message, Place) ->
    %% vm.args is read as bytes, and sys.config as characters.
    Text =
        case io_lib:latin1_char_list(Message) of
            true -> list_to_binary(Message);
            false -> Message
        end,
    refuse(Place, "~s is required, and is unset or empty. ~ts", [Name, Text]).

%% The names of the variables that a file would have filled in.
-spec mentioned(binary()) -> [binary()].
mentioned(File) ->
    Text = startctl_text:decode(startctl_files:read(File, 1 bsl 40, none)),
    case re:run(Text, "\\${(\\w+)[}:]", [global, {capture, [1], binary}]) of
        {match, Names} -> lists:usort(lists:append(Names));
        nomatch -> []
    end.

%% For a build, which fills nothing in. The message of a required variable may hold any quote.
-spec without_messages(binary()) -> binary().
without_messages(Text) ->
    re:replace(Text, "(\\${\\w+):\\?[^}]*", "\\1", [global, {return, binary}]).

default(_Text, Depth, Place, _Found) when Depth > ?MAX_DEPTH ->
    refuse(Place, "the braces of this default nest more than ~b deep.", [?MAX_DEPTH]);
default([$} | Rest], 0, _Place, Found) ->
    {lists:reverse(Found), Rest};
default([$} | Rest], Depth, Place, Found) ->
    default(Rest, Depth - 1, Place, [$} | Found]);
default([${ | Rest], Depth, Place, Found) ->
    default(Rest, Depth + 1, Place, [${ | Found]);
default([C | Rest], Depth, Place, Found) ->
    default(Rest, Depth, Place, [C | Found]);
default([], _Depth, Place, _Found) ->
    refuse(Place, "the brace of ${ is never closed.", []).

name(Text) -> lists:splitwith(fun(C) -> is_integer(C) andalso ?IN_NAME(C) end, Text).
blanks(Text) -> lists:dropwhile(fun(C) -> ?IS_BLANK(C) end, Text).
line_end(Text) -> lists:dropwhile(fun(C) -> C =/= $\n end, Text).
below({File, Line}, Count) -> {File, Line + Count}.
