%% Finds the code of a checkout, and reads what the project's release would start.
-module(startctl_checkout).

-export([read/1, base_dir/1]).

-import(proplists, [get_value/3]).
-import(startctl_messages, [note_if/4]).

-spec read(startctl:context()) -> startctl_code:project().
read(#{app := App, root := Root} = Context) ->
    Has = fun(Name) -> startctl_files:exists(filename:join(Root, Name)) end,
    Terms = fun(Name) -> terms(filename:join(Root, Name)) end,
    Rebar =
        case Has("erlang.mk") of
            %% It can write a rebar.config, for the users of a library.
            true -> [];
            false -> Terms("rebar.config")
        end,
    Prod = get_value(prod, get_value(profiles, Rebar, []), []),
    Relx =
        case get_value(relx, Prod, []) ++ get_value(relx, Rebar, []) of
            [] -> Terms("relx.config");
            Settings -> Settings
        end,
    lists:foreach(fun(Name) -> note_script(Root, Name) end, ["rebar.config", "relx.config"]),
    #{
        ebins => ebins(Context, Has, Rebar),
        goals => goals(App, Relx),
        specs => #{},
        may_lack => [name(Dependency) || Dependency <- get_value(deps, Prod, [])]
    }.

terms(File) ->
    case startctl_files:exists(File) of
        true -> startctl_files:consult(File);
        false -> []
    end.

%% Where the build puts its profiles: below the root, or anywhere.
-spec base_dir(startctl:context()) -> binary().
base_dir(#{root := Root} = Context) ->
    case file:consult(filename:join(Root, "rebar.config")) of
        {ok, Rebar} -> base_dir(Context, Rebar);
        {error, _} -> base_dir(Context, [])
    end.

base_dir(#{environment := #{<<"REBAR_BASE_DIR">> := Folder}}, _Rebar) -> Folder;
base_dir(_Context, Rebar) -> unicode:characters_to_binary(get_value(base_dir, Rebar, "_build")).

ebins(#{app := App, root := Root} = Context, Has, Rebar) ->
    Below = fun(Folders) -> [E || Folder <- Folders, E <- startctl_paths:ebins(Root, Folder)] end,
    Build = filename:join(base_dir(Context, Rebar), "default"),
    Built = Below([filename:join(Build, "checkouts"), filename:join(Build, "lib")]),
    InPlace = [filename:join(Root, "ebin") || Has("ebin")] ++ Below(["apps", "lib", "deps"]),
    BuildsApart =
        not Has("erlang.mk") andalso (Has("rebar.config") orelse Has("scripts/compile.escript")),
    Order =
        case BuildsApart of
            true -> [Built, InPlace ++ Built];
            false -> [InPlace ++ Built]
        end,
    File = <<(atom_to_binary(App))/binary, ".app">>,
    Holds = fun(Ebin) -> startctl_files:exists(filename:join(Ebin, File)) end,
    case [Ebins || Ebins <- Order, lists:any(Holds, Ebins)] of
        [Ebins | _] ->
            Ebins;
        [] ->
            startctl_messages:refuse("~tp is not built. Run '~s' in ~ts", [App, command(Has), Root])
    end.

command(Has) ->
    case {Has("Makefile"), Has("ebin") andalso not Has("rebar.config")} of
        {true, _} -> "make";
        {false, true} -> "erlc -o ebin src/*.erl";
        {false, false} -> "rebar3 compile"
    end.

%% Of the releases that hold the application, the default one or else the first.
goals(App, Relx) ->
    Default = [name(element(2, Term)) || Term <- Relx, name(Term) =:= default_release],
    All = [Release || Release <- Relx, name(Release) =:= release],
    {Preferred, Others} = lists:partition(
        fun(Release) -> lists:member(name(element(2, Release)), Default) end, All
    ),
    Lists = [listed(Release, All) || Release <- Preferred ++ Others],
    Excluded = get_value(exclude_apps, Relx, []),
    case [Goals || Goals <- Lists, lists:keymember(App, 1, Goals)] of
        [Goals | _] -> [Goal || {Name, _} = Goal <- Goals, not lists:member(Name, Excluded)];
        [] -> [{App, permanent}]
    end.

listed(Release, All) ->
    case tuple_to_list(Release) of
        [_, _, {extend, Base}, Goals | _] ->
            Rest = All -- [Release],
            Bases = [Other || Other <- Rest, name(element(2, Other)) =:= name(Base)],
            lists:append([listed(Other, Rest) || Other <- lists:sublist(Bases, 1)]) ++
                lists:map(fun goal/1, Goals);
        [_, _, Goals | _] ->
            lists:map(fun goal/1, Goals)
    end.

goal(Goal) ->
    Details = [Detail || is_tuple(Goal), Detail <- tl(tuple_to_list(Goal))],
    Types = [Type || Type <- [transient, temporary, load, none], lists:member(Type, Details)],
    {name(Goal), hd(Types ++ [permanent])}.

name(Term) when is_tuple(Term) -> name(element(1, Term));
name(Term) when is_list(Term) -> list_to_atom(Term);
name(Term) -> Term.

note_script(Root, Name) ->
    Script = filename:join(Root, Name ++ ".script"),
    Text = iolist_to_binary([Bytes || {ok, Bytes} <- [file:read_file(Script)]]),
    MayChange = binary:match(Text, [<<"relx">>, <<"release">>]) =/= nomatch,
    note_if(MayChange, Script, "not run, so the release may start more than this.", []).
