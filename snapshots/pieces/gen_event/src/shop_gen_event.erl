%% @doc An event manager, and a handler that counts the events that it is given.
-module(shop_gen_event).
-behaviour(gen_event).

-export([start_link/0, notify/1, counts/0]).
-export([init/1, handle_event/2, handle_call/2]).

-type counts() :: #{term() => pos_integer()}.

-spec start_link() -> {ok, pid()}.
start_link() ->
    {ok, Manager} = gen_event:start_link({local, ?MODULE}),
    ok = gen_event:add_handler(Manager, ?MODULE, []),
    {ok, Manager}.

-spec notify(term()) -> ok.
notify(Event) ->
    gen_event:notify(?MODULE, Event).

-spec counts() -> counts().
counts() ->
    gen_event:call(?MODULE, ?MODULE, counts).

-spec init([]) -> {ok, counts()}.
init([]) ->
    {ok, #{}}.

-spec handle_event(term(), counts()) -> {ok, counts()}.
handle_event(Event, Counts) ->
    {ok, maps:update_with(Event, fun(Count) -> Count + 1 end, 1, Counts)}.

-spec handle_call(counts, counts()) -> {ok, counts(), counts()}.
handle_call(counts, Counts) ->
    {ok, Counts, Counts}.
