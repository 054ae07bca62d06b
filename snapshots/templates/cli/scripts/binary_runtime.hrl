%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 59f5e558.
%% Finds the Erlang runtime that a binary carries: this one, or that in another root file system.

%% The root is "" for this machine's own files.
-record(runtime, {root, dir, erts, release}).

%% What kernel loads one by one as it starts. A mistake in this list only costs time.
-define(KERNEL_LOADS, [
    beam_lib, binary, erl_distribution, erl_features, erl_signal_handler, erpc, gb_sets, gb_trees,
    global, global_group, inet, inet_config, inet_db, inet_parse, inet_udp, kernel_config,
    kernel_refc, logger_formatter, logger_h_common, logger_handler_watcher, logger_olp,
    logger_proxy, logger_std_h, logger_sup, maps, net_kernel, os, peer, proplists, queue, rand, rpc,
    standard_error, supervisor_bridge, unicode, user, user_sup
]).

runtime(none) ->
    #runtime{
        root = "",
        dir = code:root_dir(),
        erts = "erts-" ++ erlang:system_info(version),
        release = erlang:system_info(otp_release)
    };
runtime(Given) ->
    Root = string:trim(filename:absname(Given), trailing, "/"),
    Places = ["/usr/local/lib", "/usr/lib", "/usr/lib64", "/lib", "/opt/erlang/lib", "/opt"],
    Found = [
        #runtime{root = Root, dir = Dir, erts = Erts, release = Release}
     || Dir <- [Root ++ Place ++ "/erlang" || Place <- Places],
        Erts <- newest_first(names(Root, Dir, "^erts-\\d")),
        filelib:is_regular(real(Root, Dir ++ "/" ++ Erts ++ "/bin/beam.smp")),
        Release <- newest_first(names(Root, Dir ++ "/releases", "^\\d+$"))
    ],
    case Found of
        [Runtime | _] -> refuse_older(Runtime);
        [] -> fail("~ts has no Erlang. Name a root that has it, as in usr/lib/erlang", [Given])
    end.

refuse_older(#runtime{root = Root, release = Release} = Runtime) ->
    Compiler = erlang:system_info(otp_release),
    case list_to_integer(Release) < list_to_integer(Compiler) of
        true ->
            fail(
                "~ts has OTP ~s, which cannot load what OTP ~s compiles. Build with OTP ~s",
                [Root, Release, Compiler, Release]
            );
        false ->
            Runtime
    end.

lib_dir(#runtime{root = ""}, App) ->
    code:lib_dir(App);
lib_dir(#runtime{root = Root, dir = Dir}, App) ->
    %% Debian puts the headers of all applications into one package, so a folder proves nothing.
    Dirs = [
        Dir ++ "/lib/" ++ Name
     || Name <- newest_first(names(Root, Dir ++ "/lib", lists:concat(["^", App, "(-|$)"])))
    ],
    case [One || One <- Dirs, filelib:is_regular(real(Root, app_file(One, App)))] of
        [Newest | _] -> Newest;
        [] -> {error, bad_name}
    end.

app_file(Dir, App) ->
    lists:concat([Dir, "/ebin/", App, ".app"]).

newest_first(Names) ->
    Numbers = fun(Name) -> [string:to_integer(Part) || Part <- string:lexemes(Name, "-.")] end,
    lists:sort(fun(A, B) -> Numbers(A) >= Numbers(B) end, Names).

%% The names in a folder that match a regular expression.
names(Root, Dir, Pattern) ->
    case file:list_dir(real(Root, Dir)) of
        {ok, Names} -> [Name || Name <- lists:sort(Names), matches(Name, Pattern)];
        {error, _} -> []
    end.

%% Follows the links of a path in the root as chroot would, so that none leads to this machine.
real("", Path) ->
    Path;
real(Root, Path) ->
    case string:prefix(Path, Root ++ "/") of
        nomatch -> Path;
        Inside -> follow(Root, [], filename:split(Inside), 0)
    end.

follow(Root, Above, [], _Links) ->
    filename:join([Root | lists:reverse(Above)]);
follow(Root, _Above, ["/" | Rest], Links) ->
    follow(Root, [], Rest, Links);
follow(Root, Above, ["." | Rest], Links) ->
    follow(Root, Above, Rest, Links);
follow(Root, [], [".." | Rest], Links) ->
    follow(Root, [], Rest, Links);
follow(Root, [_ | Above], [".." | Rest], Links) ->
    follow(Root, Above, Rest, Links);
follow(Root, Above, [Name | Rest], Links) ->
    Path = filename:join([Root | lists:reverse([Name | Above])]),
    case file:read_link(Path) of
        {ok, _} when Links > 40 -> fail("~ts is a link that leads to itself", [Path]);
        {ok, Target} -> follow(Root, Above, filename:split(Target) ++ Rest, Links + 1);
        {error, _} -> follow(Root, [Name | Above], Rest, Links)
    end.

%% The applications of OTP that these need, directly or not.
needed(Runtime, Specs) ->
    Own = [App || {application, App, _} <- Specs],
    Base = {application, 'every program', [{applications, [kernel, stdlib]}]},
    lists:foldl(fun(Spec, Seen) -> visit(Runtime, Spec, Seen) end, Own, [Base | Specs]) -- Own.

visit(#runtime{root = Root} = Runtime, {application, App, Keys}, Seen) ->
    [Listed, Included, Optional] = [
        proplists:get_value(Key, Keys, [])
     || Key <- [applications, included_applications, optional_applications]
    ],
    Visit = fun(Other, SoFar) ->
        case {lists:member(Other, SoFar), lib_dir(Runtime, Other), lists:member(Other, Optional)} of
            {false, [_ | _] = Dir, _} ->
                visit(Runtime, term(read(real(Root, app_file(Dir, Other)))), [Other | SoFar]);
            {false, {error, _}, false} when Root =:= "" ->
                warn("~ts needs ~ts, which is neither in the escript nor in OTP.", [App, Other]),
                SoFar;
            {false, {error, _}, false} ->
                fail("~ts needs the application ~ts. Install it in ~ts", [App, Other, Root]);
            _ ->
                SoFar
        end
    end,
    lists:foldl(Visit, Seen, Listed ++ Included ++ Optional).

otp_files(#runtime{root = Root, dir = Dir, erts = Erts} = Runtime, Flags, Apps) ->
    Helpers = #{"-name" => ["epmd"], "-sname" => ["epmd"], "-heart" => ["heart"]},
    Programs =
        ["beam.smp", "erlexec", "erl_child_setup", "inet_gethost"] ++
            lists:append([maps:get(Flag, Helpers, []) || Flag <- Flags]),
    Required = [
        {"otp/" ++ File, source(real(Root, Dir ++ "/" ++ File))}
     || File <- [Erts ++ "/bin/" ++ Program || Program <- Programs]
    ],
    Version = "/releases/" ++ Runtime#runtime.release ++ "/OTP_VERSION",
    Boot = boot_script(read(real(Root, Dir ++ "/bin/no_dot_erlang.boot"))),
    maps:from_list(
        [{"otp/bin/no_dot_erlang.boot", {Boot, none}} | Required] ++
            tree(Root, "otp" ++ Version, Dir ++ Version) ++
            lists:flatmap(fun(App) -> application_files(Root, lib_dir(Runtime, App)) end, Apps)
    ).

application_files(Root, Dir) ->
    Place = "otp/lib/" ++ filename:basename(Dir),
    [
        {File, for_running(filename:extension(File), Source)}
     || Part <- ["/ebin", "/priv", "/include"],
        {File, Source} <- tree(Root, Place ++ Part, Dir ++ Part)
    ].

%% A beam is not compressed, since that would be undone at every start. beam_lib:strip/1 will not
%% do, as it cannot read the beams of a later OTP.
for_running(".beam", {<<31, 139, _/binary>> = Compressed, Path}) ->
    for_running(".beam", {zlib:gunzip(Compressed), Path});
for_running(".beam", {<<"FOR1", _:32, "BEAM", Chunks/binary>>, _Path}) ->
    Kept = iolist_to_binary(["BEAM" | kept_chunks(Chunks)]),
    {<<"FOR1", (byte_size(Kept)):32, Kept/binary>>, none};
for_running(_Extension, Source) ->
    Source.

kept_chunks(<<Id:4/binary, Size:32, _/binary>> = Chunks) ->
    {Chunk, Rest} = split_binary(Chunks, 8 + (Size + 3) div 4 * 4),
    case lists:member(Id, [<<"Dbgi">>, <<"Docs">>, <<"CInf">>, <<"LocT">>]) of
        true -> kept_chunks(Rest);
        false -> [Chunk | kept_chunks(Rest)]
    end;
kept_chunks(<<>>) ->
    [].

%% OTP's own, but it takes the working folder off the code path. It is also faster: it loads the
%% modules that kernel needs in one go, and three large ones only if they are called.
boot_script(Boot) ->
    {script, Name, Steps} = binary_to_term(Boot),
    [First | Later] = [Modules || {primLoad, Modules} <- Steps],
    Early = [Module || Module <- lists:append(Later), lists:member(Module, ?KERNEL_LOADS)],
    Load = {primLoad, (First -- [erl_eval, erl_lint, erl_parse]) ++ [binary_start | Early]},
    Changed = lists:flatmap(fun boot_steps/1, lists:keyreplace(primLoad, 1, Steps, Load)),
    term_to_binary({script, Name, Changed}).

%% Kernel resets the log filters as it starts, so ours is both added before and put in its settings.
boot_steps({kernelProcess, Name, {Module, start, [{application, kernel, Keys}]}}) ->
    Filter = {fun binary_start:hide_working_folder/2, none},
    Env = [{logger, [{filters, log, [{binary_start, Filter}]}]} | proplists:get_value(env, Keys)],
    Kernel = {application, kernel, lists:keystore(env, 1, Keys, {env, Env})},
    [
        {apply, {logger, add_primary_filter, [binary_start, Filter]}},
        {kernelProcess, Name, {Module, start, [Kernel]}}
    ];
boot_steps({progress, started} = Step) ->
    [
        {apply, {code, del_path, ["."]}},
        {apply, {logger, remove_primary_filter, [binary_start]}},
        Step
    ];
boot_steps(Step) ->
    [Step].
