-module(demo_connection_sup).
-behaviour(supervisor).

-export([start_link/0, start_connection/0]).
-export([init/1]).

-spec start_link() -> supervisor:startlink_ret().
start_link() ->
    supervisor:start_link({local, ?MODULE}, ?MODULE, []).

-spec start_connection() -> supervisor:startchild_ret().
start_connection() ->
    supervisor:start_child(?MODULE, []).

-spec init([]) -> {ok, {supervisor:sup_flags(), [supervisor:child_spec()]}}.
init([]) ->
    %% Temporary, so that no number of crashing connections can bring this supervisor down.
    Connection = #{
        id => demo_connection,
        start => {demo_connection, start_link, []},
        restart => temporary,
        shutdown => demo_config:setting(drain_timeout)
    },
    {ok, {#{strategy => simple_one_for_one}, [Connection]}}.
