%% @doc Calls a function as a shell would, from a process that stays. The function may return, loop
%% for ever or link to its caller. If it or a linked process crashes, the supervisor calls it again.
-module(demo_run).
-behaviour(gen_server).

-export([start_link/3]).
-export([init/1, handle_call/3, handle_cast/2, handle_info/2, terminate/2]).

-include_lib("kernel/include/logger.hrl").

%% A function that has not returned by then is taken to be a loop, and to have started.
-define(START_MS, 500).
%% Less than the five seconds that a supervisor waits for this process.
-define(STOP_MS, 3000).

-spec start_link(module(), atom(), [term()]) -> gen_server:start_ret().
start_link(Module, Function, Args) ->
    gen_server:start_link(?MODULE, {Module, Function, Args}, []).

-spec init({module(), atom(), [term()]}) -> {ok, pid()} | {stop, term()}.
init({Module, Function, Args}) ->
    process_flag(trap_exit, true),
    Self = self(),
    Caller = proc_lib:spawn_link(fun() -> call(Self, Module, Function, Args) end),
    receive
        {returned, Caller} -> {ok, Caller};
        {'EXIT', Caller, normal} -> {ok, Caller};
        {'EXIT', Caller, Reason} -> {stop, Reason}
    after ?START_MS -> {ok, Caller}
    end.

-spec handle_call(term(), gen_server:from(), pid()) -> {reply, {error, unknown_call}, pid()}.
handle_call(_Request, _From, Caller) ->
    {reply, {error, unknown_call}, Caller}.

-spec handle_cast(term(), pid()) -> {noreply, pid()}.
handle_cast(_Request, Caller) ->
    {noreply, Caller}.

-spec handle_info(term(), pid()) -> {noreply, pid()} | {stop, term(), pid()}.
handle_info({'EXIT', Caller, Reason}, Caller) when Reason =/= normal ->
    {stop, Reason, Caller};
handle_info(_Message, Caller) ->
    {noreply, Caller}.

%% The processes that are linked to the caller get a moment to clean up. OTP then ends all others.
-spec terminate(term(), pid()) -> ok.
terminate(_Reason, Caller) ->
    Linked = [Pid || {links, Links} <- [process_info(Caller, links)], Pid <- Links, is_pid(Pid)],
    Monitors = [monitor(process, Pid) || Pid <- Linked, Pid =/= self()],
    exit(Caller, shutdown),
    Deadline = erlang:monotonic_time(millisecond) + ?STOP_MS,
    lists:foreach(fun(Monitor) -> await(Monitor, Deadline) end, Monitors).

await(Monitor, Deadline) ->
    receive
        {'DOWN', Monitor, process, _, _} -> ok
    after max(0, Deadline - erlang:monotonic_time(millisecond)) -> ok
    end.

-spec call(pid(), module(), atom(), [term()]) -> no_return().
call(Server, Module, Function, Args) ->
    case apply(Module, Function, Args) of
        {error, Reason} -> exit({Module, Function, {error, Reason}});
        _ -> ok
    end,
    Server ! {returned, self()},
    stay(Server).

%% The caller owns the tables, ports and sockets that the function opened, so it must not end.
stay(Server) ->
    receive
        {'EXIT', Server, Reason} -> exit(Reason);
        Message -> ?LOG_INFO("Nothing waits for the message ~tp", [Message])
    end,
    stay(Server).
