%% Takes examples from docs, comments and tests: quoted texts, and the arguments of calls.
%% Nothing in those files is run.
-module(recorder_hints).

-export([read/3]).

-define(MAX_BYTES, 500000).
-define(MAX_TEXTS, 300).
-define(MAX_CALLS_OF_EACH, 60).
-define(MAX_CALL_BYTES, 600).

%% An argument that is no literal is `unknown`.
-spec read([file:filename()], module(), [{atom(), arity()}]) ->
    #{texts := [string()], calls := [{atom(), [{value, term()} | unknown]}]}.
read(Files, Module, Exports) ->
    Contents = [
        Content
     || File <- lists:sort(Files),
        not lists:suffix("_recorded_tests.erl", File),
        {ok, Content} <- [file:read_file(File)],
        byte_size(Content) =< ?MAX_BYTES,
        binary:match(Content, atom_to_binary(Module)) =/= nomatch
    ],
    Texts = lists:uniq(lists:flatmap(fun texts/1, Contents)),
    #{
        texts => sample(Texts, ?MAX_TEXTS),
        calls => lists:append([calls(Export, Contents) || Export <- Exports])
    }.

sample(Items, Count) ->
    lists:sublist(recorder_random:shuffle(Items), Count).

texts(Content) ->
    Quoted = matches(Content, <<"\"(?:[^\"\\\\\\n]|\\\\.){1,100}\"">>),
    [
        Text
     || {Start, Length} <- Quoted,
        {ok, [{string, _, Text}], _} <- [
            erl_scan:string(decode(binary:part(Content, Start, Length)))
        ]
    ].

calls({Name, Arity}, Contents) ->
    Pattern = <<"(?<![\\w@])\\Q", (atom_to_binary(Name))/binary, "\\E(?=\\()">>,
    Found = [
        Arguments
     || Content <- Contents,
        {Start, Length} <- lists:sublist(matches(Content, Pattern), 500),
        Arguments <- arguments(from(Content, Start + Length)),
        length(Arguments) =:= Arity,
        lists:any(fun(Argument) -> Argument =/= unknown end, Arguments)
    ],
    [{Name, Arguments} || Arguments <- sample(lists:uniq(Found), ?MAX_CALLS_OF_EACH)].

matches(Content, Pattern) ->
    case re:run(Content, Pattern, [global, {capture, first}]) of
        {match, Matches} -> lists:append(Matches);
        nomatch -> []
    end.

from(Content, Start) ->
    binary:part(Content, Start, min(?MAX_CALL_BYTES, byte_size(Content) - Start)).

decode(Bytes) ->
    case unicode:characters_to_list(Bytes) of
        Text when is_list(Text) -> Text;
        _ -> binary_to_list(Bytes)
    end.

%% Prose may follow the call, so it is cut out before it is scanned.
arguments(Bytes) ->
    Balanced = <<"^(\\((?:[^()\"$]++|\\$.|\"(?:[^\"\\\\]|\\\\.)*+\"|(?1))*+\\))">>,
    [
        [literal(Form) || Form <- Forms]
     || {Start, Length} <- matches(Bytes, Balanced),
        {ok, Tokens, _} <- [
            erl_scan:string("f" ++ decode(binary:part(Bytes, Start, Length)) ++ ".")
        ],
        {ok, [{call, _, _, Forms}]} <- [erl_parse:parse_exprs(Tokens)]
    ].

%% `fun M:F/A` counts as a literal, but would be called unguarded. A size could ask for any memory.
literal(Form) ->
    try
        [] = [Node || Node <- recorder_ast:nodes(Form), is_risky(Node)],
        {value, erl_parse:normalise(Form)}
    catch
        error:_ -> unknown
    end.

is_risky({'fun', _, _}) -> true;
is_risky({bin_element, _, _, {integer, _, Size}, _}) -> Size > 1024;
is_risky({bin_element, _, _, Size, _}) -> Size =/= default;
is_risky(_) -> false.
