%% @doc Runs shop_cli with the standard streams of a Unix tool, behind the usual io functions.
%% OTP's own server reads ahead without bounds, which eats the input of a shell loop, and crashes on
%% a closed pipe. So the escript has -noinput, and this server of the I/O protocol takes its place.
-module(shop_cli_stdio).

-export([main/1, start/0, stop/1, read_some/0, log_to_standard_error/0]).
-export([log/2]).

-include_lib("kernel/include/file.hrl").

-record(state, {
    output :: port(),
    original :: pid(),
    input = <<>> :: binary(),
    ended = false :: boolean(),
    binary = false :: boolean(),
    encoding = unicode :: unicode | latin1
}).

-spec main([string()]) -> ok.
main(Args) ->
    start(),
    try shop_cli:main(Args) of
        _ -> ok
    after
        flush()
    end.

%% @doc Takes over the standard streams.
-spec start() -> ok.
start() ->
    Original = whereis(user),
    Server = spawn_link(fun() -> init(Original) end),
    true = unregister(user),
    true = register(user, Server),
    true = group_leader(Server, self()),
    %% An application that starts from now on takes its io from there.
    true = group_leader(Server, whereis(application_controller)),
    ok = io:setopts(standard_error, [{encoding, unicode}]),
    log_to_standard_error().

%% @doc Ends the program, once its logs and its output are written.
-spec stop(non_neg_integer()) -> no_return().
stop(Status) ->
    %% Where the VM is going down already, the flush may fail.
    try
        flush()
    after
        halt(Status)
    end.

%% @doc The bytes that standard input has ready. It waits only while there are none.
-spec read_some() -> {ok, binary()} | eof.
read_some() ->
    ask(user, get_some).

%% @doc Keeps the logs out of the data.
-spec log_to_standard_error() -> ok.
log_to_standard_error() ->
    case logger:get_handler_config(default) of
        {ok, #{config := #{type := standard_io}} = Handler} ->
            ok = logger:remove_handler(default),
            ok = logger:add_handler(default, ?MODULE, maps:without([module, config], Handler));
        _ ->
            ok
    end.

%% @doc The log handler. It writes before its caller goes on, so that not even halt loses an event.
-spec log(logger:log_event(), logger:handler_config()) -> ok.
log(Event, #{formatter := {Formatter, Config}}) ->
    io:put_chars(standard_error, Formatter:format(Event, Config)).

flush() ->
    Handlers = logger:get_handler_config(),
    _ = [logger_std_h:filesync(Id) || #{id := Id, module := logger_std_h} <- Handlers],
    ok = ask(user, flush).

ask(Server, Request) ->
    Ref = make_ref(),
    Server ! {io_request, self(), Ref, Request},
    receive
        {io_reply, Ref, Reply} -> Reply
    end.

-spec init(pid()) -> no_return().
init(Original) ->
    process_flag(trap_exit, true),
    %% The sooner it closes the port of standard input, the less is read ahead.
    process_flag(priority, high),
    loop(#state{output = open_port({fd, 1, 1}, [out, binary]), original = Original}).

loop(State) ->
    receive
        Message -> loop(handle(Message, State))
    end.

handle({io_request, From, Ref, Request}, State) ->
    {Reply, Next} = answer(Request, State),
    From ! {io_reply, Ref, Reply},
    Next;
handle({'EXIT', Output, epipe}, #state{output = Output}) ->
    %% The reader has seen enough, as head does.
    halt(0);
handle({'EXIT', Output, Reason}, #state{output = Output}) ->
    cannot("write", Reason);
handle({'EXIT', Port, Reason}, _State) when is_port(Port), Reason =/= normal ->
    cannot("read", Reason);
handle(_Other, State) ->
    State.

-spec cannot(string(), term()) -> no_return().
cannot(Verb, Reason) ->
    Why = file:format_error(Reason),
    io:format(standard_error, "shop: cannot ~s: ~s~n", [Verb, Why]),
    halt(1).

answer(Request, State) ->
    try
        request(Request, State)
    catch
        _:_ -> {{error, badarg}, State}
    end.

%% The file module asks in latin1, and so reads and writes plain bytes.
request({put_chars, Encoding, Module, Function, Args}, State) ->
    request({put_chars, Encoding, apply(Module, Function, Args)}, State);
request({put_chars, Encoding, Chars}, #state{output = Output} = State) ->
    <<Bytes/binary>> = unicode:characters_to_binary(Chars, Encoding, encoding(Encoding, State)),
    Output ! {self(), {command, Bytes}},
    {ok, State};
request({get_line, Encoding, Prompt}, State) ->
    {Line, Next} = take(line, <<>>, prompt(Prompt, State)),
    {text(binary:replace(Line, <<"\r\n">>, <<"\n">>), Encoding, State), Next};
request({get_chars, _Encoding, _Prompt, 0}, #state{binary = true} = State) ->
    {<<>>, State};
request({get_chars, _Encoding, _Prompt, 0}, State) ->
    {"", State};
request({get_chars, Encoding, Prompt, Count}, State) ->
    {Bytes, Next} = take({encoding(Encoding, State), Count}, <<>>, prompt(Prompt, State)),
    {text(Bytes, Encoding, State), Next};
request({get_until, Encoding, Prompt, Module, Function, Args}, State) ->
    Scan = fun(SoFar, Chars) -> apply(Module, Function, [SoFar, Chars | Args]) end,
    scan(Scan, [], Encoding, prompt(Prompt, State));
request(get_some, State) ->
    case take(some, <<>>, State) of
        {<<>>, Next} -> {eof, Next};
        {Bytes, Next} -> {{ok, Bytes}, Next}
    end;
request(flush, #state{output = Output} = State) ->
    case erlang:port_info(Output, queue_size) of
        {queue_size, 0} ->
            {ok, State};
        _ ->
            receive
                {'EXIT', Output, _} = Exit -> {ok, handle(Exit, State)}
            after 1 -> request(flush, State)
            end
    end;
request({setopts, Options}, State) ->
    try
        {ok, lists:foldl(fun option/2, State, Options)}
    catch
        error:function_clause -> {{error, enotsup}, State}
    end;
request(getopts, #state{binary = Binary, encoding = Encoding} = State) ->
    {[{binary, Binary}, {encoding, Encoding}], State};
request({get_geometry, What}, #state{original = Original} = State) ->
    {ask(Original, {get_geometry, What}), State};
request({requests, Requests}, State) ->
    lists:foldl(fun unless_failed/2, {ok, State}, Requests);
%% The forms from before there were encodings.
request(Old, State) when
    {element(1, Old), tuple_size(Old)} =:= {put_chars, 2};
    {element(1, Old), tuple_size(Old)} =:= {put_chars, 4};
    {element(1, Old), tuple_size(Old)} =:= {get_line, 2};
    {element(1, Old), tuple_size(Old)} =:= {get_chars, 3};
    {element(1, Old), tuple_size(Old)} =:= {get_until, 5}
->
    request(erlang:insert_element(2, Old, latin1), State);
request(_Other, State) ->
    {{error, request}, State}.

unless_failed(_Request, {{error, _}, _} = Failed) -> Failed;
unless_failed(Request, {_Reply, State}) -> answer(Request, State).

option(Mode, State) when Mode =:= binary; Mode =:= list -> State#state{binary = Mode =:= binary};
option({binary, Binary}, State) -> State#state{binary = Binary};
option({encoding, Encoding}, State) -> option(Encoding, State);
option(latin1, State) -> State#state{encoding = latin1};
option(Name, State) when Name =:= unicode; Name =:= utf8 -> State#state{encoding = unicode}.

encoding(latin1, _State) -> latin1;
encoding(unicode, State) -> State#state.encoding.

prompt(Empty, State) when Empty =:= ""; Empty =:= '' ->
    State;
prompt(Prompt, State) ->
    {ok, Next} = request({put_chars, unicode, io_lib:format_prompt(Prompt, unicode)}, State),
    Next.

text(<<>>, _Encoding, _State) ->
    eof;
text(Bytes, Encoding, State) ->
    case unicode:characters_to_binary(Bytes, encoding(Encoding, State), Encoding) of
        <<Text/binary>> when State#state.binary -> Text;
        <<Text/binary>> -> unicode:characters_to_list(Text, Encoding);
        _ -> {error, invalid_unicode}
    end.

scan(Scan, SoFar, Encoding, State) ->
    {Line, Next} = request({get_line, Encoding, ""}, State#state{binary = false}),
    Resumed = Next#state{binary = State#state.binary},
    case is_tuple(Line) orelse Scan(SoFar, Line) of
        true ->
            {Line, Resumed};
        {more, Further} ->
            scan(Scan, Further, Encoding, Resumed);
        {done, Result, eof} ->
            {scanned(Result, Encoding, State), Resumed};
        {done, Result, Rest} ->
            Unread = unicode:characters_to_binary(Rest, Encoding, encoding(Encoding, State)),
            Input = iolist_to_binary([Unread, Next#state.input]),
            {scanned(Result, Encoding, State), Resumed#state{input = Input}}
    end.

scanned(Chars, Encoding, #state{binary = true}) when is_list(Chars) ->
    unicode:characters_to_binary(Chars, unicode, Encoding);
scanned(Result, _Encoding, _State) ->
    Result.

take(Wanted, Taken, #state{input = Input} = State) ->
    {Size, StillWanted} = measure(Wanted, Input, 0),
    {Part, Rest} = split_binary(Input, Size),
    if
        StillWanted =:= nothing -> {iolist_to_binary([Taken, Part]), State#state{input = Rest}};
        State#state.ended -> {iolist_to_binary([Taken, Input]), State#state{input = <<>>}};
        true -> take(StillWanted, [Taken, Part], fill(State#state{input = Rest}))
    end.

%% How many bytes of the input go towards what is wanted, and what is wanted after them.
measure(some, <<>>, 0) ->
    {0, some};
measure(some, Input, 0) ->
    {min(byte_size(Input), 16384), nothing};
measure(line, Input, 0) ->
    case binary:match(Input, <<"\n">>) of
        {At, 1} -> {At + 1, nothing};
        nomatch -> {byte_size(Input), line}
    end;
measure({latin1, Count}, Input, 0) when Count > byte_size(Input) ->
    {byte_size(Input), {latin1, Count - byte_size(Input)}};
measure({latin1, Count}, _Input, 0) ->
    {Count, nothing};
measure({unicode, Count}, <<Char/utf8, Rest/binary>>, Size) when Count > 0 ->
    measure({unicode, Count - 1}, Rest, Size + byte_size(<<Char/utf8>>));
measure({unicode, Count}, Rest, Size) when Count > 0, byte_size(Rest) < 4 ->
    {Size, {unicode, Count}};
measure({unicode, Count}, _Rest, Size) ->
    {Size + min(Count, 1), nothing}.

%% A port reads for as long as it is open, so it is open only while something is wanted.
fill(State) ->
    await(open_port({fd, 0, 0}, [in, binary, eof]), State).

await(Port, State) ->
    receive
        {Port, Event} ->
            true = port_close(Port),
            arrived(Port, [Event], State);
        {io_request, _, _, Request} = Message when
            Request =:= flush;
            Request =:= getopts;
            element(1, Request) =:= put_chars;
            element(1, Request) =:= get_geometry
        ->
            await(Port, handle(Message, State));
        {'EXIT', _, _} = Exit ->
            await(Port, handle(Exit, State))
    after 500 ->
        check_input(),
        await(Port, State)
    end.

%% The port says nothing of a read that fails, as on a folder, or on the input that nohup leaves.
check_input() ->
    case {file:read_file_info("/dev/fd/0", [raw]), file:read_link_info("/dev/fd/0", [raw])} of
        {{ok, #file_info{type = directory}}, _} -> cannot("read", eisdir);
        {_, {ok, #file_info{mode = Mode}}} when Mode band 8#600 =:= 8#200 -> cannot("read", ebadf);
        _ -> ok
    end.

arrived(Port, Events, #state{input = Input} = State) ->
    receive
        {Port, Event} -> arrived(Port, [Event | Events], State)
    after 0 ->
        Read = [Bytes || {data, Bytes} <- lists:reverse(Events)],
        State#state{input = iolist_to_binary([Input | Read]), ended = lists:member(eof, Events)}
    end.
