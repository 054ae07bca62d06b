%% Works out what deploy and rollback change in a release's root, which keeps OTP's layout.
%%
%% Beside its boot files, each version keeps in shipped/ what belongs elsewhere in the root. That
%% is how a rollback gets it back, and how an edit on the host is told from a change of version.
-module(startctl_deploy).

-export([deploy/3, rollback/3]).

-import(startctl_files, [exists/1, list/1]).
-import(startctl_messages, [ensure/4, note/2, note_if/4, refuse/2, refuse/3]).
-import(startctl_versions, [shipped/3]).

%% Both give the version, and prepare the switch to it in Work.
-spec deploy(binary(), binary(), startctl:context()) -> binary().
deploy(Tarball, Work, #{root := Root, version := Current} = Context) ->
    New = filename:join(Work, "new"),
    Version = startctl_stage:unpack(Tarball, New),
    {Its, _} = startctl_release:id(New, Version),
    {Ours, _} = startctl_release:id(Root, Current),
    ensure(Its =:= Ours, Tarball, "it is a release of ~ts, not of ~ts.", [Its, Ours]),
    startctl_appup:install(Root, Current),
    Places = [
        {Folder, place(Folder, New, Root)}
     || Folder <- startctl_stage:folders(New, Version)
    ],
    Runtime = startctl_stage:arrange(New, Version, Places, Context),
    Home = <<"releases/", Version/binary>>,
    Moves = [
        {Place, {folder, filename:join(New, Folder)}}
     || {Folder, Place} <- Places ++ [{Home, Home}], not exists(filename:join(Root, Place))
    ],
    IsNew = lists:keymember(Home, 1, Moves),
    Rule = "~ts is here already, with other content. Give this one a new version.",
    ensure(IsNew orelse Moves =:= [] andalso is_same(Version, New, Root), Tarball, Rule, [Version]),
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
    All =
        Changes ++ Adoption ++ programs(Old, New, Version) ++
            startctl_merge:others(Old, New, Root) ++
            settings(Settings, Context) ++
            [startctl_stage:start_data(Erts, Version)],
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

%% A script that could not deploy again is not taken.
programs(Old, #{<<"libexec/startctl_deploy.sh">> := _} = New, _Version) ->
    startctl_merge:programs(Old, New);
programs(_Old, New, Version) ->
    startctl_messages:note(Version, "it runs under the start script that is here.", []),
    startctl_merge:programs(#{}, maps:filter(fun(Name, _) -> is_boot_file(Name) end, New)).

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
        {File, startctl_messages:done(file:read_file(filename:join(Root, File)), File)}
     || Folder <- [<<"bin">>, <<"libexec">>, <<"releases">>],
        File <- [filename:join(Folder, Base) || Base <- list(filename:join(Root, Folder))],
        lists:member(File, Named) orelse re:run(File, Usual) =/= nomatch
    ]),
    Copy = fun({File, Bytes}) ->
        {filename:join(["releases", Current, "shipped/root", File]), {file, Bytes, 8#644}}
    end,
    {lists:map(Copy, maps:to_list(Files)), Files}.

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

is_same(Version, New, Root) ->
    Settings = fun(Top) -> startctl_tree:contents(shipped(Top, Version, settings)) end,
    startctl_release:libraries(New, Version) =:= startctl_release:libraries(Root, Version) andalso
        lists:member(Settings(Root), [Settings(New), #{}]).
