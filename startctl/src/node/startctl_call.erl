%% Answers the script's verbs on the node.
%%
%% erl_call shows what was printed only as it ends, so a job's output is fetched in parts. Each
%% answer begins with a line: "more PID" to ask again, "ok", or "failed" before the reason.
-module(startctl_call).

-export([phase/1, eval/2, reload/2, load/2, deploy/2, next/1, capture/1]).
-export([environment/0, withdraw/2]).

%% A job waits while this much of its output has not been fetched.
-define(MAX_BYTES, 1000000).
%% Output gathers for this long, so that a short job needs one call.
-define(GATHER, 50).

-record(relay, {
    job :: pid(),
    output = <<>> :: binary(),
    outcome = running :: running | ok | {failed, binary()},
    %% The printers that wait for room.
    held = [] :: [{pid(), term()}],
    reader = none :: none | pid(),
    due = false :: boolean()
}).

-spec phase(atom()) -> ok.
phase(App) ->
    case init:get_status() of
        {stopping, _} -> io:put_chars("stopping");
        _ -> io:put_chars(health(startctl_reload:applications(App)))
    end.

health(Wanted) ->
    try application:which_applications(2000) of
        Running ->
            case not_elsewhere(Wanted -- [Name || {Name, _, _} <- Running]) of
                [] -> "running";
                [Stopped | _] -> ["without ", atom_to_list(Stopped)]
            end
    catch
        exit:_ -> "silent"
    end.

%% The standby of a distributed application is healthy: OTP runs the application on another node.
not_elsewhere([]) ->
    [];
not_elsewhere(Apps) ->
    Running = proplists:get_value(running, application:info(), []),
    Apps -- [Name || {Name, {distributed, _}} <- Running].

%% The variables that the node was given, in a form that no locale can change.
-spec environment() -> ok.
environment() ->
    #{context := #{environment := Environment}} = startctl_reload:plan(),
    io:put_chars(binary:encode_hex(term_to_binary(Environment))).

-spec eval(binary(), pos_integer()) -> ok.
eval(Source, Seconds) ->
    start(fun() -> evaluate(Source) end, Seconds).

%% The caller's environment comes as entries of the form LENGTH:NAME=VALUE.
-spec reload(binary(), pos_integer()) -> ok.
reload(Environment, Seconds) ->
    start(fun() -> startctl_reload:run(variables(Environment)) end, Seconds).

-spec load(binary(), pos_integer()) -> ok.
load(Entries, Seconds) ->
    {Request, _} = request(Entries),
    start(fun() -> startctl_load:run(Request, load) end, Seconds).

-spec deploy(binary(), pos_integer()) -> ok.
deploy(Entries, Seconds) ->
    {Request, Environment} = request(Entries),
    start(fun() -> startctl_load:run(Request, {deploy, Environment}) end, Seconds).

-spec withdraw(binary(), pos_integer()) -> ok.
withdraw(_Nothing, Seconds) ->
    start(fun startctl_hot:withdraw/0, Seconds).

%% The script's own entries have names that no variable has.
request(Entries) ->
    #{<<":root">> := Root, <<":version">> := Version, <<":erts">> := Erts} =
        All = variables(Entries),
    Environment = maps:without([<<":root">>, <<":version">>, <<":erts">>], All),
    {#{root => Root, version => Version, erts => Erts}, Environment}.

-spec next(string()) -> ok.
next(Relay) ->
    {Outcome, Text} = fetch(list_to_pid(Relay)),
    Head =
        case Outcome of
            more -> ["more ", Relay];
            _ -> atom_to_list(Outcome)
        end,
    io:put_chars([Head, $\n, Text]).

%% Runs a job for the node itself, and gives all that it printed.
-spec capture(fun(() -> term())) -> {ok | failed, binary()}.
capture(Job) ->
    gather(spawn(fun() -> relay(Job, 600) end), <<>>).

gather(Relay, Before) ->
    case fetch(Relay) of
        {more, Text} -> gather(Relay, <<Before/binary, Text/binary>>);
        {Outcome, Text} -> {Outcome, <<Before/binary, Text/binary>>}
    end.

start(Job, Seconds) ->
    next(pid_to_list(spawn(fun() -> relay(Job, Seconds) end))).

fetch(Relay) ->
    Monitor = monitor(process, Relay),
    Relay ! {fetch, self()},
    receive
        {Relay, Answer} ->
            demonitor(Monitor, [flush]),
            Answer;
        {'DOWN', Monitor, _, _, _} ->
            {failed, <<"No answer: the call ran out of time. It may still be running.\n">>}
    end.

relay(Job, Seconds) ->
    Relay = self(),
    group_leader(Relay, Relay),
    {Pid, _} = spawn_monitor(fun() -> Relay ! {outcome, run(Job)} end),
    erlang:send_after(Seconds * 1000, Relay, deadline),
    #relay{held = Held} = loop(#relay{job = Pid}),
    %% What the job has spawned may go on printing.
    User = whereis(user),
    startctl_device:replace(Relay, User),
    release(Held),
    hand_on(User).

run(Job) ->
    try Job() of
        _ -> ok
    catch
        Kind:Why:Stack ->
            {failed,
                unicode:characters_to_binary([startctl_messages:explain(Kind, Why, Stack), $\n])}
    end.

loop(#relay{reader = Reader, output = Output, outcome = Outcome} = Relay) when
    is_pid(Reader), Relay#relay.due orelse Outcome =/= running
->
    case Outcome of
        ok ->
            Reader ! {self(), {ok, Output}},
            Relay;
        {failed, Reason} when Output =:= <<>> ->
            Reader ! {self(), {failed, Reason}},
            Relay;
        _ ->
            Reader ! {self(), {more, Output}},
            release(Relay#relay.held),
            loop(Relay#relay{reader = none, output = <<>>, held = [], due = false})
    end;
loop(#relay{job = Job, output = Output, outcome = Outcome, held = Held} = Relay) ->
    receive
        {io_request, From, Tag, Request} ->
            {Reply, Bytes} = startctl_device:answer(Request),
            _ = gather_from_first(Output, Bytes),
            More = Relay#relay{output = <<Output/binary, Bytes/binary>>},
            Answer = {From, {io_reply, Tag, Reply}},
            case byte_size(More#relay.output) < ?MAX_BYTES of
                true ->
                    release([Answer]),
                    loop(More);
                false ->
                    loop(More#relay{held = [Answer | Held], due = true})
            end;
        {fetch, Reader} ->
            loop(Relay#relay{reader = Reader});
        due ->
            loop(Relay#relay{due = Output =/= <<>>});
        {outcome, Final} ->
            loop(Relay#relay{outcome = Final});
        {'DOWN', _, _, Job, Why} when Outcome =:= running ->
            Reason = io_lib:format("No answer: the call died with ~tP~n", [Why, 30]),
            loop(Relay#relay{outcome = {failed, unicode:characters_to_binary(Reason)}});
        deadline ->
            Relay;
        _ ->
            loop(Relay)
    end.

gather_from_first(<<>>, <<_, _/binary>>) -> erlang:send_after(?GATHER, self(), due);
gather_from_first(_Output, _Bytes) -> ok.

release(Answers) ->
    lists:foreach(fun({To, Answer}) -> To ! Answer end, Answers).

hand_on(User) ->
    receive
        {io_request, _, _, _} = Request when is_pid(User) ->
            User ! Request,
            hand_on(User)
    after 0 -> ok
    end.

evaluate(Source) ->
    Tokens = parsed(erl_scan:string(lists:flatten(io_lib:format("~ts~n", [Source])))),
    Body = lists:dropwhile(fun(Token) -> element(1, Token) =:= dot end, lists:reverse(Tokens)),
    Expressions = parsed(erl_parse:parse_exprs(lists:reverse(Body, [{dot, erl_anno:new(1)}]))),
    {value, Value, _} = erl_eval:exprs(Expressions, []),
    startctl_show:term(Value),
    io:nl().

parsed(Result) ->
    case tuple_to_list(Result) of
        [ok, Parsed | _] -> Parsed;
        [error, {_, Module, Why} | _] -> startctl_messages:refuse("~ts", [Module:format_error(Why)])
    end.

variables(<<>>) ->
    #{};
variables(Bytes) ->
    [Digits, Tail] = binary:split(Bytes, <<":">>),
    {Entry, Rest} = split_binary(Tail, binary_to_integer(Digits)),
    [Name, Value] = binary:split(Entry, <<"=">>),
    (variables(Rest))#{Name => Value}.
