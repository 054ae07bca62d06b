%% Boots a bare VM with the user's flags and kernel's settings, since only erl knows what it takes.
%% That VM runs none of the user's commands, joins no cluster and opens no log of the node's.
-module(startctl_dry_run).

-export([run/1, code/1]).

-import(startctl_messages, [refuse/3]).

-include_lib("kernel/include/file.hrl").

-define(TIMEOUT, 30000).
%% The flags with a dash that decide whether a VM boots, and that do nothing else.
-define(TRIED, ["-env", "-pa", "-pz", "-emu_type", "-emu_flavor", "-smp", "-start_epmd", "--"]).
%% The settings of kernel that reach other nodes, or name a file.
-define(NOT_TRIED, [
    boot_server_slaves,
    error_logger,
    global_groups,
    inetrc,
    start_boot_server,
    start_dist_ac,
    sync_nodes_mandatory,
    sync_nodes_optional
]).

-spec run(startctl_plan:plan()) -> ok.
run(#{flags := Flags, settings := Settings, network := Network} = Plan) ->
    check_interface(Network),
    lists:foreach(fun(Flag) -> check_flag(Flag, Plan) end, Flags),
    Items =
        [{flag, Flag} || Flag <- Flags, is_tried(Flag)] ++
            [
                {setting, Key, harmless(Key, Value, Place, Plan), Place}
             || {{kernel, Key}, {Value, Place}} <- lists:sort(maps:to_list(Settings)),
                not lists:member(Key, ?NOT_TRIED)
            ],
    case boot(Items, Plan) of
        ok -> ok;
        {error, Output} -> blame(Items, 0, length(Items), Output, Plan)
    end.

%% Whether this VM can load what a start would. Of the NIFs only crypto's is tried: it is the one
%% that needs a library of the host's, and the user's own may need their application.
-spec code(startctl:context()) -> ok.
code(#{app := App} = Context) ->
    Project = startctl_code:project(Context),
    Code = startctl_code:find(App, Project, #{flags => [], variables => #{}}),
    {Needed, _} = startctl_modules:ebins(Code),
    ok = code:add_pathsa(lists:map(fun startctl_text:string/1, Needed)),
    Modules = lists:usort(startctl_modules:in(Needed)),
    Damaged = [F || {error, All} <- [code:prepare_loading(Modules)], {_, badfile} = F <- All],
    Crypto = [{M, Why} || M <- Modules, M =:= crypto, {error, Why} <- [code:ensure_loaded(M)]],
    case Damaged ++ Crypto of
        [] -> ok;
        Failures -> startctl_messages:refuse("~ts", [startctl_modules:describe(Failures)])
    end.

is_tried(#{name := <<"+", _/binary>>}) -> true;
is_tried(Flag) -> startctl_flags:named(?TRIED, [Flag]) =/= [].

%% The first Good items boot, and the first Bad do not.
-spec blame(list(), integer(), integer(), binary(), startctl_plan:plan()) -> no_return().
blame(Items, Good, Bad, Output, Plan) when Bad - Good > 1 ->
    Middle = (Good + Bad) div 2,
    case boot(lists:sublist(Items, Middle), Plan) of
        ok -> blame(Items, Middle, Bad, Output, Plan);
        {error, Sooner} -> blame(Items, Good, Middle, Sooner, Plan)
    end;
blame(Items, Good, Bad, Output, Plan) ->
    Said = string:slice(hd(binary:split(Output, <<"Usage:">>)), 0, 600),
    BootsBare = Good > 0 orelse boot([], Plan) =:= ok,
    case lists:sublist(Items, Good + 1, Bad - Good) of
        %% What erl says would repeat the variable's value.
        [{flag, #{place := Place, filled := true} = Flag}] when BootsBare ->
            refuse(Place, "erl does not accept ~ts", [startctl_flags:show(Flag)]);
        [{flag, #{place := Place} = Flag}] when BootsBare ->
            refuse(Place, "erl does not accept ~ts~n~ts", [startctl_flags:show(Flag), Said]);
        [{setting, Key, _, Place}] when BootsBare ->
            refuse(Place, "kernel does not start with this ~tp~n~ts", [Key, Said]);
        _ ->
            startctl_messages:refuse("erl does not start in this environment:~n~ts", [Said])
    end.

boot(Items, #{code := #{path := Path}, sources := #{env := Env}}) ->
    {ok, [[Boot]]} = init:get_argument(boot),
    Kernel = [{{kernel, Key}, {Value, Place}} || {setting, Key, Value, Place} <- Items],
    Words =
        [<<"-boot">>, startctl_text:bytes(Boot), <<"-noinput">>, <<"-pa">> | Path] ++
            [<<"--">> | startctl_flags:words([Flag || {flag, Flag} <- Items])] ++
            [<<"--">>, <<"-configfd">>, <<"0">>, <<"-s">>, <<"erlang">>, <<"halt">>],
    Own = maps:map(
        fun(_, {Value, _}) -> Value end, maps:without(startctl_env:flag_variables(), Env)
    ),
    Variables = maps:to_list(Own#{
        <<"ERL_CRASH_DUMP_SECONDS">> => <<"0">>,
        <<"STARTCTL_SETTINGS">> => startctl_settings:format(maps:from_list(Kernel)),
        <<"STARTCTL_WORDS">> => iolist_to_binary([[$\s, startctl_text:quote(W)] || W <- Words])
    }),
    %% Flags and settings may be secrets, so they go by the environment, where ps does not look.
    Command =
        "printf %s \"$STARTCTL_SETTINGS\" | ERL_FLAGS=$STARTCTL_WORDS \"$BINDIR/erlexec\" & "
        "trap 'kill -KILL $!' TERM; wait $!",
    Port = open_port({spawn_executable, "/bin/sh"}, [
        {args, ["-c", Command]},
        {env, [{startctl_text:string(Name), startctl_text:string(V)} || {Name, V} <- Variables]},
        binary,
        exit_status,
        stderr_to_stdout
    ]),
    collect(Port, []).

collect(Port, Output) ->
    receive
        {Port, {data, More}} -> collect(Port, [Output, More]);
        {Port, {exit_status, 0}} -> ok;
        {Port, {exit_status, _}} -> {error, iolist_to_binary(Output)}
    after ?TIMEOUT ->
        {os_pid, Pid} = erlang:port_info(Port, os_pid),
        _ = os:cmd("kill " ++ integer_to_list(Pid)),
        {error, <<"It hung.">>}
    end.

harmless(logger, Entries, Place, Plan) when length(Entries) >= 0 ->
    lists:flatmap(fun(Entry) -> handler(Entry, Place, Plan) end, Entries);
%% With this, kernel would wait for other nodes.
harmless(distributed, Apps, _Place, _Plan) when length(Apps) >= 0 ->
    IsValid = fun
        ({App, Nodes}) -> is_atom(App) andalso is_list(Nodes);
        ({App, Time, Nodes}) -> is_atom(App) andalso is_list(Nodes) andalso is_time(Time);
        (_) -> false
    end,
    [App || App <- Apps, not IsValid(App)];
harmless(_Key, Value, _Place, _Plan) ->
    Value.

%% A handler that is not logger_std_h could do anything, so it is only looked for.
handler({handler, Id, Module, #{config := #{file := File} = Config} = Handler}, Place, Plan) when
    is_list(File), Module =:= logger_std_h orelse Module =:= logger_disk_log_h
->
    check_log(unicode:characters_to_binary(File), Place, Plan),
    case Module of
        logger_std_h -> [{handler, Id, Module, Handler#{config := Config#{file := "/dev/null"}}}];
        logger_disk_log_h -> []
    end;
handler({handler, _, logger_std_h, #{config := #{type := Type}}}, _Place, _Plan) when
    Type =:= file; is_tuple(Type)
->
    [];
handler({handler, _, Module, #{}}, Place, Plan) when is_atom(Module), Module =/= logger_std_h ->
    check_module(atom_to_binary(Module), Place, Plan),
    [];
handler(Other, _Place, _Plan) ->
    [Other].

is_time(Time) -> is_integer(Time) orelse Time =:= infinity.

%% The folders that are missing get made, so the nearest thing that is there decides.
check_log(File, Place, #{context := #{state := State}}) ->
    Path = filename:join(State, File),
    {Found, #file_info{type = Type, access = Access}} = nearest(Path),
    case {Found, Type, Access} of
        {Path, _, _} when Type =/= directory, Access =:= read_write orelse Access =:= write -> ok;
        {_, directory, read_write} when Found =/= Path -> ok;
        %% The state folder is yet to be made.
        _ when byte_size(Found) < byte_size(State), binary_part(File, 0, 1) =/= <<"/">> -> ok;
        _ -> refuse(Place, "cannot write the log ~ts: look at ~ts.", [File, Found])
    end.

nearest(Path) ->
    case file:read_file_info(Path) of
        {ok, Info} -> {Path, Info};
        {error, _} -> nearest(filename:dirname(Path))
    end.

check_flag(#{name := Name, values := [Module | _], place := Place}, Plan) when
    Name =:= <<"-s">>; Name =:= <<"-run">>; Name =:= <<"-epmd_module">>; Name =:= <<"-user">>
->
    check_module(Module, Place, Plan);
check_flag(#{name := <<"-proto_dist">>, values := Names, place := Place}, Plan) ->
    lists:foreach(fun(Name) -> check_module(<<Name/binary, "_dist">>, Place, Plan) end, Names);
check_flag(#{name := <<"-eval">>, values := [Text | _], place := Place}, _Plan) ->
    try
        {ok, Tokens, End} = erl_scan:string(binary_to_list(Text)),
        Body = lists:takewhile(fun(Token) -> element(1, Token) =/= dot end, Tokens),
        {ok, _} = erl_parse:parse_exprs(Body ++ [{dot, erl_anno:new(End)}])
    catch
        error:{badmatch, _} -> refuse(Place, "what follows -eval is not Erlang: ~ts", [Text])
    end;
check_flag(#{name := Name, values := Values, place := Place}, _Plan) when
    Name =:= <<"-erl_epmd_port">>; Name =:= <<"-epmd_port">>
->
    case lists:map(fun startctl_text:term/1, Values) of
        [{ok, Port}] when is_integer(Port), Port >= 0, Port =< 65535 -> ok;
        _ -> refuse(Place, "~ts takes one port, from 0 to 65535.", [Name])
    end;
check_flag(_Flag, _Plan) ->
    ok.

check_module(Module, Place, #{code := #{path := Path}, flags := Flags}) ->
    Given = startctl_flags:values(["-pa", "-pz"], Flags),
    Folders = Given ++ Path ++ lists:map(fun startctl_text:bytes/1, code:get_path()),
    Beam = startctl_files:find(<<Module/binary, ".beam">>, Folders),
    case startctl_files:exists(Beam) orelse code:which(binary_to_atom(Module)) =:= preloaded of
        true -> ok;
        false -> refuse(Place, "there is no module ~ts.", [Module])
    end.

check_interface(#{interface := any}) ->
    ok;
check_interface(#{interface := Address, place := Place}) ->
    Family =
        case inet:is_ipv6_address(Address) of
            true -> inet6;
            false -> inet
        end,
    try
        {ok, Socket} = socket:open(Family, stream),
        ok = socket:bind(Socket, #{family => Family, addr => Address, port => 0}),
        ok = socket:close(Socket)
    catch
        error:_ ->
            refuse(Place, "the node cannot listen on ~w: no address of this host.", [Address])
    end.
