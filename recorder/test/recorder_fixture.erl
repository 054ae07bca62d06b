%% Compiles small modules for the tests, into a folder that is deleted afterwards.
-module(recorder_fixture).

-export([with_modules/2, record/1, record/2]).

%% Each module is its name and its lines. All its functions are exported, unless it says otherwise.
with_modules(Modules, Use) ->
    Name = lists:concat(["recorder-", os:getpid(), "-", erlang:unique_integer([positive])]),
    Folder = filename:join(os:getenv("TMPDIR", "/tmp"), Name),
    ok = filelib:ensure_path(Folder),
    try
        [compile(Folder, Module, source(Module, Lines)) || {Module, Lines} <- Modules],
        Use(Folder)
    after
        ok = file:del_dir_r(Folder)
    end.

source(Module, Lines) ->
    Head = io_lib:format("-module(~tw).~n", [Module]),
    Body = [[Line, $\n] || Line <- Lines],
    case string:find(Body, "-export(") of
        nomatch -> [Head, "-compile([export_all, nowarn_export_all]).\n" | Body];
        _ -> [Head | Body]
    end.

compile(Folder, Module, Source) ->
    File = filename:join(Folder, lists:concat([Module, ".erl"])),
    ok = file:write_file(File, unicode:characters_to_binary(Source)),
    {ok, Module} = compile:file(File, [debug_info, report_errors, {outdir, Folder}]).

%% Records the module `shop`, and checks that the tests pass on the code itself.
record(Lines) ->
    record(Lines, "").

record(Lines, Readme) ->
    with_modules([{shop, Lines}], fun(Folder) ->
        Hint = filename:join(Folder, "README.md"),
        ok = file:write_file(Hint, Readme),
        Recorded = recorder:record(shop, #{paths => [Folder], hints => [Hint]}),
        ok = run(Folder, Recorded),
        Recorded
    end).

run(Folder, #{text := Text}) when Text =/= <<>> ->
    compile(Folder, shop_recorded_tests, Text),
    Modules = [shop, shop_recorded_tests],
    [{module, _} = code:load_abs(filename:join(Folder, Module)) || Module <- Modules],
    try
        eunit:test(shop_recorded_tests)
    after
        [{code:delete(Module), code:purge(Module)} || Module <- Modules]
    end;
run(_, _) ->
    ok.
