%% Looks for what would be dropped, outvoted or hidden at a start, and says so.
-module(startctl_validate).

-export([flags/3, folders/2, restart/2, privacy/1, mnesia/4]).

-import(startctl_files, [exists/1]).
-import(startctl_messages, [note/3, notes/2, refuse/3]).

%% The user's flags as erl gets them. Where one is taken out, "--" ends the one before it.
-spec flags(startctl_sources:sources(), [atom()], startctl:context()) -> [startctl_flags:flag()].
flags(#{flags := Flags, variables := Variables}, Apps, Context) ->
    Name = <<"CODE_LOADING_MODE">>,
    Blank = #{name => <<"-mode">>, place => Name, folders => [<<".">>], filled => false},
    OfRelx = [Blank#{values => [Mode]} || Mode <- [maps:get(Name, Variables, <<>>)], Mode =/= <<>>],
    each_flag([with_mode(Flag, Context) || Flag <- Flags ++ OfRelx], Apps).

with_mode(#{name := <<"-mode">>, values := Values} = Flag, #{version := Version}) when
    Values =/= [<<"interactive">>], Values =/= [<<"embedded">>] orelse Version =:= <<>>
->
    unused(Flag, "the mode is interactive, or in a release embedded");
with_mode(Flag, _Context) ->
    Flag.

each_flag([], _Apps) ->
    [];
each_flag([#{name := Name} = Flag | Later], Apps) ->
    Rivals = [Other || #{name := Same} = Other <- Later, Same =:= Name],
    Judged =
        case startctl_sources:app_flags([Flag], Apps) of
            [] -> judge(binary_to_list(Name), Flag, Rivals);
            [Setting] -> Setting
        end,
    [Judged | each_flag(Later, Apps)].

judge(Name, Flag, _Rivals) when
    Name =:= "-name"; Name =:= "-sname"; Name =:= "-setcookie"; Name =:= "-config"
->
    drop(Flag);
judge("-detached", Flag, _Rivals) ->
    unused(Flag, "the verb start puts the node in the background");
judge(Name, Flag, _Rivals) when Name =:= "-home"; Name =:= "-nocookie" ->
    unused(Flag, "the script's verbs need the cookie in the state folder");
judge("-dist_listen", #{values := [<<"false">>], place := Place}, _Rivals) ->
    refuse(Place, "with -dist_listen false no verb could reach the node. Remove it.", []);
judge("-S", #{place := Place}, _Rivals) ->
    refuse(Place, "-S takes all that follows it, the script's flags too. Use -run.", []);
judge(Name, #{place := Place}, _Rivals) when
    Name =:= "-make";
    Name =:= "-man";
    Name =:= "-compile";
    Name =:= "-version";
    Name =:= "-remsh";
    Name =:= "-emu_args_exit";
    Name =:= "+V"
->
    refuse(Place, "with ~s, erl does something else than run a node. Remove it.", [Name]);
judge(Name, Flag, [Rival | _]) when
    Name =:= "-erl_epmd_port";
    Name =:= "-epmd_port";
    Name =:= "-boot";
    Name =:= "-mode";
    Name =:= "-proto_dist"
->
    outvoted(Flag, Rival),
    drop(Flag);
judge("-boot", #{values := Values, folders := Folders, place := Place} = Flag, _Rivals) ->
    Bin = filename:join(startctl_text:bytes(code:root_dir()), "bin"),
    File = startctl_files:find(iolist_to_binary([Values, ".boot"]), Folders ++ [Bin]),
    case exists(File) of
        true -> Flag#{values := [File]};
        false -> refuse(Place, "-boot names no boot file that is there.", [])
    end;
judge(Name, #{values := Values, folders := Folders, place := Place} = Flag, _Rivals) when
    Name =:= "-pa"; Name =:= "-pz"; Name =:= "-ssl_dist_optfile"
->
    Paths = [startctl_files:find(Value, Folders) || Value <- Values],
    Note = fun(Path) -> note(Place, "~s names ~ts, which is not there.", [Name, Path]) end,
    lists:foreach(Note, [Path || Path <- Paths, not exists(Path)]),
    Flag#{values := Paths};
judge("--", #{values := [Word | _]} = Flag, _Rivals) ->
    stray(Word, Flag);
judge("-env", #{values := [_, _, Word | _]} = Flag, _Rivals) ->
    stray(Word, Flag);
judge("+" ++ _, #{values := [_, Word | _]} = Flag, _Rivals) ->
    stray(Word, Flag);
judge("+" ++ _, Flag, [Rival | _]) ->
    outvoted(Flag, Rival),
    Flag;
judge([$- | _] = Name, #{filled := true, place := Place} = Flag, _Rivals) ->
    NoSecrets = ["-env", "-start_epmd", "-epmd_port", "-erl_epmd_port", "-proto_dist", "-mode"],
    case lists:member(Name, NoSecrets) of
        true -> ok;
        false -> note(Place, "ps shows the values of ~s. Keep a secret in sys.config.src.", [Name])
    end,
    Flag;
judge(_Name, Flag, _Rivals) ->
    Flag.

unused(#{place := Place} = Flag, Why) ->
    note(Place, "~ts is not used: ~s.", [startctl_flags:show(Flag), Why]),
    drop(Flag).

drop(Flag) -> Flag#{name := <<"--">>, values := []}.

outvoted(#{values := Same}, #{values := Same}) ->
    ok;
outvoted(#{place := Place} = Flag, #{place := Other}) ->
    note(Place, "~ts is not used: the one from ~ts wins.", [
        startctl_flags:show(Flag), startctl_messages:where(Other)
    ]).

stray(_Word, #{filled := true, place := Place} = Flag) ->
    note(Place, "a variable gives a word that is no flag, nor a value. Put it in quotes.", []),
    Flag;
stray(Word, #{place := Place} = Flag) ->
    note(Place, "~ts is no flag, nor the value of the one before it.", [Word]),
    Flag.

%% Whoever wrote a name may expect other nodes to find it.
-spec privacy(startctl_plan:plan()) -> ok.
privacy(#{identity := #{name := {{_, _, Place}, _}}, context := #{app := App}} = Plan) ->
    #{network := #{flags := Ours}} = Plan,
    Text = "with this name the node stays out of epmd. For a cluster, set ~ts.",
    case lists:member(<<"-epmd_port">>, Ours) of
        true -> note(Place, Text, [startctl_env:own(App, "NODE")]);
        false -> ok
    end;
privacy(_Plan) ->
    ok.

-spec restart(startctl_sources:sources(), startctl:context()) -> ok.
restart(Sources, #{root := Root, config := Config} = Context) ->
    Moved = [
        [What, Then, Now]
     || #{context := #{root := OldRoot, config := OldConfig}} <- [startctl_previous:plan(Context)],
        {What, Then, Now} <- [{code, OldRoot, Root}, {configuration, OldConfig, Config}],
        filename:dirname(Then) =/= filename:join(Root, "releases"),
        not startctl_paths:same(Then, Now)
    ],
    notes("The node ran with the ~s in ~ts, and now with that in ~ts.", Moved),
    startctl_previous:note_dropped(Sources, Context).

%% The script has chosen the folder of the configuration, and has read its own variables.
-spec folders(startctl:context(), startctl_sources:sources()) -> ok.
folders(#{app := App, root := Root, state := State} = Context, Sources) ->
    #{env := Env, variables := Variables} = Sources,
    [ConfigDir, StateDir] = [startctl_env:own(App, Name) || Name <- ["CONFIG_DIR", "STATE_DIR"]],
    {Path, Place} = maps:get(StateDir, Env, {<<>>, StateDir}),
    Text = "the script reads ~ts as ~ts. Write it with no backslash.",
    case Path =:= <<>> orelse filename:join(Root, Path) =:= filename:join([State]) of
        true -> startctl_relx:note_unread(Variables, App);
        false -> refuse(Place, Text, [StateDir, State])
    end,
    config_folder(ConfigDir, maps:get(ConfigDir, Variables, <<>>), Context).

config_folder(_Variable, <<>>, #{version := <<>>}) ->
    ok;
config_folder(_Variable, <<>>, #{root := Root, config := Config, version := Version}) ->
    PassedOver = [
        File
     || Name <- [<<"sys.config">>, <<"vm.args">>],
        Folder <- [Root, filename:join([Root, "releases", Version])] -- [Config],
        File <- startctl_sources:file_in(Folder, Name)
    ],
    Note = fun(File) -> note(File, "not read: the configuration is in ~ts.", [Config]) end,
    lists:foreach(Note, PassedOver);
config_folder(Variable, Named, #{caller := Caller, config := Config}) ->
    Folder = filename:join(Caller, Named),
    IsUsed = startctl_paths:same(Folder, Config) orelse exists(filename:join(Folder, "env")),
    Text = "~ts holds no sys.config or vm.args, so ~ts is used.",
    case exists(Folder) of
        false -> refuse(Variable, "there is no folder ~ts.", [Folder]);
        true when IsUsed -> ok;
        true -> note(Variable, Text, [Folder, Config])
    end.

%% Mnesia's files belong to a node's name. Under another, it starts empty without a word.
-spec mnesia(binary(), boolean(), startctl_settings:settings(), startctl:context()) -> ok.
mnesia(Node, _IsUsed, #{{mnesia, dir} := {Named, Place}}, #{app := App} = Context) ->
    Text =
        "the Mnesia in ~ts belongs to another node than ~ts, which would start empty.~n"
        "Give the node its old name with ~ts, or another dir.",
    case
        is_list(Named) andalso
            is_foreign(schema(unicode:characters_to_binary(Named), Context), Node)
    of
        true -> refuse(Place, Text, [Named, Node, startctl_env:own(App, "NODE")]);
        false -> ok
    end;
mnesia(Node, IsUsed, _Settings, #{app := App, root := Root, state := State} = Context) ->
    Own = startctl_files:find(<<"Mnesia.", Node/binary>>, [State, Root]),
    Names = lists:usort(startctl_files:list(State) ++ startctl_files:list(Root)),
    Others = [
        [filename:dirname(schema(Name, Context)), Owner, Node]
     || <<"Mnesia.", Owner/binary>> = Name <- Names, exists(schema(Name, Context)), not exists(Own)
    ],
    Text = "The Mnesia in ~ts belongs to ~ts, and ~ts would start with an empty one.",
    case [Other || [_, Owner, _] = Other <- Others, Owner =/= <<"nonode@nohost">>] of
        [[_, Owner, _] = Terms | _] when IsUsed ->
            startctl_messages:refuse(
                Text ++ "~nTo go on with that data, set ~ts=~ts. To begin anew:  mkdir ~s",
                Terms ++ [startctl_env:own(App, "NODE"), Owner, startctl_text:quote(Own)]
            );
        _ ->
            notes(Text, Others)
    end.

schema(Folder, #{root := Root, state := State}) ->
    filename:join(startctl_files:find(Folder, [State, Root]), "schema.DAT").

%% A schema that has just been moved to the disk may not hold any name yet.
is_foreign(Schema, Node) ->
    case file:read_file(Schema) of
        {ok, Bytes} ->
            binary:match(Bytes, <<"@">>) =/= nomatch andalso
                binary:match(Bytes, <<(byte_size(Node)), Node/binary>>) =:= nomatch;
        {error, _} ->
            false
    end.
