#!/usr/bin/env escript
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum ec669c6a.
%% Runs xref and Dialyzer over the project's applications. Fails on any finding.
-mode(compile).

-include("applications.hrl").

main([Name]) ->
    All = [code:lib_dir(App) ++ "/ebin" || App <- applications(Name) ++ [erts]],
    Built = filename:absname("_build/default/lib"),
    {Own, Libraries} = lists:partition(fun(Ebin) -> lists:prefix(Built, Ebin) end, All),
    case lists:flatmap(fun xref/1, Own) ++ dialyzer(Own, Libraries) of
        [] ->
            ok;
        Findings ->
            io:put_chars(Findings),
            halt(1)
    end.

xref(Ebin) ->
    [io_lib:format("xref: ~s: ~p~n", [Kind, Call]) || {Kind, Calls} <- xref:d(Ebin), Call <- Calls].

dialyzer(Own, Libraries) ->
    %% Named after what it holds, so that a new dependency or OTP gets a new one.
    Plt = lists:concat(["_build/default/", erlang:phash2(Libraries), ".plt"]),
    case filelib:is_file(Plt) of
        true ->
            ok;
        false ->
            io:format("Building ~s, which takes a minute.~n", [Plt]),
            dialyzer:run([{analysis_type, plt_build}, {output_plt, Plt}, {files_rec, Libraries}])
    end,
    Checks = [error_handling, unmatched_returns],
    Warnings = dialyzer:run([{init_plt, Plt}, {files_rec, Own}, {warnings, Checks}]),
    lists:map(fun dialyzer:format_warning/1, Warnings).
