%% @doc The application's settings. Their defaults are in demo.app.src.
-module(demo_config).

-export([setting/1, port/0]).

-spec setting(atom()) -> term().
setting(Key) ->
    {ok, Value} = application:get_env(demo, Key),
    Value.

%% @doc DEMO_PORT if it is set, and the setting otherwise.
-spec port() -> inet:port_number().
port() ->
    case os:getenv("DEMO_PORT", "") of
        "" -> valid_port(setting(port));
        Text -> valid_port(number(Text))
    end.

number(Text) ->
    case string:to_integer(Text) of
        {Number, ""} -> Number;
        _ -> Text
    end.

valid_port(Port) when is_integer(Port), Port >= 0, Port =< 65535 -> Port;
valid_port(Other) -> exit({bad_port, Other, "not a number from 0 to 65535"}).
