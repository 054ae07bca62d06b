%% Works out what deploy and rollback change in a release's root, which keeps OTP's layout.
%%
%% Beside its boot files, each version keeps in shipped/ what belongs elsewhere in the root. That
%% is how a rollback gets it back, and how an edit on the host is told from a change of version.
-module(startctl_deploy).

-export([deploy/3, rollback/3]).

-import(startctl_text, [ensure/4, exists/1, list/1, note/2, note_if/4, refuse/2, refuse/3]).
-import(startctl_versions, [shipped/3]).

-define(START_DATA, <<"releases/start_erl.data">>).

%% Both give the version, and prepare the switch to it in Work.
-spec deploy(binary(), binary(), startctl:context()) -> binary().
deploy(Tarball, Work, #{root := Root, version := Current} = Context) ->
    New = filename:join(Work, "new"),
    startctl_tarball:unpack(Tarball, New),
    %% The check runs as the node's user.
    Open = fun(Folder) -> file:change_mode(filename:join(New, Folder), 8#755) end,
    lists:foreach(Open, [".", "lib", "releases"]),
    Version = version_in(New, Tarball, Context),
    startctl_appup:install(New, Version),
    startctl_appup:install(Root, Current),
    Erts = <<"erts-", (startctl_versions:erts(New, Version))/binary>>,
    Places = [
        {Folder, place(Folder, New, Root)}
     || Folder <- startctl_versions:folders(New, Version), exists(filename:join(New, Folder))
    ],
    arrange(New, Version, Places, Context),
    Home = <<"releases/", Version/binary>>,
    startctl_prune:record(New, Version, [Home | proplists:get_keys(Places)]),
    Moves = [
        {Place, {folder, filename:join(New, Folder)}}
     || {Folder, Place} <- Places ++ [{Home, Home}], not exists(filename:join(Root, Place))
    ],
    IsNew = lists:keymember(Home, 1, Moves),
    Rule = "~ts is here already, with other content. Give this one a new version.",
    ensure(IsNew orelse Moves =:= [] andalso is_same(Version, New, Root), Tarball, Rule, [Version]),
    <<"erts-", Runtime/binary>> = proplists:get_value(Erts, Places, Erts),
    Data = filename:join(shipped(New, Version, root), ?START_DATA),
    startctl_tree:write(Data, [Runtime, $\s, Version, $\n], 8#644),
    Lines = startctl_versions:history(Version, Current, Context),
    History = [{<<"releases/history">>, {file, Lines, 8#644}} || Version =/= Current],
    switch(Version, Runtime, New, Moves ++ History, Work, Context).

-spec rollback(binary(), binary(), startctl:context()) -> binary().
rollback(<<>>, Work, #{version := Current} = Context) ->
    case startctl_versions:before(Current, Context) of
        none -> refuse("No version before ~ts is kept.", [Current]);
        Version -> rollback(Version, Work, Context)
    end;
rollback(Version, Work, #{root := Root} = Context) ->
    Kept = startctl_versions:kept(Context),
    Rule = "this version is not kept. Choose from: ~ts",
    ensure(lists:member(Version, Kept), Version, Rule, [lists:join(", ", Kept)]),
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
    IsUnread = Old =/= New andalso not IsUsual,
    note_if(IsUnread, Config, "the node reads these settings, and the version's own differ.", []),
    startctl_merge:settings(Settings, Current, Root).

%% These always follow the version. A script that could not deploy again is not taken.
programs(Old, New, Version) ->
    HasScript = is_map_key(<<"libexec/startctl_deploy.sh">>, New),
    note_if(not HasScript, Version, "it runs under the start script that is here.", []),
    [
        {Name, program(Name, New)}
     || Name <- in_safe_order(Old, New) -- [?START_DATA],
        is_program(Name),
        HasScript orelse is_map_key(Name, New) andalso is_boot_file(Name)
    ].

program(Name, Files) ->
    case {Files, filename:dirname(Name), is_boot_file(Name)} of
        {#{Name := Bytes}, <<"bin">>, false} -> {file, Bytes, 8#755};
        {#{Name := Bytes}, _, _} -> {file, Bytes, 8#644};
        {#{}, _, _} -> none
    end.

%% A switch that is killed needs a script that runs, to finish it. So libexec/ comes before the bin/
%% that reads it, and what goes is last.
in_safe_order(Old, New) ->
    lists:reverse(lists:sort(maps:keys(New))) ++ maps:keys(maps:without(maps:keys(New), Old)).

is_program(Name) ->
    lists:member(hd(filename:split(Name)), [<<"bin">>, <<"libexec">>, <<"releases">>]).

is_boot_file(Name) ->
    filename:extension(Name) =:= <<".boot">> orelse filename:dirname(Name) =:= <<"releases">>.

%% A version that was unpacked by hand has its programs only in the root.
adopt(Shipped, _Context) when map_size(Shipped) > 0 ->
    {[], Shipped};
adopt(_None, #{root := Root, version := Current, app := App}) ->
    {Name, _} = startctl_release:id(Root, Current),
    Named = [<<"bin/", Name/binary>>, <<"bin/", (atom_to_binary(App))/binary>>],
    Usual = "^(bin/.*\\.boot|libexec/startctl.*|releases/(RELEASES|start_erl.data|.*\\.rel))$",
    Files = maps:from_list([
        {File, startctl_text:done(file:read_file(filename:join(Root, File)), File)}
     || Folder <- [<<"bin">>, <<"libexec">>, <<"releases">>],
        File <- [filename:join(Folder, Base) || Base <- list(filename:join(Root, Folder))],
        lists:member(File, Named) orelse re:run(File, Usual) =/= nomatch
    ]),
    Copy = fun({File, Bytes}) ->
        {filename:join(["releases", Current, "shipped/root", File]), {file, Bytes, 8#644}}
    end,
    {lists:map(Copy, maps:to_list(Files)), Files}.

version_in(New, Tarball, #{root := Root, version := Current}) ->
    Versions = startctl_versions:present(New),
    Count = length(Versions),
    ensure(Count =:= 1, Tarball, "it holds ~b releases. Use one from make release.", [Count]),
    [Version] = Versions,
    {Its, _} = startctl_release:id(New, Version),
    {Ours, _} = startctl_release:id(Root, Current),
    ensure(Its =:= Ours, Tarball, "it is a release of ~ts, not of ~ts.", [Its, Ours]),
    IsWord = re:run(Version, "^[[:alnum:]][[:graph:]]*$") =/= nomatch,
    ensure(IsWord, Tarball, "its version, \"~ts\", is not one word.", [Version]),
    Version.

%% Two builds of one version number may differ, and each release has to run its own.
place(Folder, New, Root) ->
    Sums = startctl_tree:sums(filename:join(New, Folder)),
    Matters = fun(Name, _) ->
        is_map_key(Name, Sums) orelse
            lists:member(hd(filename:split(Name)), [<<"ebin">>, <<"priv">>])
    end,
    Sum = erlang:md5(lists:sort([[Name, Md5] || {Name, Md5} <- maps:to_list(Sums)])),
    <<Mark:8/binary, _/binary>> = binary:encode_hex(Sum),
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
    Boots = [
        filename:join(Folder, Name)
     || Folder <- [Home, filename:join(New, "bin")],
        Name <- list(Folder),
        filename:extension(Name) =:= <<".boot">>
    ],
    lists:foreach(fun(Boot) -> startctl_release:redirect(Boot, Places) end, Boots),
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

is_same(Version, New, Root) ->
    Settings = fun(Top) -> startctl_tree:contents(shipped(Top, Version, settings)) end,
    startctl_release:libraries(New, Version) =:= startctl_release:libraries(Root, Version) andalso
        lists:member(Settings(Root), [Settings(New), #{}]).
