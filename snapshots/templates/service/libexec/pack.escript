#!/usr/bin/env escript
%%! +fnl
%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Gathers in OUT what a release needs for its start script. Run it in the project's root.
%%
%%   pack.escript OUT FOLDER            libexec/ compiled, and config/ from FOLDER
%%   pack.escript OUT --beside FILE...  libexec/ compiled, and included/ with what the files include
-mode(compile).

main([Out | Rest]) ->
    _ = [file:del_dir_r(filename:join(Out, Part)) || Part <- ["config", "included", "shipped"]],
    Ebin = filename:join(Out, "libexec"),
    Source = filename:dirname(escript:script_name()),
    Files = [filename:join(Source, F) || F <- filelib:wildcard("startctl*.{erl,sh}", Source)],
    Sum = erlang:md5(term_to_binary({code:lib_dir(compiler), [file:read_file(F) || F <- Files]})),
    Record = Ebin ++ ".md5",
    filelib:is_dir(Ebin) andalso file:read_file(Record) =:= {ok, Sum} orelse
        begin
            _ = [file:del_dir_r(Old) || Old <- [Record, Ebin]],
            ok = filelib:ensure_path(Ebin),
            [{ok, _} = build(filename:extension(File), File, Ebin) || File <- Files],
            ok = file:write_file(Record, Sum)
        end,
    %% What an erl boots with that the node starts.
    Boot = filename:join([code:root_dir(), "bin", "no_dot_erlang.boot"]),
    {ok, _} = file:copy(Boot, filename:join(Out, "start.boot")),
    true = code:add_patha(Ebin),
    halt(startctl_pack:run(list_to_binary(Out), lists:map(fun list_to_binary/1, Rest))).

build(".erl", File, Ebin) -> compile:noenv_file(File, [report, {outdir, Ebin}]);
build(".sh", File, Ebin) -> file:copy(File, filename:join(Ebin, filename:basename(File))).
