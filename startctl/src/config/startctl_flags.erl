%% Reads the flags for erl from all their sources, as erl does, and keeps the place of each.
-module(startctl_flags).

-export([read/1, included/1, named/2, values/2, words/1, show/1]).
-export_type([source/0, flag/0, flags/0]).

-import(startctl_messages, [ensure/4]).

%% The folders are those in which a file that the source names is looked for.
-type source() ::
    {file, binary(), startctl_env:variables() | none, Folders :: [binary(), ...]}
    | {variable, binary(), binary(), Folders :: [binary(), ...]}
    | {arguments, [binary()], Folders :: [binary(), ...]}.
-type flag() :: #{
    name := binary(),
    values := [binary()],
    place := startctl_messages:place(),
    folders := [binary(), ...],
    filled := boolean()
}.
%% extra is what follows -extra.
-type flags() :: #{flags := [flag()], extra := [binary()], includes := [binary()]}.

-define(MAX_BYTES, 1000000).
-define(MAX_FILES, 100).

-spec read([source()]) -> flags().
read(Sources) ->
    #{words := Words, extra := Extra, includes := Includes} =
        lists:foldl(fun source/2, #{words => [], extra => [], includes => []}, Sources),
    #{
        flags => group(lists:reverse(Words)),
        extra => lists:reverse(Extra),
        includes => lists:reverse(Includes)
    }.

%% The files that one names itself, with its variables left as they are.
-spec included(binary()) -> [binary()].
included(File) ->
    Words = startctl_words:split(startctl_env:without_messages(text(File, none)), {File, 1}, none),
    Texts = [Text || #{text := Text} <- Words],
    [Name || {<<"-args_file">>, Name} <- lists:zip([<<>> | Texts], Texts ++ [<<>>]), Name =/= <<>>].

-spec named([string()], [flag()]) -> [flag()].
named(Names, Flags) ->
    [Flag || #{name := Name} = Flag <- Flags, lists:member(binary_to_list(Name), Names)].

-spec values([string()], [flag()]) -> [binary()].
values(Names, Flags) ->
    [Value || #{values := Values} <- named(Names, Flags), Value <- Values].

-spec words([flag()]) -> [binary()].
words(Flags) ->
    [Word || #{name := Name, values := Values} <- Flags, Word <- [Name | Values]].

-spec show(flag()) -> binary().
show(#{name := Name, filled := true}) ->
    %% The value of a variable may be a secret.
    <<Name/binary, " ${...}">>;
show(Flag) ->
    iolist_to_binary(lists:join($\s, words([Flag]))).

source({file, File, Variables, Folders}, Found) ->
    file(File, none, Variables, Folders, [], Found);
source({variable, Name, Text, Folders}, Found) ->
    expand(ended(startctl_words:split(Text, Name, none)), Folders, [], Found);
source({arguments, Texts, Folders}, Found) ->
    Word = fun(Text) -> #{text => Text, place => <<"the arguments">>, filled => no} end,
    expand([Word(<<"--">>)], Folders, [], expand(lists:map(Word, Texts), Folders, [], Found)).

file(File, From, Variables, Folders, Within, Found) ->
    Text = text(File, From),
    startctl_env:note_unfilled(Text, File, Variables),
    Words = ended(startctl_words:split(Text, {File, 1}, Variables)),
    expand(Words, startctl_paths:beside(File) ++ Folders, [File | Within], Found).

text(File, From) ->
    Text = startctl_text:decode(startctl_files:read(File, ?MAX_BYTES, From)),
    IsText = binary:match(Text, <<0>>) =:= nomatch,
    ensure(IsText, {File, 1}, "erl reads nothing after a zero byte. Save the file as UTF-8.", []),
    Text.

%% erl ends each source with "--", so that a flag takes no value from the next.
%% Before OTP 27 it does so after -extra too, where that becomes an argument.
ended([]) ->
    [];
ended(Words) ->
    HasExtra = lists:any(fun(#{text := Text}) -> Text =:= <<"-extra">> end, Words),
    case HasExtra andalso list_to_integer(erlang:system_info(otp_release)) >= 27 of
        true -> Words;
        false -> Words ++ [(lists:last(Words))#{text := <<"--">>, filled := no}]
    end.

expand([], _Folders, _Within, Found) ->
    Found;
expand([#{text := <<"-extra">>} | Rest], _Folders, _Within, #{extra := Extra} = Found) ->
    Found#{extra := lists:reverse([Text || #{text := Text} <- Rest], Extra)};
expand([#{text := <<"-args_file">>, place := Place} = Word | More], Folders, Within, Found) ->
    {[#{text := Name}], Rest} = take(1, Word, More),
    File = startctl_files:find(Name, Folders),
    #{includes := Includes} = Found,
    Loops = lists:any(fun(Outer) -> startctl_paths:same(Outer, File) end, Within),
    ensure(not Loops, Place, "-args_file ~ts makes a loop: that file includes this one.", [Name]),
    HasRoom = length(Includes) < ?MAX_FILES,
    ensure(HasRoom, Place, "more than ~b files are included with -args_file.", [?MAX_FILES]),
    Inner = file(File, Place, none, Folders, Within, Found#{includes := [File | Includes]}),
    expand(Rest, Folders, Within, Inner);
expand([Word | Rest], Folders, Within, #{words := Words} = Found) ->
    expand(Rest, Folders, Within, Found#{words := [Word#{folders => Folders} | Words]}).

group([]) ->
    [];
group([#{text := Name, place := Place, folders := Folders} = Word | More] = Words) ->
    case is_flag(Word) of
        true ->
            {Fixed, AfterFixed} = take(fixed_values(Name), Word, More),
            {Free, Rest} = lists:splitwith(fun(Next) -> not is_flag(Next) end, AfterFixed),
            Values = Fixed ++ Free,
            Flag = #{
                name => Name,
                values => [Text || #{text := Text} <- Values],
                place => Place,
                folders => Folders,
                filled => lists:any(fun(#{filled := Filled}) -> Filled =/= no end, Values)
            },
            [Flag | group(Rest)];
        false ->
            group([Word#{text := <<"--">>, filled := no} | Words])
    end.

is_flag(#{filled := text}) -> false;
is_flag(#{text := <<Sign, _/binary>>}) -> Sign =:= $- orelse Sign =:= $+;
is_flag(_) -> false.

%% These take the next words whatever they look like.
fixed_values(<<"-env">>) -> 2;
fixed_values(<<"-epmd">>) -> 1;
fixed_values(<<"-name">>) -> 1;
fixed_values(<<"-sname">>) -> 1;
fixed_values(<<"-setcookie">>) -> 1;
fixed_values(_) -> 0.

%% A flag on a later line is no value: an empty variable must not make a cookie of "+Q".
take(0, _Word, Rest) ->
    {[], Rest};
take(Count, #{text := Name, place := Place} = Word, Words) ->
    IsValue = fun(#{text := Text, place := Where} = Next) ->
        Text =/= <<"--">> andalso (Where =:= Place orelse not is_flag(Next))
    end,
    ensure(Words =/= [] andalso IsValue(hd(Words)), Place, "~ts lacks a value.", [Name]),
    {Values, Rest} = take(Count - 1, Word, tl(Words)),
    {[hd(Words) | Values], Rest}.
