%% Unpacks a release aside, and gives it the layout that it will have in the root.
-module(startctl_stage).

-export([unpack/2, folders/2, arrange/4, start_data/2]).

-import(startctl_files, [exists/1, list/1]).
-import(startctl_messages, [ensure/4]).
-import(startctl_versions, [shipped/3]).

%% Gives the version.
-spec unpack(binary(), binary()) -> binary().
unpack(Tarball, New) ->
    startctl_tarball:unpack(Tarball, New),
    %% We write to these files, and the check reads them as the node's user.
    startctl_tree:reset_modes(New),
    Versions = startctl_versions:present(New),
    Count = length(Versions),
    ensure(Count =:= 1, Tarball, "it holds ~b releases. Use one from make release.", [Count]),
    [Version] = Versions,
    IsWord = re:run(Version, "^[[:alnum:]][[:graph:]]*$") =/= nomatch,
    ensure(IsWord, Tarball, "its version, \"~ts\", is not one word.", [Version]),
    startctl_appup:install(New, Version),
    Version.

%% The runtime and the libraries that the release brings.
-spec folders(binary(), binary()) -> [binary()].
folders(New, Version) ->
    [F || F <- startctl_versions:folders(New, Version), exists(filename:join(New, F))].

%% Places has the name that each of those folders gets. Gives what follows "erts-" in the runtime's.
-spec arrange(binary(), binary(), [{binary(), binary()}], Host) -> binary() when
    Host :: #{root := binary(), state := binary(), _ => _}.
arrange(New, Version, Places, Host) ->
    Erts = <<"erts-", (startctl_versions:erts(New, Version))/binary>>,
    <<"erts-", Runtime/binary>> = proplists:get_value(Erts, Places, Erts),
    redirect(New, Version, Places),
    set_aside(New, Version, Host),
    Home = <<"releases/", Version/binary>>,
    startctl_prune:record(New, Version, [Home | proplists:get_keys(Places)]),
    {Name, {file, Data, Mode}} = start_data(Runtime, Version),
    startctl_tree:write(filename:join(shipped(New, Version, root), Name), Data, Mode),
    Runtime.

%% The change that makes a version the current one.
-spec start_data(binary(), binary()) -> startctl_switch:change().
start_data(Runtime, Version) ->
    {<<"releases/start_erl.data">>, {file, [Runtime, $\s, Version, $\n], 8#644}}.

redirect(New, Version, Places) ->
    Home = filename:join([New, "releases", Version]),
    Boots = [
        filename:join(Folder, Name)
     || Folder <- [Home, filename:join(New, "bin")],
        Name <- list(Folder),
        filename:extension(Name) =:= <<".boot">>
    ],
    lists:foreach(fun(Boot) -> startctl_release:redirect(Boot, Places) end, Boots).

%% Moves into shipped/ what is not in OTP's layout.
set_aside(New, Version, #{root := Root, state := State}) ->
    Home = filename:join([New, "releases", Version]),
    _ = file:del_dir_r(filename:join(Home, "shipped")),
    [Settings, Rest] = [shipped(New, Version, Part) || Part <- [settings, root]],
    case startctl_sources:is_configured(filename:join(New, "config")) of
        true ->
            startctl_tree:move(filename:join(New, "config"), Settings);
        false ->
            Copy = fun(Name) ->
                startctl_tree:copy(filename:join(Home, Name), filename:join(Settings, Name))
            end,
            lists:foreach(Copy, startctl_merge:of_relx(Home))
    end,
    Top = [
        Name
     || Name <- list(New) -- [<<"lib">>, <<"releases">>, <<"_run">>],
        binary:longest_common_prefix([Name, <<"erts-">>]) < 5,
        not startctl_paths:same(filename:join(Root, Name), State)
    ],
    Loose = [
        <<"releases/", Name/binary>>
     || Name <- list(filename:join(New, "releases")),
        Name =:= <<"RELEASES">> orelse filename:extension(Name) =:= <<".rel">>
    ],
    Move = fun(Name) -> startctl_tree:move(filename:join(New, Name), filename:join(Rest, Name)) end,
    lists:foreach(Move, Top ++ Loose).
