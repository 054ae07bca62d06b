%% Applies to the running node what has changed in its configuration.
-module(startctl_reload).

-export([remember/1, plan/0, in_turn/1, run/1, move/5, applications/1]).

-import(startctl_messages, [note/2, notes/2]).

%% The plan of the boot, with the environment that the node was given, and what is in force now.
-spec remember(startctl_plan:plan()) -> ok.
remember(#{context := Context, sources := #{env := Env}, settings := Settings} = Plan) ->
    Environment = maps:without(maps:keys(Env), startctl_env:current()),
    Boot = Plan#{context := Context#{environment := Environment}},
    persistent_term:put(?MODULE, #{boot => Boot, applied => values(Settings), given => #{}}).

%% The applications without which the node is not running.
-spec applications(atom()) -> [atom()].
applications(Main) ->
    #{boot := #{code := #{apps := Apps}}} = persistent_term:get(?MODULE),
    case
        [App || #{name := App, type := Type} <- Apps, App =:= Main, startctl_code:is_started(Type)]
    of
        [] -> [App || #{name := App, type := permanent} <- Apps];
        Started -> Started
    end.

-spec plan() -> startctl_plan:plan().
plan() ->
    maps:get(boot, persistent_term:get(?MODULE)).

%% Changes to the node's settings and code happen one at a time.
-spec in_turn(fun(() -> ok)) -> ok.
in_turn(Change) ->
    global:trans({?MODULE, self()}, Change, [node()]).

%% A variable of the caller's wins over the one that the node started with, and goes on doing so.
-spec run(startctl_env:variables()) -> ok.
run(Caller) ->
    in_turn(fun() ->
        #{applied := Applied} = State = state(),
        {#{applied := Wanted} = Next, Report} = read(Caller, State),
        put_in_force([change(Id, wanted(Id, Wanted)) || Id <- differences(Applied, Wanted)], Next),
        Report()
    end).

%% Takes the node to other code, which Load loads, and to that code's defaults. A setting that is
%% new is there before the code that needs it; one that changes does so after the old code has gone.
%% An appup finds all the settings of its application in place, as under the release handler.
-spec move(startctl:context(), startctl_code:code(), load | {deploy, map()}, [atom()], Load) ->
    Result
when
    Load :: fun(() -> Result).
move(Context, Code, How, WithAppup, Load) ->
    #{boot := Boot, applied := Applied} = State = state(),
    Moved = State#{boot := Boot#{context := Context, code := Code}},
    {#{applied := Wanted} = Next, Report} =
        case How of
            load -> {Moved, fun() -> ok end};
            {deploy, Caller} -> read(Caller, Moved)
        end,
    Old = maps:merge(defaults(maps:get(code, Boot)), Applied),
    New = maps:merge(defaults(Code), Wanted),
    Changes = [change(Id, maps:find(Id, New)) || Id <- differences(Old, New)],
    IsEarly = fun({{App, _}, Was, _}) -> Was =:= error orelse lists:member(App, WithAppup) end,
    Early = lists:filter(IsEarly, Changes),
    lists:foreach(fun set/1, Early),
    try Load() of
        Result ->
            commit(Moved),
            startctl_boot:record(plan()),
            put_in_force(Changes, Next),
            Report(),
            Result
    catch
        Kind:Why:Stack ->
            lists:foreach(fun set/1, [{Id, Value, Was} || {Id, Was, Value} <- Early]),
            erlang:raise(Kind, Why, Stack)
    end.

defaults(#{apps := Apps}) ->
    maps:from_list([
        {{App, Key}, Value}
     || #{name := App, spec := Spec} <- Apps, {Key, Value} <- proplists:get_value(env, Spec, [])
    ]).

%% Gives the state that the files ask for, and what is left to do once that is in force.
read(Caller, #{boot := Boot, applied := Applied, given := Earlier} = State) ->
    #{context := #{environment := Environment} = Context, code := #{apps := Apps}} = Boot,
    Given = maps:merge(Earlier, maps:without(startctl_env:flag_variables(), Caller)),
    Sources = startctl_sources:read(Context#{environment := maps:merge(Environment, Given)}),
    Names = [Name || #{name := Name} <- Apps],
    Settings = startctl_sources:settings(Sources, Names),
    Wanted = values(Settings),
    Changed = differences(Applied, Wanted),
    Report = fun() ->
        Folder = maps:get(config, Context),
        io:format("Reloaded ~ts; settings changed: ~b~n", [Folder, length(Changed)]),
        io:put_chars([io_lib:format("  ~tp ~tp~n", [App, Key]) || {App, Key} <- Changed]),
        advise(Changed, Wanted, Sources, Names, Boot)
    end,
    Latest = #{sources => Sources, settings => Settings},
    {State#{applied := Wanted, given := Given, latest => Latest}, Report}.

%% On a full disk a reload still counts, though init:restart/0 would then not know of it.
commit(#{boot := Boot} = State) ->
    persistent_term:put(?MODULE, State),
    Plan = maps:merge(Boot, maps:get(latest, State, #{})),
    startctl_messages:attempt(fun() -> startctl_boot:save(Plan) end).

put_in_force(Changes, Next) ->
    %% A new setting that is there already stays, since the code that needs it does.
    Undo = [{Id, To, Was} || {Id, Was, To} <- Changes, Was =/= error orelse current(Id) =:= error],
    case apply_all(Changes) of
        [] ->
            commit(Next);
        Failures ->
            _ = apply_all(Undo),
            startctl_messages:refuse("Nothing was changed in the settings:~ts", [Failures])
    end.

advise(Changed, Wanted, Sources, Names, #{settings := Settings, sources := Started}) ->
    AtStart = [
        [App, Key]
     || {App, Key} <- differences(values(Settings), Wanted),
        App =:= kernel andalso Key =/= logger_level orelse App =:= mnesia orelse App =:= sasl
    ],
    notes("~tp ~tp takes effect only at a restart.", AtStart),
    Deaf = [
        [App]
     || App <- lists:usort([App || {App, _} <- Changed]) -- [kernel, mnesia, sasl],
        {ok, {Module, _}} <- [application:get_key(App, mod)],
        not erlang:function_exported(Module, config_change, 3)
    ],
    notes("~tp has no config_change/3, so what it read as it started needs a restart.", Deaf),
    advise_on_vm(Started, Sources, Names).

advise_on_vm(unknown, _Sources, _Names) ->
    ok;
advise_on_vm(#{env := Before} = Started, #{env := Env, variables := Variables} = Sources, Names) ->
    Flags = fun(#{flags := All}) ->
        Others = All -- startctl_sources:app_flags(All, Names),
        startctl_flags:words(Others -- startctl_flags:named(["--", "-config"], Others))
    end,
    case Flags(Started) =:= Flags(Sources) of
        true -> ok;
        false -> note("The flags for erl have changed, and take effect only at a restart.", [])
    end,
    Outdated = [
        [Name]
     || Name <- differences(values(Before), values(Env)),
        not is_map_key(Name, Variables) orelse is_map_key(Name, Env)
    ],
    notes("os:getenv/1 sees the change to ~ts only after a restart.", Outdated).

state() ->
    case persistent_term:get(?MODULE, none) of
        none -> first_release(persistent_term:get(start_script));
        State -> State
    end.

%% A node that the script of create-erlang-app 1.0.0 started has kept only this.
first_release({File, Applied}) ->
    Config = startctl_text:bytes(filename:dirname(File)),
    {ok, State} = file:get_cwd(),
    Context = #{
        app => undefined,
        root => filename:dirname(Config),
        state => startctl_text:bytes(State),
        caller => startctl_text:bytes(State),
        config => Config,
        env_file => filename:join(Config, "env"),
        version => <<>>,
        environment => startctl_env:current(),
        arguments => []
    },
    Settings = maps:map(fun(_, Value) -> {Value, Config} end, Applied),
    Boot = #{context => Context, code => #{apps => []}, settings => Settings, sources => unknown},
    #{boot => Boot, applied => Applied, given => #{}}.

values(Placed) ->
    maps:map(fun(_, {Value, _Place}) -> Value end, Placed).

differences(Old, New) ->
    [
        Id
     || Id <- lists:sort(maps:keys(maps:merge(Old, New))), maps:find(Id, Old) =/= maps:find(Id, New)
    ].

%% A setting that is gone from the files goes back to the application's own default.
wanted(Id, Wanted) when is_map_key(Id, Wanted) ->
    maps:find(Id, Wanted);
wanted({App, Key}, _Wanted) ->
    #{boot := #{code := #{apps := Apps}}} = state(),
    Spec =
        case [Keys || #{name := Name, spec := [_ | _] = Keys} <- Apps, Name =:= App] of
            [Keys] -> Keys;
            [] -> spec_on_disk(App)
        end,
    maps:find(Key, maps:from_list(proplists:get_value(env, Spec, []))).

spec_on_disk(App) ->
    case file:consult(code:where_is_file(atom_to_list(App) ++ ".app")) of
        {ok, [{application, App, Keys}]} -> Keys;
        _ -> []
    end.

%% A setting, with its value now and the one that it is to have. Each is {ok, Value} or error.
change(Id, Value) -> {Id, current(Id), Value}.

current({App, Key}) -> maps:find(Key, maps:from_list(application:get_all_env(App))).

%% Gives a line for each application that refuses.
apply_all(Changes) ->
    lists:foreach(fun set/1, Changes),
    Level = [
        {kernel, logger:set_primary_config(level, Wanted)}
     || {{kernel, logger_level}, _, {ok, Wanted}} <- Changes
    ],
    Real = [Change || {_, Was, Value} = Change <- Changes, Was =/= Value],
    Answers = [{App, tell(App, Real)} || {App, _, _} <- application:which_applications()],
    [io_lib:format("~n  ~tp: ~tP", [App, Why, 30]) || {App, Why} <- Level ++ Answers, Why =/= ok].

%% application_controller would call it too, but takes any undef in it for a missing callback.
tell(App, All) ->
    Changes = [{Key, Was, Value} || {{Owner, Key}, Was, Value} <- All, Owner =:= App],
    Changed = [{Key, Value} || {Key, {ok, _}, {ok, Value}} <- Changes],
    New = [{Key, Value} || {Key, error, {ok, Value}} <- Changes],
    Removed = [Key || {Key, _, error} <- Changes],
    case application:get_key(App, mod) of
        {ok, {Module, _}} when Changes =/= [] ->
            case erlang:function_exported(Module, config_change, 3) of
                true -> config_change(Module, [Changed, New, Removed]);
                false -> ok
            end;
        _ ->
            ok
    end.

config_change(Module, Arguments) ->
    try
        apply(Module, config_change, Arguments)
    catch
        throw:Value -> Value;
        _:Why:Stack -> {'EXIT', {Why, Stack}}
    end.

set({{App, Key}, _, {ok, Value}}) -> application:set_env(App, Key, Value, [{persistent, true}]);
set({{App, Key}, _, error}) -> application:unset_env(App, Key, [{persistent, true}]).
