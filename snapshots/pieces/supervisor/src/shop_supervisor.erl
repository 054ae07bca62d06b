%% @doc Supervises the children in init/1, and any that are added later.
-module(shop_supervisor).
-behaviour(supervisor).

-export([start_link/0, start_child/1]).
-export([init/1]).

-spec start_link() -> supervisor:startlink_ret().
start_link() ->
    supervisor:start_link({local, ?MODULE}, ?MODULE, []).

-spec start_child(supervisor:child_spec()) -> supervisor:startchild_ret().
start_child(Child) ->
    supervisor:start_child(?MODULE, Child).

-spec init([]) -> {ok, {supervisor:sup_flags(), [supervisor:child_spec()]}}.
init([]) ->
    Flags = #{strategy => one_for_one, intensity => 5, period => 10},
    Children = [],
    {ok, {Flags, Children}}.
