-module(demo_server_tests).

-include_lib("eunit/include/eunit.hrl").

a_late_beat_does_not_delay_the_next_test() ->
    ?assertEqual(6000, demo_server:next_beat(1000, 1250, 5000)).

missed_beats_are_skipped_test() ->
    ?assertEqual(16000, demo_server:next_beat(1000, 12000, 5000)).
