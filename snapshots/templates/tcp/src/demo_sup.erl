-module(demo_sup).
-behaviour(supervisor).

-export([start_link/0]).
-export([init/1]).

-spec start_link() -> supervisor:startlink_ret().
start_link() ->
    supervisor:start_link({local, ?MODULE}, ?MODULE, []).

-spec init([]) -> {ok, {supervisor:sup_flags(), [supervisor:child_spec()]}}.
init([]) ->
    Flags = #{strategy => one_for_one, intensity => 5, period => 10},
    Children = [],
    {ok, {Flags, Children ++ listener()}}.

%% It starts last and stops first, so that no client finds one of the other children missing.
listener() ->
    [
        #{
            id => demo_connection_sup,
            start => {demo_connection_sup, start_link, []},
            type => supervisor
        },
        #{id => demo_server, start => {demo_server, start_link, []}}
    ].
