%% @doc Keeps values by key.
-module(shop_gen_server).
-behaviour(gen_server).

-export([start_link/0, store/2, find/1]).
-export([init/1, handle_call/3, handle_cast/2]).

-type state() :: #{term() => term()}.

-spec start_link() -> gen_server:start_ret().
start_link() ->
    gen_server:start_link({local, ?MODULE}, ?MODULE, [], []).

-spec store(term(), term()) -> ok.
store(Key, Value) ->
    gen_server:cast(?MODULE, {store, Key, Value}).

-spec find(term()) -> {ok, term()} | error.
find(Key) ->
    gen_server:call(?MODULE, {find, Key}).

-spec init([]) -> {ok, state()}.
init([]) ->
    {ok, #{}}.

-spec handle_call({find, term()}, gen_server:from(), state()) ->
    {reply, {ok, term()} | error, state()}.
handle_call({find, Key}, _From, Values) ->
    {reply, maps:find(Key, Values), Values}.

-spec handle_cast({store, term(), term()}, state()) -> {noreply, state()}.
handle_cast({store, Key, Value}, Values) ->
    {noreply, Values#{Key => Value}}.
