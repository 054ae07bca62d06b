%% The entry of the short-lived VM in which the script reads the project's files.
-module(startctl).

-export([main/0]).
-export_type([context/0]).

-define(PLANNERS, [
    epp,
    erl_scan,
    io,
    io_lib,
    startctl_checkout,
    startctl_code,
    startctl_env,
    startctl_flags,
    startctl_name,
    startctl_network,
    startctl_paths,
    startctl_plan,
    startctl_validate,
    startctl_settings,
    startctl_sources,
    startctl_files,
    startctl_messages,
    startctl_text,
    startctl_words
]).

%% What the script has found out. The version is empty in a checkout.
-type context() :: #{
    app := atom(),
    root := binary(),
    state := binary(),
    config := binary(),
    env_file := binary(),
    version := binary(),
    caller := binary(),
    environment := startctl_env:variables(),
    arguments := [binary()],
    %% The folder in which the arguments were given, where that is not the caller's.
    typed_in => binary(),
    %% The variables that a deploy has taken over from the last node, and that the caller lacks.
    carried => [binary()]
}.

-spec main() -> no_return().
main() ->
    %% All at once is faster than one by one.
    _ = code:ensure_modules_loaded(?PLANNERS),
    ok = io:setopts(standard_error, [{encoding, unicode}]),
    group_leader(whereis(standard_error), self()),
    try
        answer(run(lists:map(fun startctl_text:bytes/1, init:get_plain_arguments()))),
        halt(0)
    catch
        Kind:Why:Stack ->
            io:format("~ts~n", [startctl_messages:explain(Kind, Why, Stack)]),
            halt(1)
    end.

%% The script reads descriptor 3, since a VM may print warnings of its own on standard output.
answer(Bytes) ->
    Port = open_port({fd, 3, 3}, [out]),
    unlink(Port),
    port_command(Port, Bytes).

run([<<"pack">>, Out | Sources]) ->
    startctl_pack:settings(Out, Sources),
    [];
run([<<"install">>, Tarball, Work, Root, Current]) ->
    startctl_install:run(Tarball, Work, Root, Current);
run([<<"native">>, Tarball]) ->
    startctl_native:check(Tarball),
    [];
run([<<"fill">>]) ->
    startctl_pack:fill(),
    [];
run([<<"app-version">> | Application]) ->
    startctl_pack:version(Application);
run([Command, App, Root, State, Config, EnvFile, Version, Caller | Arguments]) ->
    Context = #{
        app => binary_to_atom(App),
        root => Root,
        state => State,
        config => Config,
        env_file => EnvFile,
        version => Version,
        caller => Caller,
        environment => startctl_env:current(),
        arguments => []
    },
    run(Command, Arguments, Context).

%% A deploy is a restart with the arguments and the variables that the node has.
run(<<"plan">>, [Mode, <<"deploy">> | _], Context) ->
    startctl_plan:write(binary_to_atom(Mode), restart, startctl_previous:for_deploy(Context));
run(<<"check">>, [<<"deploy">> | _], Context) ->
    startctl_plan:check(restart, startctl_previous:for_deploy(Context));
run(<<"plan">>, [Mode, StartReason | Arguments], Context) ->
    startctl_plan:write(
        binary_to_atom(Mode), binary_to_atom(StartReason), Context#{arguments := Arguments}
    );
run(<<"check">>, [StartReason | Arguments], Context) ->
    startctl_plan:check(binary_to_atom(StartReason), Context#{arguments := Arguments});
run(<<"trial">>, [StartReason], Context) ->
    startctl_dry_run:code(Context),
    Check = [binary:replace(StartReason, <<"restart">>, <<"deploy">>)],
    run(<<"check">>, Check, in_environment_of_node(Context));
run(<<"deploy">>, [Tarball, Work], #{caller := Caller} = Context) ->
    startctl_deploy:deploy(filename:join(Caller, Tarball), Work, Context);
run(<<"rollback">>, [Version, Work], Context) ->
    startctl_deploy:rollback(Version, Work, Context);
run(<<"versions">>, [Running], Context) ->
    startctl_versions:list(Running, Context);
run(<<"prune">>, Spared, Context) ->
    startctl_prune:old(Spared, Context),
    [];
run(<<"remove">>, Versions, Context) ->
    startctl_prune:remove(Versions, Context),
    [];
run(<<"arguments">>, [], Context) ->
    #{arguments := Arguments} = startctl_previous:with_arguments(Context),
    [[$\s, startctl_text:quote(Word)] || Word <- Arguments];
run(<<"shell-flags">>, [], Context) ->
    Words = startctl_network:shared(startctl_sources:of_caller(Context)),
    [[$\s, startctl_text:quote(Word)] || Word <- Words];
run(<<"watch">>, [Load, Stamp], Context) ->
    startctl_watch:run(Load, Stamp, Context);
run(<<"mark_stale">>, [], Context) ->
    ok = startctl_builds:mark_stale(Context),
    [];
run(<<"changed-in-build">>, [], Context) ->
    Files = startctl_builds:review(Context),
    lists:join(", ", [filename:basename(File) || File <- lists:sublist(Files, 5)]);
run(<<"version">>, [], Context) ->
    [startctl_code:version(Context), $\n].

%% The script passes this on from a node in the foreground, which its supervisor will start again.
in_environment_of_node(#{environment := Environment} = Context) ->
    case maps:get(<<"STARTCTL_OF_NODE">>, Environment, <<>>) of
        <<>> ->
            Context;
        Hex ->
            startctl_messages:note(
                "This check has the node's variables, and not this shell's.", []
            ),
            %% These name the runtime, and the next version may bring another.
            Runtime = maps:with([<<"BINDIR">>, <<"ROOTDIR">>], Environment),
            Context#{environment := maps:merge(binary_to_term(binary:decode_hex(Hex)), Runtime)}
    end.
