%% Tells systemd that the node is up, and goes on telling its watchdog.
-module(startctl_systemd).

-export([ready/1]).

%% The socket stays open: a node that has run out of descriptors could not open another.
-spec ready(startctl_plan:mode()) -> ok.
ready(foreground) ->
    case startctl_text:bytes(os:getenv("NOTIFY_SOCKET", "")) of
        <<>> -> ok;
        <<"@", Name/binary>> -> notify(<<0, Name/binary>>);
        Path -> notify(Path)
    end;
ready(_Mode) ->
    ok.

notify(Address) ->
    Microseconds = list_to_integer(os:getenv("WATCHDOG_USEC", "0")),
    spawn(fun() ->
        {ok, Socket} = gen_udp:open(0, [local]),
        Send = fun(Message) -> gen_udp:send(Socket, {local, Address}, 0, Message) =:= ok end,
        Send("READY=1"),
        beat(Send, Microseconds)
    end),
    ok.

beat(_Send, 0) ->
    ok;
beat(Send, Microseconds) ->
    Send("WATCHDOG=1"),
    receive
    after max(1, Microseconds div 2000) -> beat(Send, Microseconds)
    end.
