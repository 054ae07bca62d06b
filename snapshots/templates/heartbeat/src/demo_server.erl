%% @doc Sends a numbered UDP packet at a steady pace. Settings are read at each beat.
-module(demo_server).
-behaviour(gen_server).

-export([start_link/0, count/0, check_settings/0, next_beat/3]).
-export([init/1, handle_call/3, handle_cast/2, handle_info/2]).

-include_lib("kernel/include/logger.hrl").

-type state() :: #{count := non_neg_integer(), socket := gen_udp:socket()}.

-spec start_link() -> gen_server:start_ret().
start_link() ->
    gen_server:start_link({local, ?MODULE}, ?MODULE, [], []).

%% @doc The number of beats so far.
-spec count() -> non_neg_integer().
count() ->
    gen_server:call(?MODULE, count).

%% @doc Exits in the caller for a setting that would crash the next beat.
-spec check_settings() -> ok.
check_settings() ->
    _ = {target(), interval()},
    ok.

%% @doc Counts from when the last beat was due, not from when it was sent, so delays do not add up.
%% Beats that were missed are skipped, not sent in a burst.
-spec next_beat(Due :: integer(), Now :: integer(), Interval :: pos_integer()) -> integer().
next_beat(Due, Now, Interval) ->
    Due + ((Now - Due) div Interval + 1) * Interval.

-spec init([]) -> {ok, state()}.
init([]) ->
    {Host, Port} = target(),
    ?LOG_NOTICE("Beating to ~tp port ~b every ~b ms", [Host, Port, interval()]),
    self() ! {beat, erlang:monotonic_time(millisecond)},
    {ok, #{count => 0, socket => open()}}.

-spec handle_call(count, gen_server:from(), state()) -> {reply, non_neg_integer(), state()}.
handle_call(count, _From, #{count := Count} = State) ->
    {reply, Count, State}.

-spec handle_cast(term(), state()) -> {stop, {unexpected_cast, term()}, state()}.
handle_cast(Request, State) ->
    {stop, {unexpected_cast, Request}, State}.

-spec handle_info(term(), state()) -> {noreply, state()}.
handle_info({beat, Due}, #{count := Count, socket := Previous}) ->
    %% A connected socket keeps its route, so each beat gets a new one in case the host has moved.
    ok = gen_udp:close(Previous),
    Socket = open(),
    report(send(Socket, packet(Count + 1))),
    Next = next_beat(Due, erlang:monotonic_time(millisecond), interval()),
    _ = erlang:send_after(Next, self(), {beat, Next}, [{abs, true}]),
    {noreply, #{count => Count + 1, socket => Socket}};
handle_info({udp_error, _Socket, Reason}, State) ->
    report({error, Reason}),
    {noreply, State};
handle_info({udp, _Socket, _Ip, _Port, _Answer}, State) ->
    {noreply, State};
handle_info(Message, State) ->
    ?LOG_WARNING("Ignoring the message ~tp", [Message]),
    {noreply, State}.

packet(Count) ->
    io_lib:format("demo ~b~n", [Count]).

open() ->
    {ok, Socket} = gen_udp:open(0, [family(demo_config:host()), {active, once}]),
    Socket.

family({_, _, _, _, _, _, _, _}) -> inet6;
family(_NameOrIpv4) -> inet.

%% Only a connected socket hears that nobody listens at the other end.
send(Socket, Packet) ->
    {Host, Port} = target(),
    case inet:getaddr(Host, family(Host), interval() div 2 + 1) of
        {ok, Ip} ->
            case gen_udp:connect(Socket, Ip, Port) of
                ok -> gen_udp:send(Socket, Packet);
                Error -> Error
            end;
        Error ->
            Error
    end.

report(ok) ->
    ok;
report({error, Reason}) ->
    {Host, Port} = target(),
    ?LOG_WARNING("A beat did not reach ~tp port ~b: ~p", [Host, Port, Reason]).

target() ->
    {demo_config:host(), demo_config:port()}.

interval() ->
    case demo_config:setting(interval) of
        Interval when is_integer(Interval), Interval > 0 -> Interval;
        Other -> exit({bad_interval, Other, "not a positive number of milliseconds"})
    end.
