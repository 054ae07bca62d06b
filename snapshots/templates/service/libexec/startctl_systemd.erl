%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Tells systemd that the node is up, and goes on telling its watchdog.
-module(startctl_systemd).

-export([ready/0]).

%% The socket stays open: a node that has run out of descriptors could not open another.
-spec ready() -> ok.
ready() ->
    case startctl_text:bytes(os:getenv("NOTIFY_SOCKET", "")) of
        <<>> -> ok;
        <<"@", Name/binary>> -> notify(<<0, Name/binary>>);
        Path -> notify(Path)
    end.

notify(Address) ->
    Microseconds = list_to_integer(os:getenv("WATCHDOG_USEC", "0")),
    spawn(fun() ->
        {ok, Socket} = gen_udp:open(0, [local]),
        Send = fun(Message) -> gen_udp:send(Socket, {local, Address}, 0, Message) =:= ok end,
        Send("READY=1"),
        Microseconds > 0 andalso beat(Send, max(1, Microseconds div 2000))
    end),
    ok.

beat(Send, Interval) ->
    Send("WATCHDOG=1"),
    receive
    after Interval -> beat(Send, Interval)
    end.
