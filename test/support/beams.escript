#!/usr/bin/env escript
%% Prints a line for each module of this OTP that has its source: what its beam says.
%% Tabs divide the fields, and vertical tabs their items, since a name may hold a space.
-mode(compile).

main([]) ->
    Sources = filelib:wildcard(code:lib_dir() ++ "/*/src/**/*.erl"),
    lists:foreach(fun describe/1, Sources).

describe(Source) ->
    [App | _] = filename:split(string:prefix(Source, code:lib_dir() ++ "/")),
    Name = filename:basename(Source, ".erl"),
    Beam = filename:join([code:lib_dir(), App, "ebin", Name ++ ".beam"]),
    case beam_lib:chunks(Beam, [exports, attributes, compile_info]) of
        {ok, {Module, [{_, Exports}, {_, Attributes}, {_, Info}]}} ->
            Behaviours = [B || {K, Bs} <- Attributes, K == behaviour orelse K == behavior, B <- Bs],
            Options = proplists:get_value(options, Info, []),
            Macros = [
                element(2, Option)
             || Option <- Options, is_tuple(Option), element(1, Option) == d
            ],
            Fields = [
                [Source],
                [Module],
                [lists:concat([Function, "/", Arity]) || {Function, Arity} <- Exports],
                Behaviours,
                Macros
            ],
            Texts = [lists:join("\v", [io_lib:format("~ts", [W]) || W <- Words]) || Words <- Fields],
            io:format("~ts~n", [lists:join("\t", Texts)]);
        {error, beam_lib, _} ->
            ok
    end.
