#!/usr/bin/env escript
%%! +fnl
%% Written by create-erlang-app 1.1.0, whose --update renews this file and keeps your edits.
%% Gathers in OUT what a release needs for its start script. Run it in the project's root.
%%
%%   pack.escript OUT FOLDER            libexec/ compiled, and config/ from FOLDER
%%   pack.escript OUT --beside FILE...  libexec/ compiled, and included/ with what the files include
-mode(compile).

main([Out | Rest]) ->
    _ = [file:del_dir_r(filename:join(Out, Part)) || Part <- ["libexec", "config", "included"]],
    Ebin = filename:join(Out, "libexec"),
    ok = filelib:ensure_path(Ebin),
    Source = filename:dirname(escript:script_name()),
    [
        {ok, _} = compile:noenv_file(filename:join(Source, File), [report, {outdir, Ebin}])
     || File <- filelib:wildcard("startctl*.erl", Source)
    ],
    [
        {ok, _} = file:copy(filename:join(Source, File), filename:join(Ebin, File))
     || File <- filelib:wildcard("startctl*.sh", Source)
    ],
    true = code:add_patha(Ebin),
    halt(startctl_pack:run(list_to_binary(Out), lists:map(fun list_to_binary/1, Rest))).
