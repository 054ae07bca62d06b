%% The requests of curl lines: to which listener they go, and what of an answer can be asserted.
-module(recorder_example_http).

-export([port_settings/4, free_port/0, listeners/1, choose/3, send/2, steady_parts/2]).
-export_type([request/0]).

-define(LONGEST_BODY, 1000).
-define(LONGEST_PART, 200).
-define(MOST_PARTS, 12).

%% A date with its time is one word, and so is a key of JSON with its colon.
-define(WORD,
    "\\w{3}, \\d\\d \\w{3} \\d{4}[\\d :]*|\\d{4}-\\d\\d-\\d\\d \\d[\\d:.]*|\":|[^\\s\"',;{}()<>&[\\]]+|."
).

-type request() :: #{
    port := inet:port_number(),
    method := atom(),
    path := string(),
    headers := [{string(), string()}],
    body := binary()
}.

-type ports() :: [inet:port_number()].

%% The application's settings that have one of these ports, by default or in one of these files.
-spec port_settings(ports(), atom(), [file:filename()], [file:filename()]) ->
    [{atom(), inet:port_number()}].
port_settings(Ports, App, Paths, Files) ->
    AppFiles = [filename:join(Path, lists:concat([App, ".app"])) || Path <- Paths],
    Terms = [Term || File <- AppFiles ++ Files, {ok, [Term]} <- [file:consult(File)]],
    Settings = lists:flatmap(fun(Term) -> settings(Term, App) end, Terms),
    lists:ukeysort(1, [{Key, Port} || {Key, Port} <- Settings, lists:member(Port, Ports)]).

settings({application, _App, Keys}, _) -> proplists:get_value(env, Keys, []);
settings(Entries, App) when is_list(Entries) -> proplists:get_value(App, Entries, []);
settings(_Other, _App) -> [].

-spec free_port() -> inet:port_number().
free_port() ->
    {ok, Socket} = gen_tcp:listen(0, [{ip, loopback}]),
    {ok, Port} = inet:port(Socket),
    ok = gen_tcp:close(Socket),
    Port.

%% In the VM of a trial: the ports that it holds, and those that the helper would find by itself.
-spec listeners(recorder_example_trial:set_up()) -> {ports(), ports()}.
listeners(#{app := App, http := Http}) ->
    Server = list_to_atom(lists:concat([App, "_server"])),
    Found =
        case [erlang:function_exported(M, F, 0) || {M, F} <- [{Http, listeners}, {Server, port}]] of
            [true, _] -> [Port || #{protocol := cowboy_clear, port := Port} <- Http:listeners()];
            [false, true] -> [Server:port()];
            [false, false] -> []
        end,
    {held_ports(), Found}.

held_ports() ->
    lists:usort([
        Port
     || Socket <- erlang:ports(),
        erlang:port_info(Socket, name) =:= {name, "tcp_inet"},
        {error, enotconn} <- [inet:peername(Socket)],
        {ok, {Address, Port}} <- [inet:sockname(Socket)],
        lists:member(Address, [{127, 0, 0, 1}, {0, 0, 0, 0}])
    ]).

%% `Moved` are the settings that had a port of the manual, and the other value that each was given.
-spec choose(ports(), [{atom(), inet:port_number(), inet:port_number()}], {ports(), ports()}) ->
    #{settings := [{atom(), inet:port_number()}], listener => {only, inet:port_number()}}.
choose(Ports, Moved, {Held, Found}) ->
    Own = [{Key, Port} || {Key, Port, Free} <- Moved, lists:member(Free, Held)],
    case {Found, [Port || Port <- Found, lists:member(Port, Held)]} of
        {[Only], [Only]} -> choose_only(Only, Ports, Moved, Own);
        _ -> #{settings => Own}
    end.

choose_only(Only, Ports, Moved, Own) ->
    case {lists:keyfind(Only, 3, Moved), Own, lists:member(Only, Ports)} of
        {{Key, Port, _}, [_], _} -> #{settings => [{Key, 0}], listener => {only, Port}};
        {false, [], true} -> #{settings => [], listener => {only, Only}};
        _ -> #{settings => Own}
    end.

-spec send(request(), recorder_example_trial:set_up()) ->
    {value, {integer(), binary()}} | {not_run, io_lib:chars()}.
send(#{port := Port} = Request, #{http := Http, listener := Listener}) ->
    Args = [map_get(Key, Request) || Key <- [method, path, headers, body]],
    case Listener =:= {only, Port} orelse await_port(Port, 10) of
        true ->
            answer(apply(Http, request, Args));
        held ->
            answer(apply(Http, request, [Port | Args]));
        not_held ->
            {not_run,
                io_lib:format("is for port ~b, where the application does not listen", [Port])}
    end.

%% A process may open its socket a moment after the application has started.
await_port(_Port, 0) ->
    not_held;
await_port(Port, Tries) ->
    case lists:member(Port, held_ports()) of
        true ->
            held;
        false ->
            timer:sleep(100),
            await_port(Port, Tries - 1)
    end.

answer({Status, _Headers, Body}) ->
    {value, {Status, Body}}.

%% The whole body, or else the parts of it that are the same in both answers.
-spec steady_parts(binary(), binary()) -> {whole, binary()} | {parts, [binary()]}.
steady_parts(Body, Other) ->
    Words = align(words(Body), words(Other)),
    case lists:member(varies, Words) orelse byte_size(Body) > ?LONGEST_BODY of
        false -> {whole, Body};
        true -> {parts, lists:sublist(parts(Words), ?MOST_PARTS)}
    end.

%% Only the start of a large body is looked at. Today's date would be wrong tomorrow.
words(Body) ->
    Start = binary:part(Body, 0, min(byte_size(Body), 100 * ?LONGEST_BODY)),
    Dates = today(),
    case re:run(Start, ?WORD, [global, dotall, {capture, first, binary}]) of
        {match, Words} -> [unless_dated(Word, Dates) || [Word] <- Words];
        nomatch -> []
    end.

unless_dated(Word, Dates) ->
    case binary:match(Word, Dates) of
        nomatch -> Word;
        _ -> varies
    end.

today() ->
    Days = [date(), element(1, calendar:universal_time())],
    [iolist_to_binary(io_lib:format("~b-~2..0b-~2..0b", tuple_to_list(Day))) || Day <- Days].

align(Words, Others) when length(Words) =:= length(Others) ->
    lists:zipwith(fun same/2, Words, Others);
align(Words, Others) ->
    End = shared_start(lists:reverse(Words), lists:reverse(Others)),
    shared_start(Words, Others) ++ [varies | lists:reverse(End)].

same(Word, Word) -> Word;
same(_Word, _Other) -> varies.

shared_start([Word | Words], [Word | Others]) -> [Word | shared_start(Words, Others)];
shared_start(_Words, _Others) -> [].

%% A part of punctuation alone tells nothing.
parts([]) ->
    [];
parts(Words) ->
    {Steady, Rest} = lists:splitwith(fun is_binary/1, Words),
    Part = iolist_to_binary(Steady),
    Later = parts(lists:dropwhile(fun is_atom/1, Rest)),
    case re:run(Part, "\\w") of
        nomatch -> Later;
        {match, _} -> [binary:part(Part, 0, min(byte_size(Part), ?LONGEST_PART)) | Later]
    end.
