%% The I/O protocol of a device that can only be written to.
-module(startctl_device).

-export([answer/1, replace/2]).

%% Gives another group leader to the processes that have this one.
-spec replace(pid() | undefined, pid() | undefined) -> ok.
replace(Old, New) ->
    Move = fun(Process) -> startctl_messages:attempt(fun() -> group_leader(New, Process) end) end,
    IsLed = fun(Process) -> process_info(Process, group_leader) =:= {group_leader, Old} end,
    lists:foreach(Move, lists:filter(IsLed, processes())).

%% Gives the reply to a request, and the UTF-8 that it writes.
-spec answer(term()) -> {term(), binary()}.
answer({put_chars, Encoding, Text}) ->
    answer({put_chars, Encoding, erlang, hd, [[Text]]});
answer({put_chars, Encoding, Module, Function, Arguments}) ->
    try unicode:characters_to_binary(apply(Module, Function, Arguments), Encoding) of
        <<_/binary>> = Bytes -> {ok, Bytes};
        _ -> {{error, Function}, <<>>}
    catch
        _:_ -> {{error, Function}, <<>>}
    end;
answer({requests, Requests}) ->
    Next = fun
        (Request, {ok, Before}) ->
            {Reply, Bytes} = answer(Request),
            {Reply, <<Before/binary, Bytes/binary>>};
        (_Request, Failed) ->
            Failed
    end,
    lists:foldl(Next, {ok, <<>>}, Requests);
answer(getopts) ->
    {[{binary, false}, {encoding, unicode}], <<>>};
answer({setopts, _}) ->
    {ok, <<>>};
answer(Request) when
    element(1, Request) =:= get_chars;
    element(1, Request) =:= get_line;
    element(1, Request) =:= get_until
->
    {eof, <<>>};
answer(_Request) ->
    {{error, enotsup}, <<>>}.
