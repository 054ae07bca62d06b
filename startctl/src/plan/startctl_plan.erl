%% Turns the project's files into a plan for one start: the flags for erl, and the node's orders.
-module(startctl_plan).

-export([check/2, write/3]).
-export_type([plan/0, mode/0]).

-import(startctl_paths, [private/2]).

-type mode() :: daemon | attached | foreground | console.
%% At a restart, the node that runs has a say in the name and the cookie.
-type start_reason() :: start | restart.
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
-spec check(start_reason(), startctl:context()) -> iodata().
check(StartReason, #{config := Folder} = Context) ->
    Before =
        case StartReason of
            start -> #{};
            restart -> startctl_name:running(Context)
        end,
    #{sources := Sources} = Plan = make(StartReason, Context, Before),
    startctl_dry_run:run(Plan),
    case StartReason of
        start -> ok;
        restart -> startctl_paths:write(private(Context, "kept"), term_to_binary(Before))
    end,
    Files = [["  ", File, $\n] || File <- startctl_sources:files(Sources)],
    startctl_validate:privacy(Plan),
    Head = ["The configuration in ", Folder, " is well-formed. Files in use:"],
    [Head, [" none" || Files =:= []], $\n, Files].

%% Writes the plan to the state folder. Gives what must be on erl's own command line, for the shell.
-spec write(mode(), start_reason(), startctl:context()) -> iodata().
write(Mode, StartReason, #{state := State} = Context) ->
    startctl_paths:prepare(Context),
    Plan = with_named_folder((make(StartReason, Context, kept(StartReason, Context)))#{mode => Mode}),
    case Mode of
        %% No script waits for these two, to look for the cause afterwards.
        foreground -> startctl_dry_run:run(Plan);
        console -> startctl_dry_run:run(Plan);
        _ -> ok
    end,
    #{cookie := {Cookie, NewFiles}, network := #{peer := Peer}, sources := Sources} = Plan,
    case StartReason of
        start -> ok;
        restart -> startctl_validate:restart(Sources, Context)
    end,
    Configs = startctl_boot:save(Plan),
    Files = [
        {private(Context, "args"), lines(arguments(Plan, Configs))},
        {
            private(Context, "peer.args"),
            lines(Peer ++ startctl_network:shared(maps:get(settings, Plan)))
        }
        | [{File, Cookie} || File <- [filename:join(State, ".erlang.cookie") | NewFiles]]
    ],
    lists:foreach(fun({File, Content}) -> startctl_paths:write(File, Content) end, Files),
    %% What the script of create-erlang-app 1.0.0 booted from.
    lists:foreach(fun file:delete/1, [filename:join(State, F) || F <- ["boot.args", "boot.eval"]]),
    case Sources of
        #{extra := []} -> [];
        #{extra := Extra} -> [[$\s, startctl_text:quote(Word)] || Word <- [<<"-extra">> | Extra]]
    end.

kept(StartReason, Context) ->
    case file:read_file(private(Context, "kept")) of
        {ok, Bytes} when StartReason =:= restart -> binary_to_term(Bytes);
        _ -> #{}
    end.

make(restart, Context, Before) ->
    make(start, startctl_previous:with_variables(Context), Before);
make(start, #{app := App, environment := Environment} = Found, Before) ->
    Context = Found#{environment := maps:merge(Environment, startctl_release:variables(Found))},
    Project = startctl_code:project(Context),
    Sources = startctl_sources:read(Context),
    startctl_validate:folders(Context, Sources),
    #{apps := Apps} = Code = startctl_code:find(App, Project, Sources),
    Names = [Name || #{name := Name} <- Apps],
    Settings = startctl_sources:settings(Sources, Names),
    Flags = startctl_validate:flags(Sources, Names, Context),
    Identity = startctl_name:choose(Context, Sources, Before),
    #{node := Node} = Network = startctl_network:choose(App, Identity, Flags, Settings),
    startctl_validate:mnesia(Node, lists:member(mnesia, Names), Settings, Context),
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
with_named_folder(#{context := #{app := App, root := Root} = Context, code := Code} = Plan) ->
    #{path := Path, apps := Apps} = Code,
    Name = atom_to_binary(App),
    Homes = [filename:dirname(Ebin) || #{name := Found, ebin := Ebin} <- Apps, Found =:= App],
    IsNamed = fun(Home) -> hd(binary:split(filename:basename(Home), <<"-">>)) =:= Name end,
    Links = private(Context, filename:join("lib", Name)),
    Linked = [link_parts(Home, Links) || Home <- Homes, Home =:= Root orelse not IsNamed(Home)],
    Plan#{code := Code#{path := Linked ++ Path}}.

link_parts(Home, Links) ->
    ok = filelib:ensure_path(Links),
    Link = fun(Part) ->
        _ = file:delete(filename:join(Links, Part)),
        ok = file:make_symlink(filename:join(Home, Part), filename:join(Links, Part))
    end,
    lists:foreach(Link, ["ebin", "include", "priv"]),
    filename:join(Links, "ebin").

%% Ours come first, since of most flags the last one wins.
arguments(#{context := Context, flags := Flags, sources := Sources} = Plan, Configs) ->
    #{mode := Mode, network := #{flags := Network}} = Plan,
    {Hidden, _} = startctl_sources:hidden(Plan),
    Ours = [
        ["-boot", private(Context, "node")],
        mode_flags(Mode),
        [["+fnu"] || has_no_locale(Sources)],
        ["+pc", "unicode"],
        Network,
        [["-env", Name, Value] || {Name, Value} <- environment(Context, Sources)],
        ["-pa", filename:dirname(code:which(?MODULE))],
        path_flags(Plan),
        [["-config", File] || File <- Configs],
        "--"
    ],
    Theirs = Flags -- (Hidden ++ startctl_flags:named(["-boot"], Flags)),
    flatten(Ours) ++ startctl_flags:words(Theirs) ++ flatten(["-s", "startctl_boot", "finish"]).

%% A release has its path in the boot script, which a hot deploy can change.
path_flags(#{context := #{version := <<>>}, code := #{path := Path}}) ->
    [["-pa", Ebin] || Ebin <- lists:reverse(Path)];
path_flags(#{context := #{root := Root}}) ->
    ["-boot_var", "RELEASE_LIB", filename:join(Root, "lib")].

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
    maps:foreach(fun check_variable/2, Env),
    Defaults = (startctl_release:variables(Context))#{
        <<"HOME">> => State, <<"ERL_CRASH_DUMP">> => filename:join(State, "erl_crash.dump")
    },
    Passed = startctl_env:flag_variables() ++ startctl_relx:kept_variables(),
    Names = maps:keys(Defaults) ++ maps:keys(Env) ++ Passed ++ maps:get(carried, Context, []),
    Paths = [
        {Name, filename:join(Caller, Value)}
     || Name <- [startctl_env:own(App, Suffix) || Suffix <- ["CONFIG_DIR", "COOKIE_FILE"]],
        not is_map_key(Name, Env),
        #{Name := <<_, _/binary>> = Value} <- [Variables]
    ],
    maps:to_list(maps:merge(Defaults, maps:with(Names, Variables))) ++
        [{startctl_env:own(App, "STATE_DIR"), State} | Paths].

check_variable(_Name, {Value, Place}) when Value =:= <<"-extra">>; Value =:= <<"-args_file">> ->
    startctl_messages:refuse(Place, "erl would take the value ~ts for a flag of its own.", [Value]);
check_variable(_Name, _Entry) ->
    ok.
