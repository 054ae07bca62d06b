%% Runs the escript's code as a user would, with its arguments, its output and its exit code.
-module(demo_escript_tests).

-include_lib("eunit/include/eunit.hrl").

-define(ESCRIPT_MODULES, [demo_cli, demo_cli_stdio]).

escript_test_() ->
    Tests = [
        fun prints_its_version_and_usage/0,
        fun starts_with_the_settings_of_a_file/0,
        fun reads_its_input_through_io/0,
        fun writes_its_output_through_io/0,
        fun logs_to_standard_error/0,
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

reads_its_input_through_io() ->
    Read = fun() ->
        demo_cli_stdio:start(),
        ?assertEqual("one\n", io:get_line("")),
        ?assertEqual({ok, [2, "three"]}, io:fread("", "~d ~s")),
        ?assertEqual({ok, {four, 4}}, io:read("")),
        ?assertEqual({error, invalid_unicode}, io:get_line("")),
        ?assertMatch({error, _}, io:read("")),
        ?assertEqual("", io:get_chars("", 0)),
        ok = io:setopts([{binary, true}, {encoding, unicode}]),
        ?assertEqual([{binary, true}, {encoding, unicode}], io:getopts()),
        ?assertEqual(<<>>, io:get_chars("", 0)),
        ?assertEqual(<<"fünf"/utf8>>, io:get_chars("", 4)),
        ?assertEqual({ok, <<" six">>}, file:read(standard_io, 100)),
        ?assertEqual({eof, 1}, io:scan_erl_exprs(standard_io, "", 1)),
        ?assertEqual(eof, io:get_chars("> ", 1))
    end,
    Input = <<"one\r\n2 three\n{four,\n4}.\n", 233, "\n", 233, ".\nfünf six"/utf8>>,
    ?assertEqual(<<"> ">>, output(Read, Input)).

writes_its_output_through_io() ->
    Write = fun() ->
        demo_cli_stdio:start(),
        ?assertEqual({error, enotsup}, io:columns()),
        ?assertEqual({error, enotsup}, io:setopts([{echo, false}])),
        ?assertError(badarg, io:put_chars([not_text])),
        ok = io:requests([{put_chars, unicode, "é"}, {put_chars, unicode, " "}]),
        ok = io:setopts([binary, {encoding, latin1}]),
        io:put_chars("é")
    end,
    ?assertEqual(<<"é "/utf8, 233>>, output(Write, "")).

logs_to_standard_error() ->
    Log = fun() ->
        demo_cli_stdio:start(),
        logger:warning("low on tea")
    end,
    ?assertMatch([_, _], string:split(output(Log, ""), "low on tea")).

names_a_missing_file() ->
    Message = <<"demo: missing.config: no such file or directory\n">>,
    ?assertEqual({1, Message}, failure(["--config", "missing.config"])).

main(Args) ->
    demo_cli_stdio:main(Args).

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
