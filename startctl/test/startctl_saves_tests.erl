-module(startctl_saves_tests).

-include("scratch.hrl").

-define(LONG_AGO, {{2001, 1, 1}, {0, 0, 0}}).

the_shell_names_what_is_new_test_() ->
    ?patient(fun() ->
        Names = [<<"old">>, <<"it's $(new) *">>, <<"-n \\n">>],
        Folder = folder([{Name, ""} || Name <- [<<"the stamp">> | Names]]),
        [Stamp, Old | New] = [filename:join(Folder, Name) || Name <- [<<"the stamp">> | Names]],
        ok = file:change_time(Old, ?LONG_AGO),
        ok = file:change_time(Stamp, {{2002, 1, 1}, {0, 0, 0}}),
        ?assertEqual(New, startctl_touched:await([Old | New], Stamp))
    end).

%% Each is done while the watch waits, which it does once it has renewed the stamp.
every_kind_of_save_is_noticed_test_() ->
    Write = fun(File) -> ok = file:write_file(File, "new") end,
    Dated = fun(Time) ->
        fun(File) ->
            Write(File),
            ok = file:change_time(File, Time)
        end
    end,
    [
        {Title, ?patient(?_assertEqual([Name], noticed(Name, Save)))}
     || {Title, Name, Save} <- [
            {"in place", <<"src/a.erl">>, Write},
            {"with an old time", <<"src/a.erl">>, Dated(?LONG_AGO)},
            {"over a time in the future", <<"src/future.erl">>, Write},
            {"with a line break in its name", <<"src/b\n\n.erl">>, Write},
            {"new", <<"src/c.erl">>, Write},
            {"new in an empty folder", <<"include/h.hrl">>, Write},
            {"deleted", <<"src/a.erl">>, fun file:delete/1}
        ]
    ].

noticed(Name, Save) ->
    Files = ["src/a.erl", "src/future.erl", "src/b\n\n.erl", "include/.keep", "stamp"],
    Root = folder([{File, "old"} || File <- Files]),
    In = fun(File) -> filename:join(Root, File) end,
    ok = file:change_time(In("src/future.erl"), {{2037, 1, 1}, {0, 0, 0}}),
    Context = #{root => Root, config => In("config"), state => In("_run")},
    ok = startctl_builds:mark_stale(Context),
    Known = startctl_saves:recall(Context),
    spawn_link(fun Wait() ->
        timer:sleep(100),
        case filelib:file_size(In("stamp")) of
            0 -> Save(In(Name));
            _ -> Wait()
        end
    end),
    {Changed, _} = startctl_saves:await(Known, In("stamp"), Context),
    [string:prefix(File, [Root, $/]) || File <- Changed].
