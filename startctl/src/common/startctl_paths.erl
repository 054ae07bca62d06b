%% The state folder: its private files, and the links by which a relative path finds the root.
-module(startctl_paths).

-export([build/0, private/2, prepare/1, write/2, beside/1, same/2, ebins/2]).

-import(startctl_messages, [done/2]).

-include_lib("kernel/include/file.hrl").

%% What the script and OTP keep in the state folder, and what would mislead git there.
-define(RESERVED, [
    <<".erlang">>,
    <<".erlang.cookie">>,
    <<".git">>,
    <<".gitignore">>,
    <<"_run">>,
    <<"cookie">>,
    <<"erl_crash.dump">>,
    <<"inetrc">>,
    <<"lock">>,
    <<"node">>,
    <<"pid">>,
    <<"pipe.r">>,
    <<"pipe.w">>
]).

%% Where rebar3 builds: below the root, or anywhere.
-spec build() -> binary().
build() -> startctl_text:bytes(os:getenv("REBAR_BASE_DIR", "_build")).

-spec private(#{state := binary(), _ => _}, file:filename_all()) -> binary().
private(#{state := State}, Name) ->
    filename:join([State, ".start", Name]).

-spec prepare(startctl:context()) -> ok.
prepare(#{root := Root, state := State} = Context) ->
    %% A volume may have gained group bits since the last start.
    _ = file:change_mode(private(Context, "."), 8#700),
    _ = file:change_mode(filename:join(State, "cookie"), 8#600),
    check_privacy(Context),
    Ignore = filename:join(State, ".gitignore"),
    case startctl_files:exists(Ignore) orelse holds(State, Root) of
        true -> ok;
        false -> write(Ignore, "*\n")
    end,
    link_root(Root, State, private(Context, "links")).

%% erl refuses a cookie that others can read. A drive of Windows', under WSL, keeps no modes.
check_privacy(#{app := App, state := State} = Context) ->
    Probe = private(Context, "probe"),
    done(file:write_file(Probe, <<>>, [raw]), Probe),
    _ = file:change_mode(Probe, 8#600),
    #file_info{mode = Mode} = done(file:read_file_info(Probe, [raw, {time, posix}]), Probe),
    _ = file:delete(Probe),
    case Mode band 8#077 of
        0 ->
            ok;
        _ ->
            Rule =
                "this drive keeps no file modes, so the cookie cannot be private.~n"
                "Set ~ts_STATE_DIR to a folder on another drive, such as one in your home.",
            startctl_messages:refuse(State, Rule, [string:uppercase(atom_to_list(App))])
    end.

%% The record tells our links from the user's, so it is written before they are made.
link_root(Root, State, Record) ->
    Old =
        case file:read_file(Record) of
            {ok, <<_, _/binary>> = Bytes} -> binary_to_term(Bytes);
            _ -> []
        end,
    Link = fun(Name) -> filename:join(State, Name) end,
    Ours = [Pair || {Name, Target} = Pair <- Old, target(Link(Name)) =:= Target],
    All = [{Name, filename:join(Root, Name)} || Name <- startctl_files:list(Root) -- ?RESERVED],
    Wanted = [
        {Name, Target}
     || {Name, Target} <- All,
        lists:keymember(Name, 1, Ours) orelse is_free(Link(Name)),
        lists:member({Name, Target}, Ours) orelse not holds(Target, State)
    ],
    lists:foreach(fun({Name, _}) -> done(file:delete(Link(Name)), Link(Name)) end, Ours -- Wanted),
    write(Record, term_to_binary(Wanted)),
    Make = fun({Name, Target}) -> done(file:make_symlink(Target, Link(Name)), Link(Name)) end,
    lists:foreach(Make, Wanted -- Ours).

%% Whole or not at all, and for the owner alone.
-spec write(binary(), iodata()) -> ok.
write(File, Bytes) ->
    New = <<File/binary, ".new">>,
    _ = file:delete(New),
    done(file:write_file(New, Bytes, [raw]), File),
    done(file:change_mode(New, 8#600), File),
    done(file:rename(New, File), File).

%% The folder of a file, and for a link also that of its target.
-spec beside(binary()) -> [binary(), ...].
beside(File) ->
    Folder = filename:dirname(File),
    case target(File) of
        none -> [Folder];
        Target -> [Folder, filename:dirname(filename:join(Folder, Target))]
    end.

-spec same(binary(), binary()) -> boolean().
same(One, Other) ->
    identity(One) =:= identity(Other).

%% The ebin of each application in a folder of applications.
-spec ebins(binary(), file:filename_all()) -> [binary()].
ebins(Root, Below) ->
    Folder = filename:join(Root, Below),
    Ebins = [filename:join([Folder, Name, "ebin"]) || Name <- startctl_files:list(Folder)],
    lists:filter(fun startctl_files:exists/1, Ebins).

holds(Folder, Path) ->
    Above = filename:join(Path, ".."),
    same(Folder, Path) orelse
        (startctl_files:exists(Above) andalso not same(Above, Path) andalso holds(Folder, Above)).

identity(Path) ->
    case file:read_file_info(Path, [raw, {time, posix}]) of
        {ok, #file_info{major_device = Device, inode = Inode}} -> {Device, Inode};
        {error, _} -> Path
    end.

target(Link) ->
    case file:read_link_all(Link) of
        {ok, Target} -> startctl_text:bytes(Target);
        {error, _} -> none
    end.

is_free(Path) ->
    file:read_link_info(Path, [raw]) =:= {error, enoent}.
