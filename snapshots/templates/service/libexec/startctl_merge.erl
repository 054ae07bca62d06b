%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Decides, file by file, between what the host has and what the next version ships.
-module(startctl_merge).

-export([settings/3, others/3, of_relx/1]).

-import(startctl_sources, [is_configured/1]).
-import(startctl_text, [note/2]).

-include_lib("kernel/include/file.hrl").

-type files() :: #{binary() => binary()}.
%% The settings that the present version shipped, and the next one's with its folder.
-type versions() :: #{old := files(), new := files(), version := binary(), folder := binary()}.

%% The configuration is in config/, or where relx put it, among a version's boot files.
-spec settings(versions(), binary(), binary()) -> [startctl_switch:change()].
settings(#{old := Old, new := New, version := Next, folder := Folder}, Current, Root) ->
    InRoot = is_configured(filename:join(Root, "config")),
    Place = fun
        (Version, true) when not InRoot -> <<"releases/", Version/binary>>;
        (_, _) -> <<"config">>
    end,
    From = Place(Current, is_configured(filename:join([Root, "releases", Current]))),
    To = Place(Next, is_configured(Folder)),
    Fit = fun(Files) -> maps:map(fun(_, Text) -> fit(Text, To) end, Files) end,
    Own = [Name || From =/= To, Name <- of_relx(filename:join(Root, From))],
    merge(
        lists:usort(Own ++ maps:keys(Old) ++ maps:keys(New)), Fit(Old), Fit(New), {Root, From, To}
    ).

%% The same rule for what else a release ships in its root, such as etc/ or www/.
-spec others(files(), files(), binary()) -> [startctl_switch:change()].
others(Old, New, Root) ->
    merge(maps:keys(maps:merge(Old, New)), Old, New, {Root, <<>>, <<>>}).

%% The files in a version's folder that are configuration.
-spec of_relx(binary()) -> [binary()].
of_relx(Folder) ->
    [
        Name
     || Name <- startctl_tree:files(Folder),
        not lists:member(hd(filename:split(Name)), [<<"shipped">>, <<"relup">>]),
        not lists:member(filename:extension(Name), [
            <<".boot">>, <<".rel">>, <<".script">>, <<".new">>
        ])
    ].

%% In config/, the cookie that relx made up from the name would pass for a chosen one.
fit(Text, <<"config">>) ->
    Head = "## Name of the node\n-sname (.*)\n\n## Cookie for distributed erlang\n",
    MadeUp = ["\\A(", Head, ")-setcookie \\2\n"],
    re:replace(Text, MadeUp, "\\1", [{return, binary}]);
fit(Text, _Folder) ->
    Text.

merge(Names, Old, New, {Root, From, To}) ->
    Path = fun(Folder, Name) -> iolist_to_binary([[[Folder, $/] || Folder =/= <<>>], Name]) end,
    Host = maps:from_list([{Name, read(filename:join(Root, Path(From, Name)))} || Name <- Names]),
    Text = fun(Name) -> fit(element(1, maps:get(Name, Host, {<<>>, none})), To) end,
    Has = fun(Name) -> element(2, maps:get(Name, Host, {<<>>, none})) =/= none end,
    IsAs = fun(Name, Files) ->
        maps:find(Name, Files) =:= hd([{ok, Text(Name)} || Has(Name)] ++ [error])
    end,
    IsEdited = fun(Name) ->
        not IsAs(Name, Old) orelse
            element(1, file:read_link_all(filename:join(Root, Path(From, Name)))) =:= ok
    end,
    Each = fun(Name) ->
        Target = Path(To, Name),
        {_, Mode} = maps:get(Name, Host),
        Keep = [{Target, hd([{file, Text(Name), Mode} || Has(Name)] ++ [none])} || From =/= To],
        Plain = filename:rootname(Name, <<".src">>),
        %% A .src file that is new here would win over the plain one, and so over the host's edits.
        Outvotes = not Has(Name) andalso Has(Plain) andalso IsEdited(Plain),
        case {IsEdited(Name) orelse Outvotes, New} of
            {false, #{Name := Shipped}} ->
                [{Target, {file, Shipped, hd([Mode || Has(Name)] ++ [mode(Shipped)])}}];
            {false, _} ->
                [{Target, none}];
            {true, #{Name := Shipped}} ->
                Differs = not IsAs(Name, New) andalso maps:find(Name, Old) =/= {ok, Shipped},
                Differs andalso
                    note("~ts stays as this host has it. The version's own is in ~ts.new", [
                        Path(To, hd([Plain || Outvotes] ++ [Name])), Target
                    ]),
                Keep ++ [{<<Target/binary, ".new">>, {file, Shipped, 8#644}} || Differs];
            {true, _} ->
                Has(Name) andalso is_map_key(Name, Old) andalso
                    note("~ts was edited here and stays, though the version has none.", [Target]),
                Keep
        end
    end,
    lists:flatmap(Each, Names).

mode(<<"#!", _/binary>>) -> 8#755;
mode(<<16#7F, "ELF", _/binary>>) -> 8#755;
mode(_) -> 8#644.

read(File) ->
    case file:read_file_info(File) of
        {ok, #file_info{mode = Mode}} -> {startctl_text:read(File, 1 bsl 40, none), Mode};
        {error, _} -> {<<>>, none}
    end.
