%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Applies to the running node what has changed in its configuration.
-module(startctl_reload).

-export([remember/1, plan/0, in_turn/1, run/1, move/4, applications/1]).

-import(startctl_text, [note/2]).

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
        [Name || #{name := Name, type := Type} <- Apps, Name =:= Main, Type =/= load, Type =/= none]
    of
        [] -> [Name || #{name := Name, type := permanent} <- Apps];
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
        #{applied := Applied} = State = state(Caller),
        {#{applied := Wanted} = Next, Report} = read(Caller, State),
        Values = [{Id, wanted(Id, Wanted)} || Id <- differences(Applied, Wanted)],
        put_in_force(Values, application_controller:prep_config_change(), Next),
        Report()
    end).

%% Takes the node to other code, which Load loads, and to that code's defaults. A setting that is
%% new is there before the code that needs it; one that changes does so after the old code has gone.
-spec move(startctl:context(), startctl_code:code(), load | {deploy, map()}, fun(() -> Result)) ->
    Result.
move(Context, Code, How, Load) ->
    #{boot := Boot, applied := Applied} = State = state(#{}),
    Moved = State#{boot := Boot#{context := Context, code := Code}},
    {#{applied := Wanted} = Next, Report} =
        case How of
            load -> {Moved, fun() -> ok end};
            {deploy, Caller} -> read(Caller, Moved)
        end,
    Old = maps:merge(defaults(maps:get(code, Boot)), Applied),
    New = maps:merge(defaults(Code), Wanted),
    Values = [{Id, maps:find(Id, New)} || Id <- differences(Old, New)],
    Before = application_controller:prep_config_change(),
    Early = [
        Value
     || {{App, Key}, _} = Value <- Values, application:get_env(App, Key) =:= undefined
    ],
    lists:foreach(fun set/1, Early),
    try Load() of
        Result ->
            persistent_term:put(?MODULE, Moved),
            startctl_boot:record(plan()),
            put_in_force(Values, Before, Next),
            Report(),
            Result
    catch
        Kind:Why:Stack ->
            [set({Id, error}) || {Id, _} <- Early],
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
        %% init:restart/0 reads the copies again.
        Now = Boot#{sources := Sources, settings := Settings},
        startctl_text:attempt(fun() -> startctl_sources:write_copies(Now) end),
        Folder = maps:get(config, Context),
        io:format("Reloaded ~ts; settings changed: ~b~n", [Folder, length(Changed)]),
        [io:format("  ~tp ~tp~n", [App, Key]) || {App, Key} <- Changed],
        advise(Changed, Wanted, Sources, Names, Boot)
    end,
    {State#{applied := Wanted, given := Given}, Report}.

put_in_force(Values, Before, Next) ->
    Undo = [{Id, application:get_env(App, Key)} || {{App, Key} = Id, _} <- Values],
    case apply_all(Values, Before) of
        [] ->
            persistent_term:put(?MODULE, Next);
        Failures ->
            _ = apply_all(Undo, application_controller:prep_config_change()),
            startctl_text:refuse("Nothing was changed in the settings: ~tP", [Failures, 30])
    end.

advise(Changed, Wanted, Sources, Names, #{settings := Settings, sources := Started}) ->
    [
        note("~tp ~tp takes effect only at a restart.", [App, Key])
     || {App, Key} <- differences(values(Settings), Wanted),
        App =:= kernel andalso Key =/= logger_level orelse App =:= mnesia orelse App =:= sasl
    ],
    [
        note("~tp has no config_change/3, so what it read as it started needs a restart.", [App])
     || App <- lists:usort([App || {App, _} <- Changed]) -- [kernel, mnesia, sasl],
        {ok, {Module, _}} <- [application:get_key(App, mod)],
        not erlang:function_exported(Module, config_change, 3)
    ],
    Flags = fun(#{flags := All}) ->
        Others = All -- startctl_sources:app_flags(All, Names),
        startctl_flags:words(Others -- startctl_flags:named(["--", "-config"], Others))
    end,
    Started =:= unknown orelse Flags(Started) =:= Flags(Sources) orelse
        note("The flags for erl have changed, and take effect only at a restart.", []),
    [
        note("os:getenv/1 sees the change to ~ts only after a restart.", [Name])
     || #{env := Before} <- [Started],
        Name <- differences(values(Before), values(maps:get(env, Sources))),
        not is_map_key(Name, maps:get(variables, Sources)) orelse
            is_map_key(Name, maps:get(env, Sources))
    ],
    ok.

state(Caller) ->
    case persistent_term:get(?MODULE, none) of
        none -> first_release(persistent_term:get(start_script), Caller);
        State -> State
    end.

%% A node that the script of create-erlang-app 1.0.0 started has kept only this.
first_release({File, Applied}, _Caller) ->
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
    #{boot := #{code := #{apps := Apps}}} = state(#{}),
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

%% As OTP's release handler does it. Gives what the applications refused.
apply_all(Values, Before) ->
    lists:foreach(fun set/1, Values),
    Level = [
        Why
     || {{kernel, logger_level}, {ok, Wanted}} <- Values,
        {error, Why} <- [logger:set_primary_config(level, Wanted)]
    ],
    Level ++
        [
            Why
         || {error, Errors} <- [application_controller:config_change(Before)],
            Why <- Errors,
            not is_tuple(Why) orelse element(1, Why) =/= module_not_defined
        ].

set({{App, Key}, {ok, Value}}) -> application:set_env(App, Key, Value, [{persistent, true}]);
set({{App, Key}, _}) -> application:unset_env(App, Key, [{persistent, true}]).
