%% Finds what an example itself must not do: run a program, change a file, reach out, or halt.
%% Of OTP it may call only what is listed here. The project's code and its dependencies are not
%% looked into, since the user has agreed to run those.
-module(recorder_example_guard).

-export([check/2]).

-define(SAFE_MODULES, [
    application,
    argparse,
    array,
    atomics,
    base64,
    binary,
    calendar,
    counters,
    crypto,
    dict,
    digraph,
    digraph_utils,
    erl_anno,
    erl_parse,
    erl_pp,
    erl_scan,
    filename,
    gb_sets,
    gb_trees,
    gen_event,
    gen_server,
    gen_statem,
    graph,
    io,
    io_ansi,
    io_lib,
    json,
    lists,
    maps,
    math,
    orddict,
    ordsets,
    persistent_term,
    pg,
    proc_lib,
    proplists,
    public_key,
    queue,
    rand,
    random,
    re,
    sets,
    sofs,
    string,
    supervisor,
    timer,
    unicode,
    uri_string,
    zlib,
    zstd
]).

%% Libraries whose purpose is to reach a host or to run a program.
-define(CLIENTS, [exec, gun, hackney, ibrowse, lhttpc, shotgun]).

-define(CALLS_BY_NAME, [
    apply,
    apply_after,
    apply_interval,
    apply_repeatedly,
    hibernate,
    make_fun,
    spawn,
    spawn_link,
    spawn_monitor,
    spawn_opt,
    spawn_request,
    start,
    start_link,
    start_monitor,
    tc
]).

%% The first reason not to run this code. `Own` are the modules that the project or the manual has.
-spec check(term(), [module()]) -> ok | {unsafe, io_lib:chars()}.
check(Code, Own) ->
    Problems = [problem(Node, Own) || Node <- recorder_example_syntax:subtrees(Code)],
    case [Problem || Problem <- Problems, Problem =/= ok] of
        [] -> ok;
        [First | _] -> {unsafe, First}
    end.

problem({call, _, {remote, _, {atom, _, Module}, {atom, _, Name}}, Args}, Own) ->
    call(Module, Name, Args, Own);
problem({call, _, {remote, _, _, _}, _}, _Own) ->
    unknown_function();
problem({call, _, {atom, _, Name}, Args}, Own) ->
    case erl_internal:bif(Name, length(Args)) of
        true -> call(erlang, Name, Args, Own);
        false -> ok
    end;
problem({'fun', Anno, {function, Name, Arity}}, Own) ->
    problem({call, Anno, {atom, Anno, Name}, unknown_arguments(Arity)}, Own);
problem({'fun', _, {function, {atom, _, Module}, {atom, _, Name}, {integer, _, Arity}}}, Own) ->
    call(Module, Name, unknown_arguments(Arity), Own);
problem({'fun', _, {function, _, _, _}}, _Own) ->
    unknown_function();
problem({op, _, '!', Target, _Message}, _Own) ->
    target(Target);
problem({tuple, _, [{atom, _, Module}, {atom, _, Name}, Args]}, Own) ->
    %% Such a tuple is how a supervisor, for one, is told what to call.
    case items(Args) of
        unknown -> ok;
        Items -> possible_call(Module, Name, Items, Own)
    end;
problem({attribute, _, Name, _}, _Own) when Name =:= import; Name =:= on_load ->
    io_lib:format("has -~s, which hides what it calls", [Name]);
problem(_Node, _Own) ->
    ok.

possible_call(Module, Name, Args, Own) ->
    _ = code:ensure_loaded(Module),
    case erlang:function_exported(Module, Name, length(Args)) of
        true -> call(Module, Name, Args, Own);
        false -> ok
    end.

call(Module, Name, Args, Own) ->
    case lists:member(Module, Own) orelse effect(Module, Name, Args) of
        true -> ok;
        none -> arguments(Module, Name, Args, Own);
        Effect -> io_lib:format("calls ~tw:~tw/~b, which ~s", [Module, Name, length(Args), Effect])
    end.

effect(Module, Name, Args) ->
    case {lists:member(Module, ?CLIENTS), is_of_otp(Module)} of
        {true, _} -> "reaches outside the VM";
        {false, true} -> otp_effect(Module, Name, Args);
        {false, false} -> none
    end.

%% This VM has no code of the project's, so what it finds is installed with Erlang.
is_of_otp(Module) ->
    code:which(Module) =/= non_existing.

otp_effect(erlang, halt, _) ->
    "halts";
otp_effect(init, Name, _) when Name =:= stop; Name =:= restart; Name =:= reboot ->
    "halts";
otp_effect(Module, Name, _) when {Module, Name} =:= {os, cmd}; Name =:= open_port ->
    "runs a program";
otp_effect(Module, _, _) when Module =:= rpc; Module =:= erpc; Module =:= net_adm ->
    "reaches another node";
otp_effect(file, open, [_File, Modes]) ->
    case items_as_atoms(Modes) -- [read, binary, raw, read_ahead] of
        [] -> none;
        _ -> "may change a file"
    end;
otp_effect(Module, Name, _) ->
    case lists:member(Module, ?SAFE_MODULES) orelse is_safe(Module, Name) of
        true -> none;
        false when Module =:= file; Module =:= filelib -> "may change a file";
        false -> "may reach outside the VM"
    end.

is_safe(erlang, Name) ->
    not lists:member(Name, [
        disconnect_node,
        load_module,
        load_nif,
        monitor_node,
        port_call,
        port_command,
        port_control,
        set_cookie
    ]);
is_safe(ets, Name) ->
    not lists:member(Name, [tab2file, to_dets]);
is_safe(sys, Name) ->
    Name =/= log_to_file;
is_safe(logger, Name) ->
    string:find(atom_to_list(Name), "handler") =:= nomatch;
is_safe(file, Name) ->
    lists:member(Name, [close, consult, format_error, get_cwd, list_dir, pread, position]) orelse
        lists:prefix("read", atom_to_list(Name));
is_safe(filelib, Name) ->
    lists:member(Name, [file_size, is_dir, is_file, is_regular, last_modified, wildcard]);
is_safe(os, Name) ->
    lists:member(Name, [getenv, getpid, system_time, timestamp, type, version]);
is_safe(code, Name) ->
    lists:member(Name, [ensure_loaded, is_loaded, lib_dir, priv_dir, which]);
is_safe(inet, Name) ->
    Name =:= ntoa orelse lists:prefix("parse_", atom_to_list(Name));
is_safe(Module, Name) ->
    Name =:= start andalso lists:member(Module, [inets, ssl]).

%% Some safe functions are told in their arguments what to call, or whom.
arguments(Module, Name, Args, Own) when Module =:= erlang; Module =:= proc_lib; Module =:= timer ->
    case {lists:member(Name, ?CALLS_BY_NAME), Name, Args} of
        {true, _, _} -> called_by_name(Name, Args, Own);
        {false, monitor, [_Type, Target | _]} -> target(Target);
        {false, send, [Target | _]} -> target(Target);
        {false, send_after, [_Time, Target | _]} -> target(Target);
        _ -> ok
    end;
arguments(Module, Name, Args, _Own) when
    Module =:= gen_server;
    Module =:= gen_statem;
    Module =:= gen_event;
    Module =:= supervisor;
    Module =:= sys
->
    case Args of
        _ when Name =:= multi_call; Name =:= abcast -> "reaches another node";
        [Target | _] -> target(Target);
        [] -> ok
    end;
arguments(_Module, _Name, _Args, _Own) ->
    ok.

called_by_name(Caller, [_Time | Call], Own) when
    Caller =:= apply_after; Caller =:= apply_interval; Caller =:= apply_repeatedly
->
    called_by_name(apply, Call, Own);
called_by_name(_Caller, [{atom, _, _}, {atom, _, _}, {atom, _, _} | _], _Own) ->
    "reaches another node";
called_by_name(_Caller, [{atom, _, Module}, {atom, _, Name}, Args | _], Own) ->
    case items(Args) of
        unknown -> unknown_function();
        Items -> call(Module, Name, Items, Own)
    end;
called_by_name(_Caller, [_Fun], _Own) ->
    ok;
called_by_name(Caller, [_Fun, Args], _Own) when
    Caller =:= apply; Caller =:= tc; element(1, Args) =:= cons; element(1, Args) =:= nil
->
    ok;
called_by_name(_Caller, [_Node, _Fun], _Own) ->
    "reaches another node";
called_by_name(_Caller, _Args, _Own) ->
    unknown_function().

target({tuple, _, [{atom, _, Scope}, _Name]}) when Scope =:= local; Scope =:= global -> ok;
target({tuple, _, [_Name, _Node]}) -> "reaches another node";
target(_Target) -> ok.

unknown_function() ->
    "calls a function that is known only once it runs".

unknown_arguments(Arity) ->
    lists:duplicate(min(Arity, 255), {var, erl_anno:new(1), '_'}).

items({nil, _}) ->
    [];
items({cons, _, Head, Tail}) ->
    case items(Tail) of
        unknown -> unknown;
        Items -> [Head | Items]
    end;
items(_Other) ->
    unknown.

items_as_atoms({nil, _}) -> [];
items_as_atoms({cons, _, {atom, _, Atom}, Tail}) -> [Atom | items_as_atoms(Tail)];
items_as_atoms(_Other) -> [unknown].
