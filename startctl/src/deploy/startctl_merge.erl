%% Decides, file by file, between what the host has and what the next version ships.
-module(startctl_merge).

-export([settings/3, in_config/3, others/3, programs/2, of_relx/1]).

-import(startctl_sources, [is_configured/1]).
-import(startctl_messages, [note/2, note_if/4]).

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
    Own = [Name || From =/= To, Name <- of_relx(filename:join(Root, From))],
    merge(Own, fit_all(Old, To), fit_all(New, To), {Root, From, To}).

%% After make install it is always in config/.
-spec in_config(files(), files(), binary()) -> [startctl_switch:change()].
in_config(Old, New, Root) ->
    Config = <<"config">>,
    merge([], fit_all(Old, Config), fit_all(New, Config), {Root, Config, Config}).

%% The same rule for what else a release ships in its root, such as etc/ or www/.
-spec others(files(), files(), binary()) -> [startctl_switch:change()].
others(Old, New, Root) ->
    IsOther = fun(Name, _) -> not is_program(Name) end,
    merge([], maps:filter(IsOther, Old), maps:filter(IsOther, New), {Root, <<>>, <<>>}).

%% Programs always follow the version. A switch that is killed needs a script that runs, to finish
%% it. So libexec/ comes before the bin/ that reads it, and what goes is last.
-spec programs(files(), files()) -> [startctl_switch:change()].
programs(Old, New) ->
    Come = lists:reverse(lists:sort(maps:keys(New))),
    Go = maps:keys(maps:without(Come, Old)),
    Names = (Come ++ Go) -- [<<"releases/start_erl.data">>],
    [{Name, program(Name, New)} || Name <- Names, is_program(Name)].

program(Name, Files) ->
    case {Files, filename:dirname(Name), filename:extension(Name)} of
        {#{Name := Bytes}, <<"bin">>, Type} when Type =/= <<".boot">> -> {file, Bytes, 8#755};
        {#{Name := Bytes}, _, _} -> {file, Bytes, 8#644};
        {#{}, _, _} -> none
    end.

is_program(Name) ->
    lists:member(hd(filename:split(Name)), [<<"bin">>, <<"libexec">>, <<"releases">>]).

%% The files in a version's folder that are configuration.
-spec of_relx(binary()) -> [binary()].
of_relx(Folder) ->
    [
        Name
     || Name <- startctl_tree:files(Folder),
        re:run(Name, "^(shipped/|relup$)|\\.(boot|rel|script|new)$") =:= nomatch
    ].

fit_all(Files, Folder) ->
    maps:map(fun(_, Text) -> fit(Text, Folder) end, Files).

%% In config/, the cookie that relx made up from the name would pass for a chosen one.
fit(Text, <<"config">>) ->
    Head = "## Name of the node\n-sname (.*)\n\n## Cookie for distributed erlang\n",
    MadeUp = ["\\A(", Head, ")-setcookie \\2\n"],
    re:replace(Text, MadeUp, "\\1", [{return, binary}]);
fit(Text, _Folder) ->
    Text.

%% Own are further files of the host's, which move along.
merge(Own, Old, New, {Root, From, To}) ->
    Names = lists:usort(Own ++ maps:keys(Old) ++ maps:keys(New)),
    Read = fun(Name) -> on_host(filename:join([Root, From, Name]), maps:find(Name, Old), To) end,
    Host = maps:from_list([{Name, Read(Name)} || Name <- Names]),
    Each = fun(Name) ->
        #{Name := {Status, File}} = Host,
        Target = iolist_to_binary([[[To, $/] || To =/= <<>>], Name]),
        Keep = fun(Stays) ->
            [{Target, File} || From =/= To] ++
                offer(maps:find(Name, Old), maps:find(Name, New), File, Stays, Target)
        end,
        %% A .src file that is new here would win over the plain one, and so over the host's edits.
        case {Status, File, maps:get(plain(Name), Host, none)} of
            {as_shipped, none, {edited, {file, _, _}}} -> Keep(plain(Target));
            {as_shipped, _, _} -> [{Target, follow(maps:find(Name, New), File)}];
            {edited, _, _} -> Keep(Target)
        end
    end,
    lists:flatmap(Each, Names).

%% A link counts as an edit, and so does a file that is missing.
on_host(Path, Shipped, To) ->
    IsLink = element(1, file:read_link_all(Path)) =:= ok,
    {Found, File} =
        case file:read_file_info(Path) of
            {ok, #file_info{mode = Mode}} ->
                Text = fit(startctl_files:read(Path, 1 bsl 40, none), To),
                {{ok, Text}, {file, Text, Mode}};
            {error, _} ->
                {error, none}
        end,
    case Found of
        Shipped when not IsLink -> {as_shipped, File};
        _ -> {edited, File}
    end.

follow({ok, Shipped}, {file, _, Mode}) -> {file, Shipped, Mode};
follow({ok, Shipped}, none) -> {file, Shipped, mode(Shipped)};
follow(error, _File) -> none.

%% The host's file stays, and the version's own goes beside it if that is news.
offer(Same, Same, _File, _Stays, _Target) ->
    [];
offer(_Old, {ok, Text}, {file, Text, _}, _Stays, _Target) ->
    [];
offer(_Old, {ok, Text}, _File, Stays, Target) ->
    note("~ts stays as this host has it. The version's own is in ~ts.new", [Stays, Target]),
    [{<<Target/binary, ".new">>, {file, Text, 8#644}}];
offer(_Old, error, File, Stays, _Target) ->
    note_if(File =/= none, Stays, "it was edited here and stays, though the version has none.", []),
    [].

plain(Name) -> filename:rootname(Name, <<".src">>).

mode(<<"#!", _/binary>>) -> 8#755;
mode(<<16#7F, "ELF", _/binary>>) -> 8#755;
mode(_) -> 8#644.
