#!/usr/bin/env escript
%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Prints an application's version for relx, which cannot read it from a .app.src itself.

main([Name]) ->
    main([Name, "src/" ++ Name ++ ".app.src"]);
main([Name, Source]) ->
    Built = [
        lists:concat(["_build/", P, "/lib/", Name, "/ebin/", Name, ".app"])
     || P <- [prod, default]
    ],
    %% What the build works out, from git for instance, is in the file that it has just written.
    Files = [Source || not filelib:is_file(Source ++ ".script")] ++ Built,
    [Version | _] = [
        Text
     || File <- Files,
        {ok, [{application, _, Keys}]} <- [file:consult(File)],
        {vsn, Value} <- Keys,
        is_list(Value) orelse is_binary(Value),
        Text <- [unicode:characters_to_list(Value)],
        Text =/= "git",
        Text =/= "semver"
    ],
    io:put_chars(Version).
