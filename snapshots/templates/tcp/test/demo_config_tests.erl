-module(demo_config_tests).

-include_lib("eunit/include/eunit.hrl").

port_test_() ->
    [
        ?_assertEqual(4000, port_with("")),
        ?_assertEqual(4001, port_with("4001")),
        ?_assertExit({bad_port, "http", _}, port_with("http")),
        ?_assertExit({bad_port, 65536, _}, port_with("65536"))
    ].

port_with(Variable) ->
    ok = application:set_env(demo, port, 4000),
    true = os:putenv("DEMO_PORT", Variable),
    try
        demo_config:port()
    after
        os:unsetenv("DEMO_PORT")
    end.
