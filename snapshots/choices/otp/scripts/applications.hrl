%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 227f4338.
%% The built application and all that it needs, optional applications included.
applications(Name) ->
    Built = filelib:wildcard("_build/default/*/*/ebin"),
    ok = code:add_pathsa(lists:map(fun filename:absname/1, Built)),
    lists:reverse(visit(list_to_atom(Name), [])).

visit(App, Seen) ->
    case {lists:member(App, Seen), application:load(App)} of
        {true, _} ->
            Seen;
        {false, {error, {Why, _}}} when Why =/= already_loaded ->
            io:format(standard_error, "Cannot find the application ~s.~n", [App]),
            halt(1);
        {false, _} ->
            Optional = key(App, optional_applications),
            Required = (key(App, applications) ++ key(App, included_applications)) -- Optional,
            Present = [Other || Other <- Optional, is_list(code:lib_dir(Other))],
            lists:foldl(fun visit/2, [App | Seen], Required ++ Present)
    end.

key(App, Key) ->
    {ok, Value} = application:get_key(App, Key),
    Value.
