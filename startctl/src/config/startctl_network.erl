%% The flags for Erlang's distribution. One of ours is left out wherever the user has theirs.
-module(startctl_network).

-export([choose/4, shared/1]).
-export_type([network/0]).

-import(startctl_flags, [named/2]).
-import(startctl_messages, [ensure/4, note_if/4]).

%% peer holds the flags without which no other VM reaches this one, nor erl_call at all.
-type network() :: #{
    node := binary(),
    flags := [binary()],
    peer := [binary()],
    interface := inet:ip_address() | any,
    place := startctl_messages:place()
}.

-spec choose(
    atom(), startctl_name:identity(), [startctl_flags:flag()], startctl_settings:settings()
) ->
    network().
choose(App, #{name := {Offer, _}}, Flags, Settings) ->
    Protocols = startctl_flags:values(["-proto_dist"], Flags),
    {LoopbackName, Loopback} =
        case Protocols of
            [<<"inet6", _/binary>> | _] -> {<<"::1">>, {0, 0, 0, 0, 0, 0, 0, 1}};
            _ -> {<<"127.0.0.1">>, {127, 0, 0, 1}}
        end,
    {Kind, Given, Place} =
        case Offer of
            none ->
                {long, <<(atom_to_binary(App))/binary, $@, LoopbackName/binary>>, <<"the name">>};
            _ ->
                Offer
        end,
    {Name, Host, Address} =
        case binary:split(Given, <<"@">>) of
            [Own] when Kind =:= short -> {Own, short_host(), Loopback};
            [Own] when Kind =:= long -> {Own, long_host(), any};
            [Own] -> {Own, short_host(), any};
            [Own, <<"localhost">>] -> {Own, <<"localhost">>, Loopback};
            [Own, Other] -> {Own, Other, address(Other)}
        end,
    Node = <<Name/binary, $@, Host/binary>>,
    IsName = re:run(Node, "\\A(?=[!-z]{3,255}\\z)[-\\w]+@[-.:\\w]+\\z") =/= nomatch,
    ensure(IsName, Place, "~ts is no name for a node. Write it as name@host.", [Given]),
    IsOfKind = Address =:= any orelse tuple_size(Address) =:= tuple_size(Loopback),
    ensure(IsOfKind, Place, "for ~ts, -proto_dist must be of the same kind: inet6_tcp for IPv6.", [
        Host
    ]),
    NameFlag = name_flag(Node),
    Differs = lists:member({Kind, NameFlag}, [{long, <<"-sname">>}, {short, <<"-name">>}]),
    note_if(Differs, Place, "~ts calls for ~ts, which is used.", [Node, NameFlag]),
    IsPrivate = Kind =/= variable andalso Address =:= Loopback andalso not wants_epmd(Flags),
    {Interface, InterfacePlace, InterfaceFlag} = interface(Address, Place, Settings),
    IsPlain = Protocols =:= [] orelse Protocols =:= [<<"inet_tcp">>],
    Transport = named(["-proto_dist", "-ssl_dist_opt", "-ssl_dist_optfile"], Flags),
    #{
        node => Node,
        flags =>
            [NameFlag, Node] ++ no_epmd(IsPrivate, Flags) ++
            listen_port(IsPrivate, Flags, Settings) ++ InterfaceFlag,
        peer => startctl_flags:words([Flag || not IsPlain, Flag <- Transport]),
        interface => Interface,
        place => InterfacePlace
    }.

%% As flags, the settings that both ends of a connection must share, and those of a shell.
-spec shared(startctl_settings:settings()) -> [binary()].
shared(Settings) ->
    [
        unicode:characters_to_binary(io_lib:format(Format, [Term]))
     || {{App, Key}, {Value, _}} <- maps:to_list(Settings),
        App =:= kernel orelse App =:= stdlib,
        re:run(atom_to_list(Key), "^(net_|shell_|inet_dist_connect_options)") =/= nomatch,
        {Format, Term} <- [{"-~s", App}, {"~w", Key}, {" ~w", Value}]
    ].

name_flag(Node) ->
    case binary:match(Node, [<<".">>, <<":">>]) of
        nomatch -> <<"-sname">>;
        _ -> <<"-name">>
    end.

interface(_Address, _Place, #{{kernel, inet_dist_use_interface} := {Theirs, Place}}) ->
    {Theirs, Place, []};
interface(any, Place, _Settings) ->
    {any, Place, []};
interface(Address, Place, _Settings) ->
    Numbers = lists:join($,, lists:map(fun integer_to_list/1, tuple_to_list(Address))),
    Term = iolist_to_binary([${, Numbers, $}]),
    {Address, Place, [<<"-kernel">>, <<"inet_dist_use_interface">>, Term]}.

wants_epmd(Flags) ->
    lists:member(<<"true">>, startctl_flags:words(named(["-start_epmd"], Flags))).

%% A private node keeps away from epmd, even from one that runs: nothing listens on port 0.
no_epmd(true, Flags) ->
    unless_given("-start_epmd", "false", Flags) ++ unless_given("-epmd_port", "0", Flags);
no_epmd(false, _Flags) ->
    [].

%% The setting succeeds the flag. An erl_epmd that knows it refuses to have both.
listen_port(_IsPrivate, Flags, #{{kernel, erl_epmd_node_listen_port} := {Port, Place}}) ->
    IsPort = is_integer(Port) andalso Port >= 0 andalso Port =< 65535,
    ensure(IsPort, Place, "erl_epmd_node_listen_port takes a port, from 0 to 65535.", []),
    IsAlone = named(["-erl_epmd_port"], Flags) =:= [],
    ensure(IsAlone, Place, "-erl_epmd_port names the port too. Remove that flag.", []),
    {ok, {_, [{atoms, Atoms}]}} = beam_lib:chunks(code:which(erl_epmd), [atoms]),
    case lists:keymember(erl_epmd_node_listen_port, 2, Atoms) of
        true -> [];
        false -> [<<"-erl_epmd_port">>, integer_to_binary(Port)]
    end;
listen_port(true, Flags, _Settings) ->
    unless_given("-erl_epmd_port", "0", Flags);
listen_port(false, _Flags, _Settings) ->
    [].

unless_given(Name, Value, Flags) ->
    case named([Name], Flags) of
        [] -> [list_to_binary(Name), list_to_binary(Value)];
        _ -> []
    end.

address(Host) ->
    case inet:parse_strict_address(binary_to_list(Host)) of
        {ok, Address} -> Address;
        {error, _} -> any
    end.

short_host() ->
    {ok, Host} = inet:gethostname(),
    hd(binary:split(list_to_binary(Host), <<".">>)).

long_host() ->
    list_to_binary(string:trim(os:cmd("hostname -f 2>/dev/null || uname -n"))).
