%% @doc The application's settings. Their defaults are in demo.app.src.
-module(demo_config).

-export([setting/1, port/0, listen_address/0]).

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

%% @doc Tries the address first, since web servers bury the reason why they cannot have it.
-spec listen_address() -> {inet:ip_address(), inet:port_number()}.
listen_address() ->
    {Ip, Port} = {setting(ip), port()},
    ok = await_address(Ip, Port, 10),
    {Ip, Port}.

await_address(Ip, Port, Tries) ->
    case gen_tcp:listen(Port, [{ip, Ip}, {reuseaddr, true}]) of
        {ok, Socket} ->
            gen_tcp:close(Socket);
        {error, eaddrinuse} when Tries > 0 ->
            %% A server that has just crashed takes a moment to let go of it.
            timer:sleep(50),
            await_address(Ip, Port, Tries - 1);
        {error, Reason} ->
            exit({cannot_listen, Port, Reason, inet:format_error(Reason)})
    end.

number(Text) ->
    case string:to_integer(Text) of
        {Number, ""} -> Number;
        _ -> Text
    end.

valid_port(Port) when is_integer(Port), Port >= 0, Port =< 65535 -> Port;
valid_port(Other) -> exit({bad_port, Other, "not a number from 0 to 65535"}).
