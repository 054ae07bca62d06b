%% Reads a sys.config, or a file of its kind, by the rules of OTP's application controller.
-module(startctl_settings).

-export([read/4, included/1, file_name/1, format/1]).
-export_type([settings/0, file/0]).

-import(startctl_messages, [ensure/4, refuse/3]).

-type settings() :: #{{App :: atom(), Key :: atom()} => {term(), startctl_messages:place()}}.
%% With as_is, OTP reads the same settings from the file; without, it needs a copy.
-type file() :: #{
    path := binary(), includes := [binary()], as_is := boolean(), settings := settings()
}.

-define(MAX_BYTES, 10000000).

%% From is the place that names the file. Variables are filled in unless they are none.
-spec read(binary(), startctl_messages:place() | none, startctl_env:variables() | none, [binary()]) ->
    file().
read(Path, From, Variables, Folders) ->
    Empty = #{path => Path, includes => [], as_is => Variables =:= none, settings => #{}},
    Entries = entries(Path, From, Variables),
    case filename:basename(Path) of
        <<"sys.config", _/binary>> ->
            lists:foldl(fun(Entry, File) -> add(Entry, Folders, File) end, Empty, Entries);
        _ ->
            Empty#{settings := without_includes(Entries)}
    end.

add({settings, _App, New, _Place}, _Folders, #{settings := Settings} = File) ->
    File#{settings := maps:merge(Settings, New)};
add({include, Name, Place}, Folders, #{path := Path} = File) ->
    #{includes := Includes, as_is := AsIs, settings := Settings} = File,
    Found = startctl_files:find(Name, startctl_paths:beside(Path) ++ Folders),
    File#{
        includes := Includes ++ [Found],
        as_is := AsIs andalso Found =:= filename:join(filename:dirname(Path), Name),
        settings := maps:merge(Settings, without_includes(entries(Found, Place, none)))
    }.

without_includes(Entries) ->
    Add = fun
        ({include, Name, Place}, _) ->
            refuse(Place, "OTP follows includes only from sys.config. Name ~ts there.", [Name]);
        ({settings, App, _, Place}, {Apps, _}) when is_map_key(App, Apps) ->
            refuse(Place, "~tp stands twice in this file. Join its two lists.", [App]);
        ({settings, App, New, _}, {Apps, Settings}) ->
            {Apps#{App => true}, maps:merge(Settings, New)}
    end,
    element(2, lists:foldl(Add, {#{}, #{}}, Entries)).

%% The files that one includes, as far as can be told before its variables have values.
-spec included(binary()) -> [binary()].
included(Path) ->
    Bytes = startctl_text:decode(startctl_files:read(Path, ?MAX_BYTES, none)),
    Text = characters(startctl_env:without_messages(Bytes), Path),
    case erl_scan:string(re:replace(Text, "\\$\\{", "{", [global, unicode, {return, list}])) of
        {ok, Tokens, _} -> outer_strings(Tokens, 0);
        {error, _, _} -> []
    end.

outer_strings([], _Depth) ->
    [];
outer_strings([{string, _, Name} | Rest], 1) ->
    [file_name(Name) | outer_strings(Rest, 1)];
outer_strings([{Mark, _} | Rest], Depth) when Mark =:= '['; Mark =:= '{' ->
    outer_strings(Rest, Depth + 1);
outer_strings([{Mark, _} | Rest], Depth) when Mark =:= ']'; Mark =:= '}' ->
    outer_strings(Rest, Depth - 1);
outer_strings([_ | Rest], Depth) ->
    outer_strings(Rest, Depth).

-spec format(settings()) -> binary().
format(Settings) ->
    Pairs = [{App, {Key, Value}} || {{App, Key}, {Value, _}} <- lists:sort(maps:to_list(Settings))],
    Apps = maps:groups_from_list(fun({App, _}) -> App end, fun({_, Pair}) -> Pair end, Pairs),
    unicode:characters_to_binary(io_lib:format("~tp.~n", [maps:to_list(Apps)])).

entries(Path, From, Variables) ->
    Bytes = startctl_files:read(Path, ?MAX_BYTES, From),
    Decoded = startctl_text:decode(Bytes),
    startctl_env:note_unfilled(Decoded, Path, Variables),
    Text =
        case Variables of
            none ->
                Rule = "Erlang reads no byte-order mark or UTF-16. Save it as plain UTF-8.",
                ensure(Decoded =:= Bytes, {Path, 1}, Rule, []),
                characters(Bytes, Path);
            _ ->
                startctl_fill:terms(characters(Decoded, Path), Path, Variables)
        end,
    HasRequired = Variables =/= none andalso binary:match(Decoded, <<":?">>) =/= nomatch,
    case parse(Text, Path) of
        {ok, List} -> [entry(Form, place(Form, Path)) || Form <- items(List, Path)];
        {error, {Line, _, _}} when HasRequired -> refuse_unshown({Path, Line});
        {error, Error} -> startctl_messages:refuse_syntax(Path, Error)
    end.

%% Erlang's own message would quote a token, which may be a part of a secret.
-spec refuse_unshown(startctl_messages:place()) -> no_return().
refuse_unshown(Place) ->
    refuse(Place, "syntax error, once the variables are filled in. Text needs quotes.", []).

characters(Bytes, Path) ->
    Declared =
        binary:match(Bytes, <<"coding">>) =/= nomatch andalso epp:read_encoding_from_binary(Bytes),
    case unicode:characters_to_list(Bytes) of
        _ when Declared =:= latin1 ->
            binary_to_list(Bytes);
        {_, Good, _} ->
            Line = 1 + length([C || C <- Good, C =:= $\n]),
            refuse({Path, Line}, "not UTF-8. Save it so, or begin it with: %% coding: latin-1", []);
        Text ->
            Text
    end.

parse(Text, Path) ->
    case erl_scan:string(Text, 1, [return_comments]) of
        {ok, Tokens, _} -> parse_tokens(Tokens, Path);
        {error, Error, _} -> {error, Error}
    end.

parse_tokens(All, Path) ->
    {Comments, Tokens} = lists:partition(fun(Token) -> element(1, Token) =:= comment end, All),
    Check = fun({_, _, Body} = Token) -> startctl_text:check_comment(Body, place(Token, Path)) end,
    lists:foreach(Check, Comments),
    case lists:splitwith(fun(Token) -> element(1, Token) =/= dot end, Tokens) of
        {[], _} -> not_a_list({Path, 1});
        {_, []} -> refuse(place(lists:last(Tokens), Path), "a full stop is missing.", []);
        {_, [_, Next | _]} -> not_a_list(place(Next, Path));
        {_, [_]} -> form(erl_parse:parse_exprs(Tokens), Path)
    end.

form({ok, [Form]}, _Path) -> {ok, Form};
form({ok, [_, Next | _]}, Path) -> not_a_list(place(Next, Path));
form({error, Error}, _Path) -> {error, Error}.

items({cons, _, Head, Tail}, Path) -> [Head | items(Tail, Path)];
items({nil, _}, _Path) -> [];
items(Form, Path) -> not_a_list(place(Form, Path)).

entry({string, _, Name}, Place) ->
    {include, file_name(Name), Place};
entry({tuple, _, [{atom, _, App}, List]}, {Path, _} = Place) when
    element(1, List) =:= cons; element(1, List) =:= nil
->
    Add = fun(Form, Found) -> setting(App, Form, place(Form, Path), Found) end,
    {settings, App, lists:foldl(Add, #{}, items(List, Path)), Place};
entry(_Form, Place) ->
    refuse(Place, "expected {Application, [{Key, Value}, ...]}, or the name of a file.", []).

setting(App, {tuple, _, [{atom, _, Key}, Form]}, Place, Found) ->
    IsNew = not is_map_key({App, Key}, Found),
    ensure(IsNew, Place, "~tp stands twice under ~tp. Give each key once.", [Key, App]),
    try
        Found#{{App, Key} => {erl_parse:normalise(Form), Place}}
    catch
        error:_ -> refuse(Place, "the value of ~tp is no plain term. Text needs quotes.", [Key])
    end;
setting(App, _Form, Place, _Found) ->
    refuse(Place, "expected {Key, Value} under ~tp, with an atom for Key.", [App]).

-spec file_name(string() | binary()) -> binary().
file_name(Name) when is_list(Name) -> file_name(unicode:characters_to_binary(Name));
file_name(Name) -> <<(filename:rootname(Name, <<".config">>))/binary, ".config">>.

place(TokenOrForm, Path) ->
    {Path, erl_anno:line(element(2, TokenOrForm))}.

-spec not_a_list(startctl_messages:place()) -> no_return().
not_a_list(Place) ->
    refuse(Place, "expected one list, followed by a full stop.", []).
