%% The VM of make watch. It compiles and loads the saves that it can, and ends at any other.
-module(startctl_watch).

-export([run/3]).

%% With more, as after a switch of branch, the build is as quick.
-define(MOST_FILES, 20).

%% Gives the kinds of file that were saved. Load is a command, or empty if every save is for make.
-spec run(binary(), binary(), startctl:context()) -> iodata().
run(Load, Stamp, #{root := Root} = Context) ->
    Known = startctl_saves:recall(Context),
    case Load =/= <<>> andalso startctl_recompile:is_possible(maps:keys(Known)) of
        true ->
            Ebins = startctl_builds:ebins("default", Context),
            ok = file:set_cwd(startctl_text:string(Root)),
            ok = code:add_pathsz(lists:map(fun startctl_text:string/1, Ebins)),
            %% The first compile loads the compiler, so it had better come before the first save.
            _ = compile:noenv_forms([{attribute, erl_anno:new(1), module, warm}], [debug_info]),
            loop(Known, {Load, Stamp, Ebins}, Context);
        false ->
            loop(Known, {Load, Stamp, []}, Context)
    end.

loop(Known, {Load, Stamp, Ebins} = Means, Context) ->
    {Changed, Now} = startctl_saves:await(Known, Stamp, Context),
    Began = erlang:monotonic_time(millisecond),
    ok = file:write_file(Stamp, <<>>),
    case length(Changed) =< ?MOST_FILES andalso startctl_recompile:run(Changed, Ebins) of
        {ok, Modules} ->
            Said = os:cmd(startctl_text:string(<<Load/binary, " 2>&1">>)),
            report(Modules, Said, erlang:monotonic_time(millisecond) - Began),
            %% The compiler may have read what was there for only a moment.
            Doubted = startctl_saves:doubt(startctl_saves:written_since(Stamp, Now, Context), Now),
            startctl_saves:remember(Doubted, Context),
            loop(Doubted, Means, Context);
        _ ->
            startctl_builds:mark_stale(Known, Now, Context),
            Kinds = lists:usort([startctl_saves:kind(File, Context) || File <- Changed]),
            [lists:join($\s, lists:map(fun atom_to_list/1, Kinds)), $\n]
    end.

report(_Modules, "Loaded " ++ _ = Said, Milliseconds) ->
    [Line, Rest] = string:split(Said, ".\n"),
    print("~ts in ~b ms.~n~ts", [Line, Milliseconds, Rest]);
report(Modules, Said, Milliseconds) ->
    Names = lists:join(", ", lists:map(fun atom_to_list/1, Modules)),
    print("Compiled ~ts in ~b ms. ~ts", [Names, Milliseconds, Said]).

%% The script has passed its standard output on as descriptor 4.
print(Format, Terms) ->
    Port = open_port({fd, 4, 4}, [out]),
    port_command(Port, unicode:characters_to_binary(io_lib:format(Format, Terms))),
    port_close(Port).
