-module(demo_config_tests).

-include_lib("eunit/include/eunit.hrl").

a_missing_setting_is_named_test() ->
    ?assertExit({missing_setting, colour, _}, demo_config:setting(colour)).

port_test_() ->
    [
        ?_assertEqual(4000, port_with("")),
        ?_assertEqual(4001, port_with("4001")),
        ?_assertEqual(4000, port_with("tcp://10.96.0.7:80")),
        ?_assertExit({bad_port, "http", _}, port_with("http")),
        ?_assertExit({bad_port, 65536, _}, port_with("65536"))
    ].

ip_test_() ->
    [
        ?_assertEqual({0, 0, 0, 0}, ip_with("0.0.0.0")),
        ?_assertEqual({0, 0, 0, 0, 0, 0, 0, 1}, ip_with("::1")),
        ?_assertExit({bad_ip, "10.1", _}, ip_with("10.1"))
    ].

port_with(Value) ->
    ok = logger:set_module_level(demo_config, warning),
    ok = application:set_env(demo, port, 4000),
    with_variable("DEMO_PORT", Value, port).

ip_with(Value) ->
    with_variable("DEMO_IP", Value, ip).

with_variable(Name, Value, Function) ->
    true = os:putenv(Name, Value),
    try
        demo_config:Function()
    after
        os:unsetenv(Name)
    end.
