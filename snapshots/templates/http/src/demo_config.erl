%% @doc The application's settings. Their defaults are in demo.app.src.
-module(demo_config).

-export([setting/1, ip/0, port/0]).

-include_lib("kernel/include/logger.hrl").

-spec setting(atom()) -> term().
setting(Key) ->
    case application:get_env(demo, Key) of
        {ok, Value} -> Value;
        undefined -> exit({missing_setting, Key, "give it a default in the .app.src"})
    end.

%% @doc DEMO_IP if it is set, and the setting otherwise.
-spec ip() -> inet:ip_address().
ip() ->
    case os:getenv("DEMO_IP", "") of
        "" -> valid_ip(setting(ip));
        Text -> valid_ip(Text)
    end.

%% @doc DEMO_PORT if it is set, and the setting otherwise.
-spec port() -> inet:port_number().
port() ->
    Text = os:getenv("DEMO_PORT", ""),
    case string:split(Text, "://") of
        [""] ->
            valid_port(setting(port));
        [Protocol, _] when Protocol =:= "tcp"; Protocol =:= "udp"; Protocol =:= "sctp" ->
            pass_over(Text, persistent_term:get(?MODULE, "")),
            valid_port(setting(port));
        _ ->
            valid_port(number(Text))
    end.

%% Kubernetes sets the variable where a Service has our name. That is noted once.
pass_over(Noted, Noted) ->
    ok;
pass_over(Text, _Noted) ->
    ?LOG_NOTICE("Ignoring Kubernetes' DEMO_PORT=~ts", [Text]),
    persistent_term:put(?MODULE, Text).

number(Text) ->
    case string:to_integer(Text) of
        {Number, ""} -> Number;
        _ -> Text
    end.

valid_port(Port) when is_integer(Port), Port >= 0, Port =< 65535 -> Port;
valid_port(Other) -> exit({bad_port, Other, "not a number from 0 to 65535"}).

valid_ip(Value) ->
    case inet:is_ip_address(Value) orelse inet:parse_strict_address(Value) of
        true -> Value;
        {ok, Ip} -> Ip;
        {error, _} -> exit({bad_ip, Value, "not an address such as 127.0.0.1, 0.0.0.0 or ::"})
    end.
