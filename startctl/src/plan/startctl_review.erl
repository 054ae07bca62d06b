%% Looks for what would be dropped, outvoted or hidden at a start, and says so.
-module(startctl_review).

-export([flags/2, folders/2, restart/1, privacy/1, mnesia/4]).

-import(startctl_text, [exists/1, note/2, note/3, refuse/3]).

%% The user's flags as erl gets them. Where one is taken out, "--" ends the one before it.
-spec flags([startctl_flags:flag()], [atom()]) -> [startctl_flags:flag()].
flags([], _Apps) ->
    [];
flags([#{name := Name} = Flag | Later], Apps) ->
    Rivals = [Other || #{name := Same} = Other <- Later, Same =:= Name],
    IsSetting = startctl_sources:app_flags([Flag], Apps) =/= [],
    case IsSetting orelse review(binary_to_list(Name), Flag, Rivals) of
        true -> [Flag | flags(Later, Apps)];
        drop -> [Flag#{name := <<"--">>, values := []} | flags(Later, Apps)];
        {values, Values} -> [Flag#{values := Values} | flags(Later, Apps)]
    end.

review(Name, _Flag, _Rivals) when
    Name =:= "-name"; Name =:= "-sname"; Name =:= "-setcookie"; Name =:= "-config"
->
    drop;
review("-mode", #{values := [<<"interactive">>]}, _Rivals) ->
    true;
review("-mode", Flag, _Rivals) ->
    unused(Flag, "the script loads the project's modules at the start itself");
review("-detached", Flag, _Rivals) ->
    unused(Flag, "the verb start puts the node in the background");
review(Name, Flag, _Rivals) when Name =:= "-home"; Name =:= "-nocookie" ->
    unused(Flag, "the script's verbs need the cookie in the state folder");
review("-dist_listen", #{values := [<<"false">>], place := Place}, _Rivals) ->
    refuse(Place, "with -dist_listen false no verb could reach the node. Remove it.", []);
review("-S", #{place := Place}, _Rivals) ->
    refuse(Place, "-S takes all that follows it, the script's flags too. Use -run.", []);
review(Name, #{place := Place}, _Rivals) when
    Name =:= "-make";
    Name =:= "-man";
    Name =:= "-compile";
    Name =:= "-version";
    Name =:= "-remsh";
    Name =:= "-emu_args_exit";
    Name =:= "+V"
->
    refuse(Place, "with ~s, erl does something else than run a node. Remove it.", [Name]);
review(Name, Flag, [Rival | _]) when
    Name =:= "-erl_epmd_port"; Name =:= "-epmd_port"; Name =:= "-boot"; Name =:= "-proto_dist"
->
    outvoted(Flag, Rival),
    drop;
review("-boot", #{values := [Name], folders := Folders}, _Rivals) ->
    File = startctl_text:find(<<Name/binary, ".boot">>, Folders),
    not exists(File) orelse {values, [filename:rootname(File)]};
review(Name, #{values := Values, folders := Folders, place := Place}, _Rivals) when
    Name =:= "-pa"; Name =:= "-pz"; Name =:= "-ssl_dist_optfile"
->
    Paths = [startctl_text:find(Value, Folders) || Value <- Values],
    [note(Place, "~s names ~ts, which is not there.", [Name, P]) || P <- Paths, not exists(P)],
    {values, Paths};
review("--", #{values := [Word | _], place := Place}, _Rivals) ->
    stray(Word, Place);
review("-env", #{values := [_, _, Word | _], place := Place}, _Rivals) ->
    stray(Word, Place);
review("+" ++ _, #{values := [_, Word | _], place := Place}, _Rivals) ->
    stray(Word, Place);
review("+" ++ _, Flag, Rivals) ->
    [outvoted(Flag, Rival) || Rival <- lists:sublist(Rivals, 1)],
    true;
review(Name, #{filled := true, place := Place}, _Rivals) ->
    NoSecrets = ["-env", "-start_epmd", "-epmd_port", "-erl_epmd_port", "-proto_dist"],
    lists:member(Name, NoSecrets) orelse
        note(Place, "ps shows the values of ~s. Keep a secret in sys.config.src.", [Name]),
    true;
review(_Name, _Flag, _Rivals) ->
    true.

unused(#{place := Place} = Flag, Why) ->
    note(Place, "~ts is not used: ~s.", [startctl_flags:show(Flag), Why]),
    drop.

outvoted(#{values := Same}, #{values := Same}) ->
    ok;
outvoted(#{place := Place} = Flag, #{place := Other}) ->
    note(Place, "~ts is not used: the one from ~ts wins.", [
        startctl_flags:show(Flag), startctl_text:where(Other)
    ]).

stray(Word, Place) ->
    note(Place, "~ts is no flag, nor the value of the one before it.", [Word]),
    true.

%% Whoever wrote a name may expect other nodes to find it.
-spec privacy(startctl_plan:plan()) -> ok.
privacy(#{identity := #{name := {Name, _}}, network := #{flags := Ours}} = Plan) ->
    #{context := #{app := App}} = Plan,
    [
        note(Place, "with this name the node stays out of epmd. For a cluster, set ~ts.", [
            startctl_env:own(App, "NODE")
        ])
     || {_, _, Place} <- [Name], lists:member(<<"-epmd_port">>, Ours)
    ],
    ok.

-spec restart(startctl:context()) -> ok.
restart(#{root := Root, config := Config} = Context) ->
    [
        note("The node ran with the ~s in ~ts, and now with that in ~ts.", [What, Then, Now])
     || {ok, Bytes} <- [file:read_file(startctl_paths:private(Context, "plan"))],
        #{context := #{root := OldRoot, config := OldConfig}} <- [binary_to_term(Bytes)],
        {What, Then, Now} <- [{code, OldRoot, Root}, {configuration, OldConfig, Config}],
        filename:dirname(Then) =/= filename:join(Root, "releases"),
        not startctl_paths:same(Then, Now)
    ],
    ok.

%% The script has chosen the folder of the configuration, and has read its own variables.
-spec folders(startctl:context(), startctl_sources:sources()) -> ok.
folders(#{app := App, root := Root, config := Config} = Context, Sources) ->
    #{state := State, caller := Caller, version := Version} = Context,
    #{env := Env, variables := Variables} = Sources,
    [ConfigDir, StateDir] = [startctl_env:own(App, Name) || Name <- ["CONFIG_DIR", "STATE_DIR"]],
    [
        refuse(Place, "the script reads ~ts as ~ts. Write it with no backslash.", [StateDir, State])
     || #{StateDir := {<<_, _/binary>> = Path, Place}} <- [Env],
        filename:join(Root, Path) =/= filename:join([State])
    ],
    startctl_relx:note_unread(Variables, App),
    case Variables of
        #{ConfigDir := <<_, _/binary>> = Named} ->
            Folder = filename:join(Caller, Named),
            exists(Folder) orelse refuse(ConfigDir, "there is no folder ~ts.", [Folder]),
            startctl_paths:same(Folder, Config) orelse
                exists(filename:join(Folder, "env")) orelse
                note(ConfigDir, "~ts holds no sys.config or vm.args, so ~ts is used.", [
                    Folder, Config
                ]),
            ok;
        _ when Version =:= <<>> ->
            ok;
        _ ->
            Shipped = filename:join([Root, "releases", Version]),
            PassedOver = [
                File
             || Name <- [<<"sys.config">>, <<"vm.args">>],
                File <-
                    startctl_sources:file_in(Root, Name) ++
                        [F || Config =/= Shipped, F <- startctl_sources:file_in(Shipped, Name)]
            ],
            lists:foreach(
                fun(File) -> note(File, "not read: the configuration is in ~ts.", [Config]) end,
                PassedOver
            )
    end.

%% Mnesia's files belong to a node's name. Under another, it starts empty without a word.
-spec mnesia(binary(), boolean(), startctl_settings:settings(), startctl:context()) -> ok.
mnesia(Node, IsUsed, Settings, #{app := App, root := Root, state := State}) ->
    Folders = [State, Root],
    Schema = fun(Folder) -> filename:join(startctl_text:find(Folder, Folders), "schema.DAT") end,
    Variable = startctl_env:own(App, "NODE"),
    case Settings of
        #{{mnesia, dir} := {Named, Place}} when is_list(Named) ->
            case file:read_file(Schema(unicode:characters_to_binary(Named))) of
                {ok, Bytes} ->
                    %% A schema that has just been moved to the disk may not hold any name yet.
                    binary:match(Bytes, <<"@">>) =:= nomatch orelse
                        binary:match(Bytes, <<(byte_size(Node)), Node/binary>>) =/= nomatch orelse
                        refuse(
                            Place,
                            "the Mnesia in ~ts belongs to another node than ~ts, which would start "
                            "empty.~nGive the node its old name with ~ts, or another dir.",
                            [Named, Node, Variable]
                        ),
                    ok;
                {error, _} ->
                    ok
            end;
        #{{mnesia, dir} := _} ->
            ok;
        #{} ->
            Own = startctl_text:find(<<"Mnesia.", Node/binary>>, Folders),
            Others = [
                {Owner, filename:dirname(Schema(Name))}
             || not exists(Own),
                <<"Mnesia.", Owner/binary>> = Name <- lists:usort(
                    lists:flatmap(fun startctl_text:list/1, Folders)
                ),
                exists(Schema(Name))
            ],
            Text = "The Mnesia in ~ts belongs to ~ts, and ~ts would start with an empty one.",
            case [Other || {Owner, _} = Other <- Others, IsUsed, Owner =/= <<"nonode@nohost">>] of
                [{Owner, Folder} | _] ->
                    startctl_text:refuse(
                        Text ++ "~nTo go on with that data, set ~ts=~ts. To begin anew:  mkdir ~s",
                        [Folder, Owner, Node, Variable, Owner, startctl_text:quote(Own)]
                    );
                [] ->
                    lists:foreach(
                        fun({Owner, Folder}) -> note(Text, [Folder, Owner, Node]) end, Others
                    )
            end
    end.
