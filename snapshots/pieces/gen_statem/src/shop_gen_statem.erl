%% @doc A door that locks itself again after a while.
-module(shop_gen_statem).
-behaviour(gen_statem).

-export([start_link/0, unlock/1, state/0]).
-export([callback_mode/0, init/1, locked/3, open/3]).

-include_lib("kernel/include/logger.hrl").

-type state() :: locked | open.

-spec start_link() -> gen_statem:start_ret().
start_link() ->
    gen_statem:start_link({local, ?MODULE}, ?MODULE, [], []).

-spec unlock(Milliseconds :: non_neg_integer()) -> ok | {error, already_open}.
unlock(Milliseconds) when is_integer(Milliseconds), Milliseconds >= 0 ->
    gen_statem:call(?MODULE, {unlock, Milliseconds}).

-spec state() -> state().
state() ->
    gen_statem:call(?MODULE, state).

-spec callback_mode() -> state_functions.
callback_mode() ->
    state_functions.

-spec init([]) -> {ok, locked, map()}.
init([]) ->
    {ok, locked, #{}}.

-spec locked(gen_statem:event_type(), term(), map()) -> gen_statem:event_handler_result(state()).
locked({call, From}, {unlock, Milliseconds}, Data) ->
    {next_state, open, Data, [{reply, From, ok}, {state_timeout, Milliseconds, lock}]};
locked({call, From}, state, _Data) ->
    {keep_state_and_data, [{reply, From, locked}]};
locked(info, Message, _Data) ->
    ignore(Message).

-spec open(gen_statem:event_type(), term(), map()) -> gen_statem:event_handler_result(state()).
open(state_timeout, lock, Data) ->
    {next_state, locked, Data};
open({call, From}, {unlock, _}, _Data) ->
    {keep_state_and_data, [{reply, From, {error, already_open}}]};
open({call, From}, state, _Data) ->
    {keep_state_and_data, [{reply, From, open}]};
open(info, Message, _Data) ->
    ignore(Message).

ignore(Message) ->
    ?LOG_WARNING("Ignoring the message ~tp", [Message]),
    keep_state_and_data.
