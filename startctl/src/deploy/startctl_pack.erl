%% What a build needs from us: the version, and the configuration for its tests and its release.
-module(startctl_pack).

-export([version/1, fill/0, settings/2]).

%% An application's version, by its name and perhaps its .app.src.
-spec version([binary(), ...]) -> binary().
version([Name]) ->
    version([Name, <<"src/", Name/binary, ".app.src">>]);
version([Name, Source]) ->
    %% What the build works out, from git for instance, is in the file that it has just written.
    Base = startctl_paths:build(),
    Built = [
        filename:join([Base, Profile, "lib", Name, "ebin", <<Name/binary, ".app">>])
     || Profile <- ["prod", "default"]
    ],
    Files = [Source || not startctl_files:exists(<<Source/binary, ".script">>)] ++ Built,
    case lists:flatmap(fun versions_in/1, Files) of
        [Version | _] ->
            Version;
        [] ->
            startctl_messages:refuse(
                Source, "it gives no version. Write one as {vsn, \"1.0\"}.", []
            )
    end.

versions_in(File) ->
    Texts = [
        unicode:characters_to_binary(Value)
     || {ok, [{application, _, Keys}]} <- [file:consult(File)],
        {vsn, Value} <- Keys,
        is_list(Value) orelse is_binary(Value)
    ],
    Texts -- [<<"git">>, <<"semver">>].

%% Writes the settings of sys.config.src as a start would read them, to the file in SYS_CONFIG.
-spec fill() -> ok.
fill() ->
    Env = [startctl_env:read(File) || File <- [<<"config/env">>], filelib:is_regular(File)],
    Defaults = maps:from_list([{K, V} || One <- Env, {K, {V, _}} <- maps:to_list(One)]),
    #{<<"SYS_CONFIG">> := Out} = Variables = maps:merge(Defaults, startctl_env:current()),
    #{settings := Settings} =
        startctl_settings:read(<<"config/sys.config.src">>, none, Variables, [<<".">>]),
    startctl_paths:write(Out, startctl_settings:format(Settings)).

%% Gathers the configuration in Out, with what it includes. The file env stays out.
-spec settings(binary(), [binary(), ...]) -> ok.
settings(Out, [<<"--beside">> | Files]) ->
    Included = lists:flatmap(fun includes/1, Files),
    ship(filename:join(Out, "included"), Included),
    Own = [{name_in_release(File), File} || File <- Files],
    note_named([File || {_, File} <- Own ++ Included]),
    record(Out, [Entry || {_, File} = Entry <- Own ++ Included, filelib:is_regular(File)]);
settings(Out, [Folder]) ->
    Files = lists:append([
        startctl_sources:file_in(Folder, Name)
     || Name <- [<<"sys.config">>, <<"vm.args">>]
    ]),
    Own = [{filename:basename(File), File} || File <- Files],
    %% "config/more.config" is found under the root, in the release as in the checkout.
    Included = [
        case filename:split(Name) of
            [<<"config">> | [_ | _] = Inside] when File =:= <<"./", Name/binary>> ->
                {filename:join(Inside), File};
            _ ->
                {Name, File}
        end
     || {Name, File} <- lists:flatmap(fun includes/1, Files)
    ],
    Config = filename:join(Out, "config"),
    ship(Config, Own ++ Included),
    note_named([File || {_, File} <- Own ++ Included]),
    record(Out, [{Name, filename:join(Config, Name)} || Name <- startctl_tree:files(Config)]).

%% A path that works in the checkout may be a key's, so it is not shipped unasked.
note_named(Shipped) ->
    Rule = "it names ~ts, which a release lacks unless an overlay copies it or the host has it.",
    Named = [
        {File, Path}
     || File <- Shipped,
        Word <- words(File),
        Path <- [Word, <<Word/binary, ".config">>],
        filelib:is_file(Path),
        %% A word such as test is no path, though a folder has that name.
        filelib:is_regular(Path) orelse filename:dirname(Path) =/= <<".">>,
        not lists:any(fun(Other) -> startctl_paths:same(Path, Other) end, Shipped)
    ],
    Note = fun({File, Path}) -> startctl_messages:note(File, Rule, [Path]) end,
    lists:foreach(Note, lists:usort(Named)).

%% What may be a relative path, outside the comments.
words(File) ->
    Pattern = "(?|(?:%|#(?!{)).*()|\"([^\"$\n]*)\"|(?:\\w+:-)?([^][\\s\"'{},<>=$\\\\]+))",
    [
        Word
     || {ok, Bytes} <- [file:read_file(File)],
        {match, All} <- [re:run(Bytes, Pattern, [global, {capture, [1], binary}])],
        [<<First, _/binary>> = Word] <- All,
        First =/= $/
    ].

%% By a second copy, a deploy knows which files were edited on the host.
record(Out, Files) ->
    Kept = [File || {Name, _} = File <- Files, not lists:member(<<"..">>, filename:split(Name))],
    ship(filename:join([Out, "shipped", "settings"]), Kept).

name_in_release(File) ->
    Name = hd([<<"sys.config">> || is_settings(File)] ++ [<<"vm.args">>]),
    iolist_to_binary([Name, [".src" || filename:extension(File) =:= <<".src">>]]).

is_settings(File) ->
    binary:match(filename:basename(File), <<".config">>) =/= nomatch.

ship(Folder, Files) ->
    ok = filelib:ensure_path(Folder),
    lists:foreach(
        fun({Name, File}) ->
            Target = filename:join(Folder, Name),
            Leaves = lists:member(<<"..">>, filename:split(Name)),
            case Leaves orelse filename:basename(File) =:= <<"env">> orelse file:read_file(File) of
                {ok, Bytes} ->
                    ok = filelib:ensure_dir(Target),
                    ok = file:write_file(Target, Bytes);
                _ ->
                    startctl_messages:note(
                        "~ts is included but not shipped: the host must have it.", [
                            Name
                        ]
                    )
            end
        end,
        lists:usort([Entry || {Name, _} = Entry <- Files, filename:pathtype(Name) =:= relative])
    ).

%% Each by the name under which a release will find it, and where it is now.
includes(File) ->
    Folders = startctl_paths:beside(File) ++ [<<".">>],
    case is_settings(File) of
        false ->
            args_files(File, <<>>, Folders, [File]);
        true ->
            [{Name, startctl_files:find(Name, Folders)} || Name <- startctl_settings:included(File)]
    end.

%% What an included file includes is looked for beside that file first.
args_files(File, Below, Folders, Within) ->
    lists:flatmap(
        fun(Name) ->
            Found = startctl_files:find(Name, [filename:dirname(File) | Folders]),
            Shipped =
                case Found =:= filename:join(filename:dirname(File), Name) andalso Below =/= <<>> of
                    true -> filename:join(Below, Name);
                    false -> Name
                end,
            Follows =
                filename:pathtype(Name) =:= relative andalso startctl_files:exists(Found) andalso
                    not lists:any(fun(Outer) -> startctl_paths:same(Outer, Found) end, Within),
            Inner = [
                F
             || Follows,
                F <- args_files(Found, filename:dirname(Shipped), Folders, [Found | Within])
            ],
            [{Shipped, Found} | Inner]
        end,
        startctl_flags:included(File)
    ).
