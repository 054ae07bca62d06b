%% Works out what make install changes. It is a deploy that keeps no other version, so it may also
%% bring the same version with other code.
-module(startctl_install).

-export([run/4]).

-import(startctl_files, [exists/1, list/1]).
-import(startctl_versions, [shipped/3]).

%% Gives the version, and prepares the switch to it in Work. Current is empty at the first install.
-spec run(binary(), binary(), binary(), binary()) -> binary().
run(Tarball, Work, Root, Current) ->
    New = filename:join(Work, "new"),
    Version = startctl_stage:unpack(Tarball, New),
    Places = [{Folder, Folder} || Folder <- startctl_stage:folders(New, Version)],
    Host = #{root => Root, state => filename:join(Root, "_run")},
    Runtime = startctl_stage:arrange(New, Version, Places, Host),
    Files = startctl_tree:contents(shipped(New, Version, root)),
    Before = installed(Root, Current, Files),
    Folders = [<<"lib">>, <<"erts-", Runtime/binary>>, <<"releases/", Version/binary>>],
    Brought = [Folder || Folder <- Folders, exists(filename:join(New, Folder))],
    Changes = lists:append([
        [{Folder, {folder, filename:join(New, Folder)}} || Folder <- Brought],
        startctl_merge:programs(Before, Files),
        startctl_merge:others(Before, Files, Root),
        startctl_merge:in_config(old_settings(Root, Current), new_settings(New, Version), Root),
        [priv_list(New), startctl_stage:start_data(Runtime, Version)],
        [{Path, none} || Path <- versions(Root) -- Brought]
    ]),
    startctl_switch:prepare(Changes, Root, Work),
    Version.

%% The installs of create-erlang-app 1.2.0 and before kept no record, and replaced all these files.
installed(Root, Current, Files) ->
    case exists(shipped(Root, Current, root)) of
        true ->
            startctl_tree:contents(shipped(Root, Current, root));
        false ->
            Programs = [
                filename:join(Folder, Name)
             || Folder <- [<<"bin">>, <<"libexec">>], Name <- list(filename:join(Root, Folder))
            ],
            maps:from_list([
                {Name, Bytes}
             || Name <- Programs ++ maps:keys(Files),
                hd(filename:split(Name)) =/= <<"config">>,
                {ok, Bytes} <- [file:read_file(filename:join(Root, Name))]
            ])
    end.

%% A folder with no settings at all is filled anew: its files were not removed one by one.
old_settings(Root, Current) ->
    case startctl_sources:is_configured(filename:join(Root, "config")) of
        true -> startctl_tree:contents(shipped(Root, Current, settings));
        false -> #{}
    end.

%% relx's own script reads the settings among the boot files, and never those in config/.
new_settings(New, Version) ->
    HasOurScript = exists(filename:join(shipped(New, Version, root), "libexec")),
    IsAmongBootFiles = startctl_sources:is_configured(filename:join([New, "releases", Version])),
    case IsAmongBootFiles andalso not HasOurScript of
        true -> #{};
        false -> startctl_tree:contents(shipped(New, Version, settings))
    end.

%% By this list, the next install and an uninstall know what else in a priv is data.
priv_list(New) ->
    Lines = [
        ["lib/", File, $\n]
     || File <- startctl_tree:files(filename:join(New, "lib")),
        binary:match(File, <<"/priv/">>) =/= nomatch
    ],
    {<<"releases/installed">>, {file, Lines, 8#644}}.

versions(Root) ->
    Runtimes = [Name || <<"erts-", _/binary>> = Name <- list(Root)],
    Homes = [<<"releases/", Version/binary>> || Version <- startctl_versions:present(Root)],
    [<<"releases/history">> | Runtimes ++ Homes].
