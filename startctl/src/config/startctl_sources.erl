%% Reads all of the configuration: the file env, the flags and the settings, in their order.
-module(startctl_sources).

-export([read/1, settings/2, app_flags/2, files/1, file_in/2, is_configured/1]).
-export([of_caller/1, write_copies/1, hidden/1]).
-export_type([sources/0]).

-import(startctl_files, [exists/1]).
-import(startctl_messages, [ensure/4, note/3, note_if/4, refuse/3]).

-type sources() :: #{
    %% The entries of the file env that the real environment leaves in force.
    env := startctl_env:entries(),
    variables := startctl_env:variables(),
    %% Those of the environment that a deploy takes over. A restart takes only relx's.
    kept := startctl_env:variables(),
    flags := [startctl_flags:flag()],
    extra := [binary()],
    configs := [startctl_settings:file()],
    other_files := [binary()]
}.

%% Each version sets these for itself.
-define(OF_THE_RELEASE, [
    <<"REL_NAME">>, <<"RELDIR">>, <<"RELEASE_NAME">>, <<"RELEASE_PROG">>, <<"RELEASE_VSN">>
]).

-spec read(startctl:context()) -> sources().
read(#{root := Root, state := State, caller := Caller, env_file := EnvFile} = Context) ->
    #{environment := Environment, arguments := Arguments} = Context,
    Env = env(Context),
    Variables = maps:merge(Environment, maps:map(fun(_, {Value, _}) -> Value end, Env)),
    Usual = [State, Root],
    [First | Last] = flag_variables(Variables, [Caller | Usual]),
    VmArgs = choose(<<"vm.args">>, Variables, Context),
    #{flags := Flags, extra := Extra, includes := Includes} = startctl_flags:read(
        port_limit(VmArgs, Variables, Context) ++ epmd_port(Env, Usual) ++
            startctl_relx:flags(Variables, Usual) ++
            [First | [{file, File, Fill, Usual} || {File, Fill} <- VmArgs]] ++
            [{arguments, Arguments, [maps:get(typed_in, Context, Caller) | Usual]} | Last]
    ),
    SysConfig = [{File, none, How} || {File, How} <- choose(<<"sys.config">>, Variables, Context)],
    Named = [
        {startctl_files:find(startctl_settings:file_name(Name), Folders), Place, none}
     || #{name := <<"-config">>, values := Names, place := Place, folders := Folders} <- Flags,
        Name <- Names
    ],
    Read = fun({File, From, Fill}) -> startctl_settings:read(File, From, Fill, Usual) end,
    ForErl = [
        {Name, Value}
     || #{name := <<"-env">>, values := [<<"ERL_", _/binary>> = Name, Value | _]} <- Flags
    ],
    Filled = [File || {File, #{}} <- VmArgs] ++ [File || {File, _, #{}} <- SysConfig],
    Used = lists:usort(lists:flatmap(fun startctl_env:mentioned/1, Filled)) -- ?OF_THE_RELEASE,
    #{
        env => Env,
        variables => maps:merge(Variables, maps:from_list(ForErl)),
        kept => maps:with(startctl_relx:kept_variables() ++ Used, Environment),
        flags => Flags,
        extra => Extra,
        configs => lists:map(Read, SysConfig ++ Named),
        other_files => [File || {File, _} <- VmArgs] ++ Includes ++ [EnvFile || exists(EnvFile)]
    }.

%% What ERL_FLAGS and its kind would set in an erl of the caller's.
-spec of_caller(startctl:context()) -> startctl_settings:settings().
of_caller(#{environment := Variables, caller := Caller}) ->
    #{flags := Flags} = startctl_flags:read(flag_variables(Variables, [Caller])),
    lists:foldl(fun add_flag/2, #{}, app_flags(Flags, [kernel, stdlib])).

flag_variables(Variables, Folders) ->
    [{variable, K, maps:get(K, Variables, <<>>), Folders} || K <- startctl_env:flag_variables()].

%% A folder that is mounted for its sys.config hides the project's vm.args. Without the +Q in it,
%% a container's limit of open files would have the VM take gigabytes.
port_limit([], Variables, #{root := Root, config := Config, version := Version}) ->
    Folders = ["config", filename:join(["releases", Version, "shipped/settings"])],
    Others = [filename:join(Root, Folder) || Folder <- Folders] -- [Config],
    case lists:flatmap(fun(Folder) -> file_in(Folder, <<"vm.args">>) end, Others) of
        [] ->
            [];
        [File | _] ->
            note(File, "not read, but for its +Q: the configuration is in ~ts.", [Config]),
            Text = startctl_text:decode(startctl_files:read(File, 1000000, none)),
            Found = re:run(Text, "(?m)^[^#\n]*(\\+Q\\s+\\d+)", [{capture, [1], binary}]),
            IsSet = is_map_key(<<"ERL_MAX_PORTS">>, Variables),
            [{variable, File, Flag, [Root]} || not IsSet, {match, [Flag]} <- [Found]]
    end;
port_limit(_VmArgs, _Variables, _Context) ->
    [].

%% erl makes a flag of this variable before it comes to -env, by which it gets those of the file.
epmd_port(#{<<"ERL_EPMD_PORT">> := {<<_, _/binary>> = Port, Place}}, Folders) ->
    [{variable, startctl_messages:where(Place), <<"-epmd_port ", Port/binary>>, Folders}];
epmd_port(_Env, _Folders) ->
    [].

%% What the node's applications will see: a later file wins, and a flag over any file.
-spec settings(sources(), [atom()]) -> startctl_settings:settings().
settings(#{configs := Configs, flags := Flags}, Apps) ->
    FromFlags = lists:foldl(fun add_flag/2, #{}, app_flags(Flags, Apps)),
    lists:foldr(fun maps:merge/2, FromFlags, [Settings || #{settings := Settings} <- Configs]).

-spec app_flags([startctl_flags:flag()], [atom()]) -> [startctl_flags:flag()].
app_flags(Flags, Apps) ->
    startctl_flags:named([[$- | atom_to_list(App)] || App <- Apps], Flags).

-spec files(sources()) -> [binary()].
files(#{configs := Configs, other_files := Others}) ->
    [File || #{path := Path, includes := Includes} <- Configs, File <- [Path | Includes]] ++ Others.

%% Those of a file's two forms that a folder holds, the one that wins first.
-spec file_in(binary(), binary()) -> [binary()].
file_in(Folder, Name) ->
    Plain = filename:join(Folder, Name),
    lists:filter(fun is_entry/1, [<<Plain/binary, ".src">>, Plain]).

%% A link that leads nowhere counts, so that it is reported.
is_entry(Path) ->
    element(1, file:read_link_info(Path)) =:= ok.

-spec is_configured(binary()) -> boolean().
is_configured(Folder) ->
    file_in(Folder, <<"sys.config">>) ++ file_in(Folder, <<"vm.args">>) =/= [].

%% The files for -config. Those that OTP could not read as they are get a private copy.
-spec write_copies(startctl_plan:plan()) -> [binary()].
write_copies(#{context := Context, sources := #{configs := Configs}} = Plan) ->
    {_, Hidden} = hidden(Plan),
    All = Configs ++ [#{as_is => false, settings => Hidden} || Hidden =/= #{}],
    %% So does a version's own, since a hot deploy cannot change the flag.
    Home = filename:join([maps:get(root, Context), "releases", maps:get(version, Context)]),
    Path = fun
        ({_, #{as_is := true, path := Original}}) when map_get(config, Context) =/= Home ->
            Original;
        ({Number, #{settings := Settings}}) ->
            Copy = startctl_paths:private(Context, lists:concat(["settings", Number, ".config"])),
            startctl_paths:write(Copy, startctl_settings:format(Settings)),
            Copy
    end,
    lists:map(Path, lists:enumerate(All)).

%% ps shows every flag, so an application whose flags hold a variable gets them in a file.
-spec hidden(startctl_plan:plan()) -> {[startctl_flags:flag()], startctl_settings:settings()}.
hidden(#{flags := Flags, settings := Settings, code := #{apps := Apps}}) ->
    Filled = [Flag || #{filled := true} = Flag <- Flags],
    Owners = [App || #{name := App} <- Apps, app_flags(Filled, [App]) =/= []],
    IsOwned = fun({App, _}, _) -> lists:member(App, Owners) end,
    {app_flags(Flags, Owners), maps:filter(IsOwned, Settings)}.

choose(Name, Given, Context) ->
    Variables = maps:merge(Given, startctl_relx:for_filling(Context)),
    Replaces = maps:get(<<"RELX_REPLACE_OS_VARS">>, Variables, <<>>) =/= <<>>,
    case startctl_relx:files(Name, Variables, Context) of
        [Source, Plain] ->
            note(Plain, "not read, since ~ts beside it wins.", [filename:basename(Source)]),
            [{Source, Variables}];
        [File] when Replaces; binary_part(File, byte_size(File), -4) =:= <<".src">> ->
            [{File, Variables}];
        Files ->
            [{File, none} || File <- Files]
    end.

add_flag(#{values := []}, Settings) ->
    Settings;
add_flag(#{name := Name, values := [_], place := Place, filled := true}, Settings) ->
    note(Place, "OTP ignores the last word of ~ts, a key that has no value.", [Name]),
    Settings;
add_flag(#{name := Name, values := [Key], place := Place}, Settings) ->
    note(Place, "OTP ignores ~ts ~ts, which has no value.", [Name, Key]),
    Settings;
add_flag(#{name := Name, values := [Key, Text | Rest], place := Place} = Flag, Settings) ->
    <<"-", App/binary>> = Name,
    case {startctl_text:term(Key), startctl_text:term(Text)} of
        {{ok, Atom}, {ok, Value}} when is_atom(Atom) ->
            Id = {binary_to_atom(App), Atom},
            {Earlier, Other} = maps:get(Id, Settings, {Value, Place}),
            Twice = "~ts ~ts is also set at ~ts, and OTP takes either. Remove one.",
            note_if(Earlier =/= Value, Place, Twice, [Name, Key, startctl_messages:where(Other)]),
            add_flag(Flag#{values := Rest}, Settings#{Id => {Value, Place}});
        _ ->
            Rule = "~ts ~ts needs an atom and an Erlang term. Write text as '\"text\"'.",
            refuse(Place, Rule, [Name, Key])
    end.

env(#{app := App, env_file := File, environment := Environment}) ->
    Entries =
        case is_entry(File) of
            true -> startctl_env:read(File);
            false -> #{}
        end,
    Own = startctl_env:own(App, ""),
    IsInForce = fun
        (<<Prefix:(byte_size(Own))/binary, Key/binary>> = Name, Entry) when Prefix =:= Own ->
            validate_own(binary_to_list(Key), Name, Entry),
            %% To the script, one of its own variables is unset if it is empty.
            maps:get(Name, Environment, <<>>) =:= <<>>;
        (Name, _Entry) ->
            not is_map_key(Name, Environment)
    end,
    maps:filter(IsInForce, Entries).

validate_own("CONFIG_DIR", Name, {_, Place}) ->
    refuse(Place, "~ts says where this file is, so set it in the environment.", [Name]);
validate_own(Key, Name, {Value, Place}) ->
    IsTimeout = lists:member(Key, ["START_TIMEOUT", "STOP_TIMEOUT", "EVAL_TIMEOUT"]),
    IsValid = not IsTimeout orelse re:run(Value, "\\A([1-9][0-9]{0,5})?\\z") =/= nomatch,
    ensure(IsValid, Place, "~ts=~ts: give whole seconds, such as 30.", [Name, Value]).
