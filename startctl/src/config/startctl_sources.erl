%% Reads all of the configuration: the file env, the flags and the settings, in their order.
-module(startctl_sources).

-export([read/1, settings/2, app_flags/2, files/1, file_in/2, is_configured/1]).
-export([write_copies/1, hidden/1]).
-export_type([sources/0]).

-import(startctl_text, [exists/1, note/3, refuse/3]).

-type sources() :: #{
    %% The entries of the file env that the real environment leaves in force.
    env := startctl_env:entries(),
    variables := startctl_env:variables(),
    %% Those of the environment that a restart takes over.
    kept := startctl_env:variables(),
    flags := [startctl_flags:flag()],
    extra := [binary()],
    configs := [startctl_settings:file()],
    other_files := [binary()]
}.

-spec read(startctl:context()) -> sources().
read(#{root := Root, state := State, caller := Caller, env_file := EnvFile} = Context) ->
    #{environment := Environment, arguments := Arguments} = Context,
    Env = env(Context),
    Variables = maps:merge(Environment, maps:map(fun(_, {Value, _}) -> Value end, Env)),
    Usual = [State, Root],
    Typed = [Caller | Usual],
    Variable = fun(Name) -> {variable, Name, maps:get(Name, Variables, <<>>), Typed} end,
    [First | Last] = lists:map(Variable, startctl_env:flag_variables()),
    VmArgs = choose(<<"vm.args">>, Variables, Context),
    #{flags := Flags, extra := Extra, includes := Includes} = startctl_flags:read(
        startctl_relx:flags(Variables, Typed) ++
            [First | [{file, File, Fill, Usual} || {File, Fill} <- VmArgs]] ++
            [{arguments, Arguments, [maps:get(typed_in, Context, Caller) | Usual]} | Last]
    ),
    Configs =
        [
            startctl_settings:read(File, none, Fill, Usual)
         || {File, Fill} <- choose(<<"sys.config">>, Variables, Context)
        ] ++
            [
                startctl_settings:read(
                    startctl_text:find(config_name(Name), Folders), Place, none, Usual
                )
             || #{name := <<"-config">>, values := Names, place := Place, folders := Folders} <-
                    Flags,
                Name <- Names
            ],
    #{
        env => Env,
        variables => Variables,
        kept => maps:with(startctl_relx:kept_variables(), Environment),
        flags => Flags,
        extra => Extra,
        configs => Configs,
        other_files =>
            [File || {File, _} <- VmArgs] ++ Includes ++ [EnvFile || exists(EnvFile)]
    }.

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
    [
        File
     || File <- [<<Plain/binary, ".src">>, Plain], element(1, file:read_link_info(File)) =:= ok
    ].

-spec is_configured(binary()) -> boolean().
is_configured(Folder) ->
    file_in(Folder, <<"sys.config">>) ++ file_in(Folder, <<"vm.args">>) =/= [].

%% The files for -config. Those that OTP could not read as they are get a private copy.
-spec write_copies(startctl_plan:plan()) -> [binary()].
write_copies(#{context := Context, sources := #{configs := Configs}} = Plan) ->
    {_, Hidden} = hidden(Plan),
    All = Configs ++ [#{as_is => false, settings => Hidden} || Hidden =/= #{}],
    [
        case Config of
            #{as_is := true, path := Path} ->
                Path;
            #{settings := Settings} ->
                Copy = startctl_paths:private(
                    Context, lists:concat(["settings", Number, ".config"])
                ),
                startctl_paths:write(Copy, startctl_settings:format(Settings)),
                Copy
        end
     || {Number, Config} <- lists:enumerate(All)
    ].

%% ps shows every flag, so an application whose flags hold a variable gets them in a file.
-spec hidden(startctl_plan:plan()) -> {[startctl_flags:flag()], startctl_settings:settings()}.
hidden(#{flags := Flags, settings := Settings, code := #{apps := Apps}}) ->
    Owners = [
        App
     || #{name := App} <- Apps,
        lists:any(fun(#{filled := Filled}) -> Filled end, app_flags(Flags, [App]))
    ],
    {
        app_flags(Flags, Owners),
        maps:filter(fun({App, _}, _) -> lists:member(App, Owners) end, Settings)
    }.

choose(Name, Given, Context) ->
    Variables = maps:merge(Given, startctl_relx:for_filling(Context)),
    Replaces = maps:get(<<"RELX_REPLACE_OS_VARS">>, Variables, <<>>) =/= <<>>,
    case startctl_relx:files(Name, Variables, Context) of
        [Source, Plain] ->
            note(Plain, "not read, since ~ts beside it wins.", [filename:basename(Source)]),
            [{Source, Variables}];
        [File] ->
            case Replaces orelse filename:extension(File) =:= <<".src">> of
                true -> [{File, Variables}];
                false -> [{File, none}]
            end;
        [] ->
            []
    end.

config_name(Name) ->
    <<(filename:rootname(Name, <<".config">>))/binary, ".config">>.

add_flag(#{values := []}, Settings) ->
    Settings;
add_flag(#{name := Name, values := [Key], place := Place}, Settings) ->
    note(Place, "OTP ignores ~ts ~ts, which has no value.", [Name, Key]),
    Settings;
add_flag(#{name := Name, values := [Key, Text | Rest], place := Place} = Flag, Settings) ->
    <<"-", App/binary>> = Name,
    case {startctl_text:term(Key), startctl_text:term(Text)} of
        {{ok, Atom}, {ok, Value}} when is_atom(Atom) ->
            Id = {binary_to_atom(App), Atom},
            [
                note(Place, "~ts ~ts is also set at ~ts, and OTP takes either. Remove one.", [
                    Name, Key, startctl_text:where(Other)
                ])
             || #{Id := {Earlier, Other}} <- [Settings], Earlier =/= Value
            ],
            add_flag(Flag#{values := Rest}, Settings#{Id => {Value, Place}});
        _ ->
            refuse(
                Place, "~ts ~ts needs an atom and an Erlang term. Write text as '\"text\"'.", [
                    Name, Key
                ]
            )
    end.

env(#{app := App, env_file := File, environment := Environment}) ->
    Entries =
        case file:read_link_info(File) of
            {ok, _} -> startctl_env:read(File);
            {error, _} -> #{}
        end,
    Folder = startctl_env:own(App, "CONFIG_DIR"),
    [
        refuse(Place, "~ts says where this file is, so set it in the environment.", [Folder])
     || #{Folder := {_, Place}} <- [Entries]
    ],
    [
        refuse(Place, "~ts=~ts: give whole seconds, such as 30.", [Name, Value])
     || Suffix <- ["START_TIMEOUT", "STOP_TIMEOUT", "EVAL_TIMEOUT"],
        Name <- [startctl_env:own(App, Suffix)],
        #{Name := {Value, Place}} <- [Entries],
        re:run(Value, "\\A([1-9][0-9]{0,5})?\\z") =:= nomatch
    ],
    %% To the script, one of its own variables is unset if it is empty.
    Own = startctl_env:own(App, ""),
    IsUnset = fun(Name, _) ->
        case Environment of
            #{Name := <<>>} -> binary:longest_common_prefix([Name, Own]) =:= byte_size(Own);
            #{Name := _} -> false;
            #{} -> true
        end
    end,
    maps:filter(IsUnset, Entries).
