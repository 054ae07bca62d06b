%% @doc Greets people, and counts how many it has greeted.
-module(demo_server).
-behaviour(gen_server).

-export([start_link/0, greet/1, count/0, set_greeting/1]).
-export([init/1, handle_call/3, handle_cast/2]).

-include_lib("kernel/include/logger.hrl").

-type state() :: #{greeting := binary(), count := non_neg_integer()}.

-spec start_link() -> gen_server:start_ret().
start_link() ->
    {ok, Greeting} = application:get_env(demo, greeting),
    gen_server:start_link({local, ?MODULE}, ?MODULE, text(Greeting), []).

-spec greet(unicode:chardata()) -> binary().
greet(Name) ->
    gen_server:call(?MODULE, {greet, text(Name)}).

-spec count() -> non_neg_integer().
count() ->
    gen_server:call(?MODULE, count).

-spec set_greeting(unicode:chardata()) -> ok.
set_greeting(Greeting) ->
    gen_server:cast(?MODULE, {set_greeting, text(Greeting)}).

-spec init(binary()) -> {ok, state()}.
init(Greeting) ->
    ?LOG_NOTICE("Greeting with \"~ts\"", [Greeting]),
    {ok, #{greeting => Greeting, count => 0}}.

-spec handle_call({greet, binary()} | count, gen_server:from(), state()) ->
    {reply, binary() | non_neg_integer(), state()}.
handle_call({greet, Name}, _From, #{greeting := Greeting, count := Count} = State) ->
    {reply, <<Greeting/binary, ", ", Name/binary, "!">>, State#{count := Count + 1}};
handle_call(count, _From, #{count := Count} = State) ->
    {reply, Count, State}.

-spec handle_cast({set_greeting, binary()}, state()) -> {noreply, state()}.
handle_cast({set_greeting, Greeting}, State) ->
    ?LOG_NOTICE("Now greeting with \"~ts\"", [Greeting]),
    {noreply, State#{greeting := Greeting}}.

%% Runs in the caller, so that a bad argument crashes the caller and not the server.
text(Characters) ->
    <<_/binary>> = unicode:characters_to_binary(Characters).
