#!/usr/bin/env escript
%% Has the installed rebar3 and its relx read each project, and leaves what they made of it in the
%% project's file "reading". One VM serves them all, which a run of rebar3 for each could not do in time.
%% Usage: rebar3-reading.escript FOLDER:PROFILE:RELEASE...
-mode(compile).

main(Projects) ->
    load_rebar3(),
    stop_before_assembly(),
    {ok, Top} = file:get_cwd(),
    [read(Top, string:split(Project, ":", all)) || Project <- Projects].

load_rebar3() ->
    {ok, Sections} = escript:extract(os:find_executable("rebar3"), []),
    {ok, _} = zip:extract(proplists:get_value(archive, Sections), [{cwd, "rebar3"}]),
    ok = code:add_pathsa([filename:absname(Dir) || Dir <- filelib:wildcard("rebar3/**/ebin")]).

%% All settings are resolved by the time that relx would copy the first file.
stop_before_assembly() ->
    Source = [
        "-module(rlx_assemble).",
        "-export([do/2]).",
        "do(Release, State) -> self() ! {resolved, Release, State}, throw(rebar_abort)."
    ],
    Forms = [element(2, erl_parse:parse_form(element(2, erl_scan:string(S)))) || S <- Source],
    {ok, Module, Beam} = compile:forms(Forms),
    {module, Module} = code:load_binary(Module, "stand-in", Beam).

read(Top, [Folder, Profile, Name]) ->
    ok = file:set_cwd(filename:join(Top, Folder)),
    Result =
        try
            rebar3:run(["as", Profile, "release", "-n", Name])
        catch
            _:Why -> {crashed, Why}
        end,
    Relx =
        receive
            {resolved, Release, State} -> relx(Release, State)
        after 0 -> error({not_resolved, Folder, Result})
        end,
    Rebar = rebar_state:apply_profiles(rebar3:init_config(), [list_to_atom(Profile)]),
    Lines = [io_lib:format("~s ~0p~n", [Key, Value]) || {Key, Value} <- Relx ++ rebar(Rebar)],
    ok = file:write_file("reading", Lines).

relx(Release, State) ->
    Goals = rlx_release:goals(Release),
    OnlyLoaded = [App || {App, #{type := Type}} <- Goals, Type =:= load orelse Type =:= none],
    [
        {version, rlx_release:vsn(Release)},
        {applications, lists:sort(proplists:get_keys(Goals))},
        {only_loaded, lists:sort(OnlyLoaded)},
        {sys_config, chosen(rlx_state:sys_config_src(State), rlx_state:sys_config(State))},
        {vm_args, chosen(rlx_state:vm_args_src(State), rlx_state:vm_args(State))},
        {overlays, [From || {copy, From, _} <- rlx_state:overlay(State)]},
        {erts, rlx_state:include_erts(State) =/= false},
        {hooks, rlx_state:extended_start_script_hooks(State) =/= []},
        {output_dir, relative(rlx_state:base_output_dir(State))}
    ].

chosen([_ | _] = Src, _Plain) -> relative(Src);
chosen(_Src, [_ | _] = Plain) -> relative(Plain);
chosen(_Src, Plain) -> Plain.

relative(Path) ->
    {ok, Here} = file:get_cwd(),
    filename:join(filename:split(Path) -- filename:split(Here)).

rebar(State) ->
    Keys = [ct_opts, shell, cover_opts, minimum_otp_vsn, project_app_dirs],
    [{Key, rebar_state:get(State, Key, [])} || Key <- Keys].
