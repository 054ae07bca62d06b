%% Works out what deploy and rollback change in a release's root, which keeps OTP's layout.
%%
%% Beside its boot files, each version keeps in shipped/ what belongs elsewhere in the root. That
%% is how a rollback gets it back, and how an edit on the host is told from a change of version.
-module(startctl_deploy).

-export([deploy/3, rollback/3]).

-import(startctl_text, [exists/1, note/2, refuse/2, refuse/3]).
-import(startctl_versions, [shipped/3]).

-define(START_DATA, <<"releases/start_erl.data">>).

%% Both give the version, and prepare the switch to it in Work.
-spec deploy(binary(), binary(), startctl:context()) -> binary().
deploy(Tarball, Work, #{root := Root, version := Current} = Context) ->
    New = filename:join(Work, "new"),
    startctl_tarball:unpack(Tarball, New),
    %% The check runs as the node's user.
    _ = [file:change_mode(filename:join(New, Folder), 8#755) || Folder <- [".", "lib", "releases"]],
    Version = version_in(New, Tarball, Context),
    Erts = <<"erts-", (startctl_versions:erts(New, Version))/binary>>,
    Places = [
        {Folder, place(Folder, New, Root)}
     || Folder <- startctl_versions:folders(New, Version), exists(filename:join(New, Folder))
    ],
    arrange(New, Version, Places, Context),
    Home = <<"releases/", Version/binary>>,
    startctl_prune:record(New, Version, [Home | proplists:get_keys(Places)]),
    IsKept = exists(filename:join(Root, Home)),
    Moves = [
        {Place, {folder, filename:join(New, Folder)}}
     || {Folder, Place} <- Places ++ [{Home, Home}], not exists(filename:join(Root, Place))
    ],
    IsKept andalso not (Moves =:= [] andalso is_same(Version, New, Root)) andalso
        refuse(Tarball, "~ts is here already, with other content. Give this one a new version.", [
            Version
        ]),
    <<"erts-", Runtime/binary>> = proplists:get_value(Erts, Places, Erts),
    Data = filename:join(shipped(New, Version, root), ?START_DATA),
    startctl_tree:write(Data, [Runtime, $\s, Version, $\n], 8#644),
    History = [
        {<<"releases/history">>,
            {file, startctl_versions:history(Version, Current, Context), 8#644}}
     || Version =/= Current
    ],
    switch(Version, Runtime, New, Moves ++ History, Work, Context).

-spec rollback(binary(), binary(), startctl:context()) -> binary().
rollback(<<>>, Work, #{version := Current} = Context) ->
    case startctl_versions:before(Current, Context) of
        none -> refuse("No version before ~ts is kept.", [Current]);
        Version -> rollback(Version, Work, Context)
    end;
rollback(Version, Work, #{root := Root} = Context) ->
    Kept = startctl_versions:kept(Context),
    lists:member(Version, Kept) orelse
        refuse("The version ~ts is not kept. Choose from: ~ts", [Version, lists:join(", ", Kept)]),
    switch(Version, startctl_versions:erts(Root, Version), Root, [], Work, Context).

%% Top is the root in which the version lies for now.
switch(Version, Erts, Top, Changes, Work, #{root := Root, version := Current} = Context) ->
    Read = fun(In, Which, Part) -> startctl_tree:contents(shipped(In, Which, Part)) end,
    {Adoption, Old} = adopt(Read(Root, Current, root), Context),
    New = Read(Top, Version, root),
    Settings = #{
        old => Read(Root, Current, settings),
        new => Read(Top, Version, settings),
        version => Version,
        folder => filename:join([Top, "releases", Version])
    },
    Others = fun(Files) -> maps:filter(fun(Name, _) -> not is_program(Name) end, Files) end,
    All =
        Changes ++ Adoption ++ programs(Old, New, Version) ++
            startctl_merge:others(Others(Old), Others(New), Root) ++
            settings(Settings, Context) ++
            [{?START_DATA, {file, [Erts, $\s, Version, $\n], 8#644}}],
    startctl_switch:prepare(All, Root, Work),
    Version.

settings(#{new := New, version := Version}, _Context) when map_size(New) =:= 0 ->
    note("~ts has no record of the settings that it shipped, so none are changed.", [Version]),
    [];
settings(#{old := Old, new := New} = Settings, Context) ->
    #{root := Root, version := Current, config := Config} = Context,
    Usual = [filename:join(Root, "config"), filename:join([Root, "releases", Current])],
    IsUsual = lists:any(fun(Folder) -> startctl_paths:same(Folder, Config) end, Usual),
    Old =:= New orelse IsUsual orelse
        note("The version's settings differ, but the node reads those in ~ts.", [Config]),
    startctl_merge:settings(Settings, Current, Root).

%% These always follow the version. A script that could not deploy again is not taken.
programs(Old, New, Version) ->
    HasScript = is_map_key(<<"libexec/startctl_deploy.sh">>, New),
    HasScript orelse note("~ts runs under the start script that is here.", [Version]),
    [
        case New of
            #{Name := Bytes} -> {Name, {file, Bytes, mode(Name)}};
            _ -> {Name, none}
        end
     || Name <- in_safe_order(Old, New) -- [?START_DATA],
        is_program(Name),
        HasScript orelse is_map_key(Name, New) andalso is_boot_file(Name)
    ].

%% A switch that is killed needs a script that runs, to finish it. So libexec/ comes before the bin/
%% that reads it, and what goes is last.
in_safe_order(Old, New) ->
    lists:reverse(lists:sort(maps:keys(New))) ++ maps:keys(maps:without(maps:keys(New), Old)).

is_program(Name) ->
    lists:member(hd(filename:split(Name)), [<<"bin">>, <<"libexec">>, <<"releases">>]).

is_boot_file(Name) ->
    filename:extension(Name) =:= <<".boot">> orelse filename:dirname(Name) =:= <<"releases">>.

mode(Name) ->
    hd([8#755 || filename:dirname(Name) =:= <<"bin">>, not is_boot_file(Name)] ++ [8#644]).

%% A version that was unpacked by hand has its programs only in the root.
adopt(Shipped, _Context) when map_size(Shipped) > 0 ->
    {[], Shipped};
adopt(_None, #{root := Root, version := Current, app := App}) ->
    Ours = [<<"releases/RELEASES">>, ?START_DATA, <<"bin/", (atom_to_binary(App))/binary>>],
    {Name, _} = startctl_release:id(Root, Current),
    Files = maps:from_list([
        {File, Bytes}
     || File <-
            Ours ++ [<<"bin/", Name/binary>>, <<"releases/", Name/binary, ".rel">>] ++
                [
                    <<"bin/", F/binary>>
                 || F <- startctl_text:list(filename:join(Root, "bin")), is_boot_file(F)
                ] ++
                [
                    <<"libexec/", F/binary>>
                 || <<"startctl", _/binary>> = F <-
                        startctl_text:list(filename:join(Root, "libexec"))
                ],
        {ok, Bytes} <- [file:read_file(filename:join(Root, File))]
    ]),
    Home = filename:join(["releases", Current, "shipped", "root"]),
    {
        [{filename:join(Home, File), {file, Bytes, 8#644}} || {File, Bytes} <- maps:to_list(Files)],
        Files
    }.

version_in(New, Tarball, #{root := Root, version := Current}) ->
    Boots = [
        Version
     || Version <- startctl_text:list(filename:join(New, "releases")),
        exists(filename:join([New, "releases", Version, "start.boot"]))
    ],
    case Boots of
        [Version] ->
            [{Its, _}, {Ours, _}] = [
                startctl_release:id(New, Version), startctl_release:id(Root, Current)
            ],
            Its =:= Ours orelse refuse(Tarball, "it is a release of ~ts, not of ~ts.", [Its, Ours]),
            re:run(Version, "^[[:alnum:]][[:graph:]]*$") =/= nomatch orelse
                refuse(Tarball, "its version, \"~ts\", is not one word.", [Version]),
            Version;
        _ ->
            refuse(Tarball, "it holds ~b releases, not one. Use one from make release.", [
                length(Boots)
            ])
    end.

%% Two builds of one version number may differ, and each release has to run its own.
place(Folder, New, Root) ->
    Sums = startctl_tree:sums(filename:join(New, Folder)),
    Matters = fun(Name, _) ->
        is_map_key(Name, Sums) orelse
            lists:member(hd(filename:split(Name)), [<<"ebin">>, <<"priv">>])
    end,
    <<Mark:8/binary, _/binary>> = binary:encode_hex(
        erlang:md5(lists:sort([[N, S] || {N, S} <- maps:to_list(Sums)]))
    ),
    Fits = fun(Place) ->
        Path = filename:join(Root, Place),
        not exists(Path) orelse maps:filter(Matters, startctl_tree:sums(Path)) =:= Sums
    end,
    Marked = <<Folder/binary, $+, (string:lowercase(Mark))/binary>>,
    case lists:search(Fits, [Marked || exists(filename:join(Root, Marked))] ++ [Folder, Marked]) of
        {value, Place} ->
            Place;
        false ->
            refuse(filename:join(Root, Marked), "it was changed on this host. Move it away.", [])
    end.

%% Points the boot files at the places, and moves into shipped/ what is not in OTP's layout.
arrange(New, Version, Places, #{root := Root, state := State}) ->
    Home = filename:join([New, "releases", Version]),
    [
        startctl_release:redirect(filename:join(Folder, Name), Places)
     || Folder <- [Home, filename:join(New, "bin")],
        Name <- startctl_text:list(Folder),
        filename:extension(Name) =:= <<".boot">>
    ],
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
     || Name <- startctl_text:list(New) -- [<<"lib">>, <<"releases">>, <<"_run">>],
        binary:longest_common_prefix([Name, <<"erts-">>]) < 5,
        not startctl_paths:same(filename:join(Root, Name), State)
    ],
    Loose = [
        <<"releases/", Name/binary>>
     || Name <- startctl_text:list(filename:join(New, "releases")),
        Name =:= <<"RELEASES">> orelse filename:extension(Name) =:= <<".rel">>
    ],
    lists:foreach(
        fun(Name) -> startctl_tree:move(filename:join(New, Name), filename:join(Rest, Name)) end,
        Top ++ Loose
    ).

is_same(Version, New, Root) ->
    [Its, Ours] = [
        {
            startctl_release:libraries(Top, Version),
            startctl_tree:contents(shipped(Top, Version, settings))
        }
     || Top <- [New, Root]
    ],
    Its =:= Ours orelse Ours =:= {element(1, Its), #{}}.
