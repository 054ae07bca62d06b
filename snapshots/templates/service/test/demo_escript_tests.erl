%% Runs the escript's code as a user would, with its arguments, its output and its exit code.
-module(demo_escript_tests).

-include_lib("eunit/include/eunit.hrl").

-define(ESCRIPT_MODULES, [demo_cli]).

escript_test_() ->
    Tests = [
        fun prints_its_version_and_usage/0,
        fun starts_with_the_settings_of_a_file/0,
        fun names_a_missing_file/0
    ],
    InParallel = {inparallel, [{timeout, 120, Test} || Test <- Tests]},
    demo_test_helper:isolated(InParallel).

prints_its_version_and_usage() ->
    {ok, Version} = application:get_key(demo, vsn),
    Expected = iolist_to_binary(["demo ", Version, "\n"]),
    ?assertEqual(Expected, output(fun() -> main(["--version"]) end, "")),
    ?assertMatch(<<"Usage: ", _/binary>>, output(fun() -> main(["--help"]) end, "")).

starts_with_the_settings_of_a_file() ->
    Kernel = "{kernel, [{logger_level, error}, {net_ticktime, 9}]}",
    ok = file:write_file("mine.config", ["[", Kernel, ", \"more\"]."]),
    ok = file:write_file("more.config", "[{demo, [{colour, red}]}]."),
    Run = fun() ->
        spawn_link(fun() -> main(["--config", "mine.config"]) end),
        await_start(),
        io:write(application:get_env(demo, colour)),
        %% The VM is about to halt, which would leave any program that a port has started.
        lists:foreach(fun application:stop/1, running() -- [kernel, stdlib])
    end,
    Output = output(Run, ""),
    ?assertMatch([_, _], string:split(Output, "{ok,red}")),
    ?assertMatch([_, _], string:split(Output, "kernel may not heed [net_ticktime]")).

await_start() ->
    timer:sleep(10),
    case lists:member(demo, running()) of
        true -> ok;
        false -> await_start()
    end.

running() ->
    [App || {App, _, _} <- application:which_applications()].

names_a_missing_file() ->
    Message = <<"demo: missing.config: no such file or directory\n">>,
    ?assertEqual({1, Message}, failure(["--config", "missing.config"])).

main(Args) ->
    demo_cli:main(Args).

%% Gives the exit code and the output of arguments on which the escript halts.
failure(Args) ->
    in_new_vm(fun() -> main(Args) end, "").

%% Gives what a function prints. The lines that it runs in the escript count towards the coverage.
output(Fun, Input) ->
    Measured = [Module || Module <- ?ESCRIPT_MODULES, code:which(Module) =:= cover_compiled],
    Counts = unique(".coverdata"),
    Run = fun() ->
        lists:foreach(fun cover:compile_beam/1, Measured),
        Fun(),
        cover:export(Counts)
    end,
    {0, Output} = in_new_vm(Run, Input),
    case Measured of
        [] -> ok;
        _ -> ok = cover:import(Counts)
    end,
    Output.

%% An escript takes over the standard streams and the logger, and halts, so it needs its own VM.
in_new_vm(Fun, Input) ->
    Apps = demo_test_helper:applications(demo) -- [kernel, stdlib],
    Settings = [{App, application:get_all_env(App)} || App <- Apps],
    Job = fun() ->
        ok = application:set_env(Settings, [{persistent, true}]),
        Fun(),
        halt()
    end,
    File = unique(".input"),
    ok = file:write_file(File, Input),
    Eval = io_lib:format("(binary_to_term(~w))()", [term_to_binary(Job)]),
    Erl = [filename:join(code:root_dir(), "bin/erl"), "-noinput", "-eval", lists:flatten(Eval)],
    Args = ["-c", "\"$@\" <$0", File | Erl] ++ ["-pz" | code:get_path()],
    Options = [{args, Args}, {env, [{"ERL_FLAGS", false}]}, binary, exit_status, stderr_to_stdout],
    collect(open_port({spawn_executable, "/bin/sh"}, Options), <<>>).

unique(Extension) ->
    integer_to_list(erlang:unique_integer([positive])) ++ Extension.

collect(Port, Output) ->
    receive
        {Port, {data, More}} -> collect(Port, <<Output/binary, More/binary>>);
        {Port, {exit_status, Status}} -> {Status, Output}
    end.
