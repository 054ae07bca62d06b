%% Works out where the code is, and which applications start in which order.
-module(startctl_code).

-export([project/1, find/3, version/1, vsn/1, is_started/1]).
-export_type([code/0, app/0, project/0, start_type/0]).

-import(startctl_files, [exists/1]).
-import(startctl_messages, [note/2, refuse/2]).

-type start_type() :: permanent | transient | temporary | load | none.
%% What a release or a checkout says. A release's boot script has its own application files.
-type project() :: #{
    ebins := [binary()],
    goals := [{atom(), start_type()}],
    specs := #{atom() => [tuple()]},
    may_lack := [atom()]
}.
-type app() :: #{name := atom(), type := start_type(), ebin := binary(), spec := [tuple()]}.
%% Each application comes after those that it needs.
-type code() :: #{path := [binary()], apps := [app()]}.

-spec project(startctl:context()) -> project().
project(#{version := <<>>} = Context) -> startctl_checkout:read(Context);
project(Context) -> startctl_release:read(Context).

-spec find(atom(), project(), #{flags := list(), variables := map(), _ => _}) -> code().
find(Main, #{ebins := Ebins, goals := Goals} = Project, Sources) ->
    #{flags := Flags, variables := Variables} = Sources,
    Given = fun(Name) ->
        [
            startctl_files:find(Value, Folders)
         || #{values := Values, folders := Folders} <- startctl_flags:named([Name], Flags),
            Value <- Values
        ]
    end,
    Named = binary:split(maps:get(<<"ERL_LIBS">>, Variables, <<>>), <<":">>, [global, trim_all]),
    Libraries = [E || Folder <- Named, E <- lists:reverse(startctl_paths:ebins(Folder, "."))],
    Index = index(lists:reverse(Given("-pa")) ++ Ebins ++ Libraries ++ Given("-pz")),
    Known = Project#{index => Index, types => maps:from_list(Goals)},
    Visit = fun({App, _}, Found) -> visit(App, Main, Known, Found) end,
    {_, Apps} = lists:foldl(Visit, {#{}, []}, [{kernel, permanent}, {stdlib, permanent} | Goals]),
    #{path => Ebins, apps => lists:reverse(lists:foldl(fun start_needs/2, Apps, Apps))}.

-spec version(startctl:context()) -> binary().
version(#{app := App} = Context) ->
    #{ebins := Ebins} = Project = project(Context),
    case locate(App, Project#{index => index(Ebins)}) of
        {_, Spec} -> unicode:characters_to_binary(proplists:get_value(vsn, Spec, ""));
        none -> refuse("This release does not hold ~tp.", [App])
    end.

-spec vsn(app()) -> string().
vsn(#{spec := Spec}) -> proplists:get_value(vsn, Spec, "").

index(Ebins) ->
    maps:from_list([
        {filename:rootname(Name), Ebin}
     || Ebin <- lists:reverse(Ebins),
        Name <- startctl_files:list(Ebin),
        binary:longest_common_suffix([Name, <<".app">>]) =:= 4
    ]).

visit(App, _For, _Known, {Seen, _} = Found) when is_map_key(App, Seen) ->
    Found;
visit(App, For, #{types := Types, may_lack := MayLack} = Known, {Seen, Apps} = Found) ->
    Type = maps:get(App, Types, permanent),
    case {locate(App, Known), lists:member(App, MayLack)} of
        {{Ebin, Spec}, _} ->
            Included = proplists:get_value(included_applications, Spec, []),
            Optional = proplists:get_value(optional_applications, Spec, []),
            Needs = [
                Need
             || Need <- proplists:get_value(applications, Spec, []) ++ Included,
                not lists:member(Need, Optional) orelse locate(Need, Known) =/= none
            ],
            Inner = Known#{types := maps:merge(maps:from_keys(Included, load), Types)},
            Visit = fun(Need, Sofar) -> visit(Need, App, Inner, Sofar) end,
            {NowSeen, Before} = lists:foldl(Visit, {Seen#{App => true}, Apps}, Needs),
            {NowSeen, [#{name => App, type => Type, ebin => Ebin, spec => Spec} | Before]};
        {none, _} when Type =:= load; Type =:= none ->
            Found;
        {none, true} ->
            note("The release starts ~tp, which is built only for production.", [App]),
            Found;
        {none, false} ->
            refuse("The application ~tp is missing, and ~tp needs it. Build or install it.", [
                App, For
            ])
    end.

%% OTP would leave an application unstarted where one that it needs is only loaded.
start_needs(#{name := Name}, Apps) ->
    [#{type := Type, spec := Spec}] = [App || #{name := Other} = App <- Apps, Other =:= Name],
    Needs =
        proplists:get_value(applications, Spec, []) --
            proplists:get_value(optional_applications, Spec, []),
    Raise = fun(#{name := Need, type := Listed} = App) ->
        case is_started(Type) andalso not is_started(Listed) andalso lists:member(Need, Needs) of
            %% A release that we set up lists sasl so, only to spare it a warning.
            true when Need =:= sasl ->
                App#{type := permanent};
            true ->
                note("~tp is listed as ~p, but starts for ~tp.", [Need, Listed, Name]),
                App#{type := permanent};
            false ->
                App
        end
    end,
    lists:map(Raise, Apps).

-spec is_started(start_type()) -> boolean().
is_started(Type) -> Type =/= load andalso Type =/= none.

locate(App, #{index := Index, specs := Specs}) ->
    Name = atom_to_binary(App),
    case {Index, code:lib_dir(App)} of
        {#{Name := Ebin}, _} -> read(App, Ebin, Specs);
        {_, {error, _}} -> none;
        {_, Folder} -> read(App, filename:join(startctl_text:bytes(Folder), "ebin"), Specs)
    end.

read(App, Ebin, Specs) ->
    File = filename:join(Ebin, <<(atom_to_binary(App))/binary, ".app">>),
    case {exists(File), Specs} of
        {false, _} -> none;
        {true, #{App := Spec}} -> {Ebin, Spec};
        {true, _} when App =:= kernel; App =:= stdlib -> {Ebin, []};
        {true, _} -> {Ebin, spec(App, File)}
    end.

spec(App, File) ->
    case startctl_files:consult(File) of
        [{application, App, Spec}] when is_list(Spec) -> Spec;
        _ -> startctl_messages:refuse(File, "expected {application, ~tp, [...]}.", [App])
    end.
