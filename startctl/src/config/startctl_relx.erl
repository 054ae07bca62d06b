%% The variables of relx's start script, which the units and images of operators set.
-module(startctl_relx).

-export([kept_variables/0, for_filling/1, files/3, flags/2, note_unread/2]).

-import(startctl_messages, [note/3, refuse/3]).

%% relx's restart stays in the same VM, so ours keeps these.
-spec kept_variables() -> [binary()].
kept_variables() ->
    [<<"RELX_CONFIG_PATH">>, <<"VMARGS_PATH">>, <<"ERL_DIST_PORT">>, <<"CODE_LOADING_MODE">>].

%% What a release's .src files may name. To erl, ROOTDIR is where the runtime lies.
-spec for_filling(startctl:context()) -> startctl_env:variables().
for_filling(#{version := <<>>}) -> #{};
for_filling(#{root := Root}) -> #{<<"ROOTDIR">> => Root, <<"RELEASE_ROOT_DIR">> => Root}.

%% The forms of sys.config or vm.args that there are, the one that wins first. A variable of relx's
%% may name another file than the folder's, and so may a launcher for its checkout.
-spec files(binary(), startctl_env:variables(), startctl:context()) -> [binary()].
files(Name, Variables, #{app := App, root := Root, config := Folder} = Context) ->
    #{caller := Caller, version := Version} = Context,
    {Theirs, Checkout} =
        case Name of
            <<"sys.config">> -> {<<"RELX_CONFIG_PATH">>, startctl_env:own(App, "CHECKOUT_CONFIG")};
            <<"vm.args">> -> {<<"VMARGS_PATH">>, startctl_env:own(App, "CHECKOUT_ARGS")}
        end,
    Ours = startctl_env:own(App, "CONFIG_DIR"),
    [Named, Path, Local] = [maps:get(Key, Variables, <<>>) || Key <- [Ours, Theirs, Checkout]],
    IsNamed = Named =/= <<>> andalso startctl_paths:same(filename:join(Caller, Named), Folder),
    Usual = startctl_sources:file_in(Folder, Name),
    if
        IsNamed, Usual =/= [], Path =/= <<>> ->
            note(Theirs, "not used: ~ts wins.", [Ours]),
            Usual;
        Path =/= <<>> ->
            forms(filename:join(Root, Path), Name, Theirs);
        IsNamed; Version =/= <<>>; Local =:= <<>> ->
            Usual;
        Local =:= <<"none">> ->
            [];
        true ->
            [filename:join(Root, Local)]
    end.

%% As with relx, a .src beside the file wins, and erl adds a missing ".config".
forms(Path, Name, Variable) ->
    Bases = [filename:basename(Path), iolist_to_binary([filename:basename(Path), extension(Name)])],
    case [startctl_sources:file_in(filename:dirname(Path), Base) || Base <- Bases] of
        [[], []] -> refuse(Variable, "there is no file ~ts. Correct it, or unset it.", [Path]);
        [[], Files] -> Files;
        [Files, _] -> Files
    end.

extension(<<"sys.config">>) -> ".config";
extension(<<"vm.args">>) -> "".

-spec flags(startctl_env:variables(), [binary()]) -> [{variable, binary(), binary(), [binary()]}].
flags(#{<<"ERL_DIST_PORT">> := <<_, _/binary>> = Port}, Folders) ->
    case string:to_integer(Port) of
        {Number, <<>>} when Number >= 0, Number =< 65535 ->
            Flags = <<"-start_epmd false -erl_epmd_port ", (integer_to_binary(Number))/binary>>,
            [{variable, <<"ERL_DIST_PORT">>, Flags, Folders}];
        _ ->
            refuse(<<"ERL_DIST_PORT">>, "~ts is no port. Give a number up to 65535.", [Port])
    end;
flags(_Variables, _Folders) ->
    [].

-spec note_unread(startctl_env:variables(), atom()) -> ok.
note_unread(Variables, App) ->
    Instead = #{
        <<"RELX_MULTI_NODE">> => ["Give each node its own ", startctl_env:own(App, "STATE_DIR")],
        <<"NODETOOL_TIMEOUT">> => ["Use ", startctl_env:own(App, "EVAL_TIMEOUT")],
        <<"NODETOOL_NODE_PREFIX">> => "The verbs add no atoms to the node",
        <<"USE_NODETOOL">> => "eval and rpc always bring back what the code prints"
    },
    Note = fun(Name, Text) -> note(Name, "only relx's script reads this. ~ts.", [Text]) end,
    maps:foreach(Note, maps:with(maps:keys(Variables), Instead)).
