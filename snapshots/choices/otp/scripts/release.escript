#!/usr/bin/env escript
%% Builds NAME-VERSION.tar.gz with systools, and unpacks it beside itself.
-mode(compile).

-include("applications.hrl").

main([Name]) ->
    [App | _] = Apps = applications(Name),
    Version = key(App, vsn),
    Out = "_build/prod/rel/" ++ Name,
    Work = "_build/prod/systools",
    [ok = filelib:ensure_path(Folder) || Folder <- [Out, Work]],
    Optional = key(App, optional_applications),
    Id = {Name, Version},
    Clean = boot_script(Work ++ "/start_clean", Id, Apps, Apps -- [kernel, stdlib]),
    Release = boot_script(filename:join(Work, Name), Id, Apps, Optional),
    Extra = [
        {Clean ++ ".boot", filename:join(["releases", Version, "start_clean.boot"])}
        | [{File, File} || File <- ["bin/" ++ Name, "config/sys.config", "config/vm.args"]]
    ],
    check(systools:make_tar(Release, [silent, {erts, code:root_dir()}, {extra_files, Extra}])),
    Tarball = lists:concat([Out, "/", Name, "-", Version, ".tar.gz"]),
    ok = file:rename(Release ++ ".tar.gz", Tarball),
    ok = erl_tar:extract(Tarball, [compressed, {cwd, Out}]),
    io:format("Built ~s~n", [Tarball]).

boot_script(Base, Id, Apps, OnlyLoaded) ->
    Entries = [
        case lists:member(App, OnlyLoaded) of
            true -> {App, key(App, vsn), load};
            false -> {App, key(App, vsn)}
        end
     || App <- Apps
    ],
    Release = {release, Id, {erts, erlang:system_info(version)}, Entries},
    ok = file:write_file(Base ++ ".rel", io_lib:format("~p.~n", [Release])),
    check(systools:make_script(Base, [silent, no_dot_erlang, no_warn_sasl])),
    Base.

check({ok, _Module, _Warnings}) ->
    ok;
check({error, Module, Reason}) ->
    io:put_chars(standard_error, Module:format_error(Reason)),
    halt(1).
