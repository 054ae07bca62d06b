-module(startctl_log_tests).

-include("scratch.hrl").

read(Folder, Name) ->
    {ok, Bytes} = file:read_file(filename:join(Folder, Name)),
    Bytes.

writes_text_and_outlives_a_bad_format_test() ->
    Folder = folder([{"a.log", "before\n"}]),
    Log = startctl_log:start(filename:join(Folder, "a.log"), log),
    ?assertError(badarg, io:format(Log, lists:concat(["~", "b"]), [one])),
    ok = io:format(Log, "~ts~n", ["é 日本"]),
    ?assertEqual(<<"before\né 日本\n"/utf8>>, read(Folder, "a.log")).

follows_logrotate_test() ->
    Folder = folder([]),
    Log = startctl_log:start(filename:join(Folder, "a.log"), log),
    io:put_chars(Log, "one"),
    ok = file:rename(filename:join(Folder, "a.log"), filename:join(Folder, "a.log.1")),
    io:put_chars(Log, "two"),
    ?assertEqual({<<"one">>, <<"two">>}, {read(Folder, "a.log.1"), read(Folder, "a.log")}).

rotates_and_leaves_archives_alone_test_() ->
    ?patient(fun() ->
        Full = binary:copy(<<"x">>, 10485760),
        Folder = folder([{"a.log", Full}, {"a.log.0", "0"}, {"a.log.1.gz", "z"}, {"a.log.4", "4"}]),
        io:put_chars(startctl_log:start(filename:join(Folder, "a.log"), log), "new"),
        ?assert(
            [
                {<<"a.log">>, <<"new">>},
                {<<"a.log.0">>, Full},
                {<<"a.log.1">>, <<"0">>},
                {<<"a.log.1.gz">>, <<"z">>},
                {<<"a.log.4">>, <<"4">>}
            ] =:=
                [{Name, read(Folder, Name)} || Name <- startctl_files:list(Folder)]
        )
    end).

console_is_cut_in_place_unless_a_handler_has_it_test_() ->
    ?patient(fun() ->
        Full = binary:copy(<<"x">>, 10485760),
        [Ours, Theirs] = [folder([{"console.log", Full}]) || _ <- [1, 2]],
        File = binary_to_list(filename:join(Theirs, "console.log")),
        ok = logger:add_handler(theirs, logger_std_h, #{level => none, config => #{file => File}}),
        [
            io:put_chars(startctl_log:start(filename:join(F, "console.log"), console), "new")
         || F <- [Ours, Theirs]
        ],
        ok = logger:remove_handler(theirs),
        ?assert({<<"new">>, Full} =:= {read(Ours, "console.log"), read(Ours, "console.old")}),
        ?assert({Full, <<"new">>} =:= {read(Theirs, "console.log"), read(Theirs, "stdout.log")})
    end).
