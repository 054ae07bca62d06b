%% Turns the project's files into a plan for one start: the flags for erl, and the node's orders.
-module(startctl_plan).

-export([check/2, write/3]).
-export_type([plan/0, mode/0]).

-import(startctl_paths, [private/2]).

-type mode() :: daemon | attached | foreground | console.
%% At a restart, the node that runs has a say in the name and the cookie.
-type occasion() :: start | restart.
-type plan() :: #{
    context := startctl:context(),
    sources := startctl_sources:sources(),
    settings := startctl_settings:settings(),
    code := startctl_code:code(),
    flags := [startctl_flags:flag()],
    identity := startctl_name:identity(),
    network := startctl_network:network(),
    cookie := {binary(), [binary()]},
    mode => mode()
}.

%% Gives the report of the verb check.
-spec check(occasion(), startctl:context()) -> iodata().
check(Occasion, #{config := Folder} = Context) ->
    Before =
        case Occasion of
            start -> #{};
            restart -> startctl_name:running(Context)
        end,
    #{sources := Sources} = Plan = make(Occasion, Context, Before),
    startctl_trial:run(Plan),
    Occasion =:= restart andalso
        startctl_paths:write(private(Context, "kept"), term_to_binary(Before)),
    Files = [["  ", File, $\n] || File <- startctl_sources:files(Sources)],
    startctl_review:privacy(Plan),
    [
        "The configuration in ",
        Folder,
        " is well-formed. Files in use:",
        [" none" || Files =:= []],
        $\n,
        Files
    ].

%% Writes the plan to the state folder. Gives what must be on erl's own command line, for the shell.
-spec write(mode(), occasion(), startctl:context()) -> iodata().
write(Mode, Occasion, #{state := State} = Context) ->
    startctl_paths:prepare(Context),
    Before =
        case Occasion =:= restart andalso file:read_file(private(Context, "kept")) of
            {ok, Bytes} -> binary_to_term(Bytes);
            _ -> #{}
        end,
    Occasion =:= restart andalso startctl_review:restart(Context),
    Plan = with_named_folder((make(Occasion, Context, Before))#{mode => Mode}),
    %% No script waits for these two, to look for the cause afterwards.
    (Mode =:= foreground orelse Mode =:= console) andalso startctl_trial:run(Plan),
    #{cookie := {Cookie, NewFiles}, network := #{peer := Peer}, sources := #{extra := Extra}} =
        Plan,
    %% The node has the environment already, and it may hold secrets.
    #{sources := Sources, settings := Settings} = Plan,
    Occasion =:= restart andalso startctl_previous:note_dropped(Sources, Context),
    Orders = Plan#{context := Context#{environment := #{}}, sources := Sources#{variables := #{}}},
    Files = [
        {filename:join(State, ".erlang.cookie"), Cookie},
        {private(Context, "args"), lines(arguments(Plan))},
        {private(Context, "peer.args"), lines(Peer ++ startctl_network:shared(Settings))},
        {private(Context, "plan"), term_to_binary(Orders)}
        | [{File, Cookie} || File <- NewFiles]
    ],
    [startctl_paths:write(File, Content) || {File, Content} <- Files],
    %% What the script of create-erlang-app 1.0.0 booted from.
    _ = [file:delete(filename:join(State, Name)) || Name <- ["boot.args", "boot.eval"]],
    [[$\s, startctl_text:quote(Word)] || Extra =/= [], Word <- [<<"-extra">> | Extra]].

make(restart, Context, Before) ->
    make(start, startctl_previous:with_variables(Context), Before);
make(start, #{app := App, environment := Environment} = Found, Before) ->
    Context = Found#{environment := maps:merge(Environment, startctl_release:variables(Found))},
    Project = startctl_code:project(Context),
    #{flags := Given} = Sources = startctl_sources:read(Context),
    startctl_review:folders(Context, Sources),
    #{apps := Apps} = Code = startctl_code:find(App, Project, Sources),
    Names = [Name || #{name := Name} <- Apps],
    Settings = startctl_sources:settings(Sources, Names),
    Flags = startctl_review:flags(Given, Names),
    Identity = startctl_name:choose(Context, Sources, Before),
    #{node := Node} = Network = startctl_network:choose(App, Identity, Flags, Settings),
    startctl_review:mnesia(Node, lists:member(mnesia, Names), Settings, Context),
    #{
        context => Context,
        sources => Sources,
        settings => Settings,
        code => Code,
        flags => Flags,
        identity => Identity,
        network => Network,
        cookie => startctl_name:cookie(Identity, Context)
    }.

%% code:priv_dir/1 wants a folder that is named after the application, which the root may not be.
with_named_folder(#{context := #{app := App} = Context, code := #{path := Path} = Code} = Plan) ->
    Name = atom_to_binary(App),
    Links = private(Context, filename:join("lib", Name)),
    Linked = [
        begin
            ok = filelib:ensure_path(Links),
            [
                begin
                    _ = file:delete(filename:join(Links, Part)),
                    ok = file:make_symlink(filename:join(Home, Part), filename:join(Links, Part))
                end
             || Part <- ["ebin", "include", "priv"]
            ],
            filename:join(Links, "ebin")
        end
     || #{name := Found, ebin := Ebin} <- maps:get(apps, Code),
        Found =:= App,
        Home <- [filename:dirname(Ebin)],
        hd(binary:split(filename:basename(Home), <<"-">>)) =/= Name orelse
            Home =:= maps:get(root, Context)
    ],
    Plan#{code := Code#{path := Linked ++ Path}}.

%% Ours come first, since of most flags the last one wins.
arguments(#{context := Context, code := #{path := Path}, flags := Flags} = Plan) ->
    #{mode := Mode, network := #{flags := Network}, sources := Sources} = Plan,
    {Hidden, _} = startctl_sources:hidden(Plan),
    {ok, [[Boot]]} = init:get_argument(boot),
    Ours = [
        [["-boot", named_boot(Boot, Context)] || startctl_flags:named(["-boot"], Flags) =:= []],
        mode_flags(Mode),
        [["+fnu"] || has_no_locale(Sources)],
        ["+pc", "unicode"],
        Network,
        [["-env", Name, Value] || {Name, Value} <- environment(Context, Sources)],
        [["-pa", Ebin] || Ebin <- [filename:dirname(code:which(?MODULE)) | lists:reverse(Path)]],

        [["-config", File] || File <- startctl_sources:write_copies(Plan)],
        ["-run", "startctl_boot", "start", private(Context, "plan"), "--"]
    ],
    flatten(Ours) ++ startctl_flags:words(Flags -- Hidden) ++
        flatten(["-s", "startctl_boot", "finish"]).

%% The boot that starts nothing, under the release's name, which init:script_id/0 gives.
named_boot(Boot, #{version := <<>>}) ->
    Boot;
named_boot(Boot, #{root := Root, version := Version} = Context) ->
    Files = [Boot ++ ".boot", filename:join([code:root_dir(), "bin", Boot ++ ".boot"])],
    [{ok, Bytes} | _] = [Read || File <- Files, {ok, _} = Read <- [file:read_file(File)]],
    Id = [
        unicode:characters_to_list(Part)
     || Part <- tuple_to_list(startctl_release:id(Root, Version))
    ],
    Named = setelement(2, binary_to_term(Bytes), list_to_tuple(Id)),
    startctl_paths:write(private(Context, "start.boot"), term_to_binary(Named)),
    private(Context, "start").

flatten([C | _] = String) when is_integer(C) -> [startctl_text:bytes(String)];
flatten(Words) when is_list(Words) -> lists:flatmap(fun flatten/1, Words);
flatten(Word) -> [Word].

lines(Words) ->
    [[startctl_text:quote(Word), $\n] || Word <- Words].

mode_flags(daemon) -> ["-noinput", "+Bi"];
mode_flags(attached) -> ["+Bi"];
mode_flags(foreground) -> ["-noinput", "+Bd"];
mode_flags(console) -> [].

has_no_locale(#{variables := Variables}) ->
    Values = [
        maps:get(Name, Variables, <<>>)
     || Name <- [<<"LC_ALL">>, <<"LC_CTYPE">>, <<"LANG">>]
    ],
    [Locale | _] = [Value || Value <- Values, Value =/= <<>>] ++ [<<"C">>],
    Locale =:= <<"C">> orelse Locale =:= <<"POSIX">>.

%% erl sets these itself, so they never stand on a command line. The paths are absolute, for a
%% command of heart's, which runs in the state folder.
environment(#{app := App, state := State, caller := Caller} = Context, Sources) ->
    #{env := Env, variables := Variables} = Sources,
    [
        startctl_text:refuse(Place, "erl would take the value ~ts for a flag of its own.", [Value])
     || {Value, Place} <- maps:values(Env), Value =:= <<"-extra">> orelse Value =:= <<"-args_file">>
    ],
    Defaults = (startctl_release:variables(Context))#{
        <<"HOME">> => State, <<"ERL_CRASH_DUMP">> => filename:join(State, "erl_crash.dump")
    },
    Passed = startctl_env:flag_variables() ++ startctl_relx:kept_variables(),
    Names = maps:keys(Defaults) ++ maps:keys(Env) ++ Passed,
    Paths = [
        {Name, filename:join(Caller, Value)}
     || Name <- [startctl_env:own(App, Suffix) || Suffix <- ["CONFIG_DIR", "COOKIE_FILE"]],
        not is_map_key(Name, Env),
        #{Name := <<_, _/binary>> = Value} <- [Variables]
    ],
    maps:to_list(maps:merge(Defaults, maps:with(Names, Variables))) ++
        [{startctl_env:own(App, "STATE_DIR"), State} | Paths].
