#!/usr/bin/env escript
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 013552f7.
%% Builds NAME-VERSION.tar.gz with systools, and unpacks it beside itself.
-mode(compile).

-include("applications.hrl").

main([Name]) ->
    [App | _] = Own = applications(Name),
    %% runtime_tools is what Observer and dbg need on the node.
    Tools = if_installed(runtime_tools),
    Apps = Own ++ Tools,
    report_missing(Apps),
    Version = key(App, vsn),
    Out = "_build/prod/rel/" ++ Name,
    Work = "_build/prod/systools",
    ok = filelib:ensure_path(Out),
    ok = filelib:ensure_path(Work),
    Optional = key(App, optional_applications),
    Id = {Name, Version},
    pack("_build/pack"),
    %% It takes sasl's code to read an appup.
    Idle =
        case filelib:is_dir("_build/pack/shipped/ebin") of
            true -> if_installed(sasl) -- Apps;
            false -> []
        end,
    Clean = boot_script(Work ++ "/start_clean", Id, Apps, Apps -- [kernel, stdlib], []),
    Release = boot_script(filename:join(Work, Name), Id, Apps, Optional ++ Tools, Idle),
    StartData = Work ++ "/start_erl.data",
    ok = file:write_file(StartData, [erlang:system_info(version), " ", Version, "\n"]),
    Extra = [
        {Clean ++ ".boot", filename:join(["releases", Version, "start_clean.boot"])},
        {StartData, "releases/start_erl.data"},
        {"bin/" ++ Name, "bin/" ++ Name},
        {"_build/pack/libexec", "libexec"},
        {"_build/pack/config", "config"},
        {"_build/pack/shipped", filename:join(["releases", Version, "shipped"])},
        {"_build/pack/start.boot", "bin/start.boot"}
    ],
    check(systools:make_tar(Release, [silent, {erts, code:root_dir()}, {extra_files, Extra}])),
    Tarball = lists:concat([Out, "/", Name, "-", Version, ".tar.gz"]),
    ok = file:rename(Release ++ ".tar.gz", Tarball),
    ok = erl_tar:extract(Tarball, [compressed, {cwd, Out}]),
    io:format("Built ~s~n", [Tarball]).

%% Gives nothing for one that the application needs anyway, since that is loaded already.
if_installed(App) ->
    case application:load(App) of
        ok -> [App];
        {error, _} -> []
    end.

%% Such a call works in the checkout, where all of OTP is at hand, and would fail on the host.
report_missing(Apps) ->
    Homes = [filename:join(code:lib_dir(App), "ebin") || App <- Apps],
    Calls = [
        {Caller, Callee}
     || Home <- Homes,
        not lists:prefix(code:lib_dir(), Home),
        Name <- filelib:wildcard("*.beam", Home),
        Beam <- [filename:join(Home, Name)],
        {ok, {Caller, [{imports, Imports}]}} <- [beam_lib:chunks(Beam, [imports])],
        {Callee, _, _} <- Imports
    ],
    lists:foreach(fun(Call) -> report_missing(Call, Homes) end, lists:usort(Calls)).

report_missing({Caller, Callee}, Homes) ->
    Where = code:which(Callee),
    case is_shipped(Where, Homes) of
        true ->
            ok;
        false ->
            Format = "Warning: ~s calls ~s, but the release lacks ~s.~n",
            io:format(standard_error, Format, [Caller, Callee, lacking(Where)])
    end.

is_shipped(non_existing, _Homes) -> false;
is_shipped(preloaded, _Homes) -> true;
is_shipped(Beam, Homes) -> lists:member(filename:dirname(Beam), Homes).

lacking(non_existing) ->
    "that module";
lacking(Beam) ->
    [App | _] = string:split(filename:basename(filename:dirname(filename:dirname(Beam))), "-"),
    [App, ": list it under applications in the .app.src"].

%% Compiles the start script's modules, and gathers the configuration with what it includes.
pack(Folder) ->
    Command = "sh libexec/startctl pack " ++ Folder ++ " config",
    Port = open_port({spawn, Command}, [nouse_stdio, exit_status]),
    receive
        {Port, {exit_status, 0}} -> ok;
        {Port, {exit_status, Status}} -> halt(Status)
    end.

boot_script(Base, Id, Apps, OnlyLoaded, Idle) ->
    Entries = [
        case lists:member(App, OnlyLoaded) of
            true -> {App, key(App, vsn), load};
            false -> {App, key(App, vsn)}
        end
     || App <- Apps
    ],
    Unloaded = [{App, key(App, vsn), none} || App <- Idle],
    Release = {release, Id, {erts, erlang:system_info(version)}, Entries ++ Unloaded},
    ok = file:write_file(Base ++ ".rel", io_lib:format("~p.~n", [Release])),
    check(systools:make_script(Base, [silent, no_dot_erlang, no_warn_sasl])),
    Base.

check({ok, _Module, _Warnings}) ->
    ok;
check({error, Module, Reason}) ->
    io:put_chars(standard_error, Module:format_error(Reason)),
    halt(1).
