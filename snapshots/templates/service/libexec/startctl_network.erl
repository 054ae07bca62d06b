%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% The flags for Erlang's distribution. One of ours is left out wherever the user has theirs.
-module(startctl_network).

-export([choose/4]).
-export_type([network/0]).

-import(startctl_flags, [named/2]).

%% peer holds the flags that another VM needs to reach this one; erl_call does without them.
-type network() :: #{
    node := binary(),
    flags := [binary()],
    peer := [binary()],
    interface := inet:ip_address() | any,
    place := startctl_text:place()
}.

-spec choose(
    atom(), startctl_name:identity(), [startctl_flags:flag()], startctl_settings:settings()
) ->
    network().
choose(App, #{name := {Offer, _}}, Flags, Settings) ->
    Protocols = [Name || #{values := Names} <- named(["-proto_dist"], Flags), Name <- Names],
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
    is_name(Name, "") andalso is_name(Host, ".:") andalso byte_size(Node) =< 255 orelse
        startctl_text:refuse(Place, "~ts is no name for a node. Write it as name@host.", [Given]),
    Address =:= any orelse tuple_size(Address) =:= tuple_size(Loopback) orelse
        startctl_text:refuse(
            Place, "for ~ts, -proto_dist must be of the same kind: inet6_tcp for IPv6.", [Host]
        ),
    NameFlag =
        case binary:match(Host, [<<".">>, <<":">>]) of
            nomatch -> <<"-sname">>;
            _ -> <<"-name">>
        end,
    lists:member({Kind, NameFlag}, [{long, <<"-sname">>}, {short, <<"-name">>}]) andalso
        startctl_text:note(Place, "~ts calls for ~ts, which is used.", [Node, NameFlag]),
    IsPrivate = Kind =/= variable andalso Address =:= Loopback,
    {Interface, InterfacePlace, InterfaceFlag} = interface(Address, Place, Settings),
    #{
        node => Node,
        flags => [NameFlag, Node] ++ [Word || IsPrivate, Word <- no_epmd(Flags)] ++ InterfaceFlag,
        peer => startctl_flags:words([
            Flag
         || Protocols =/= [],
            Protocols =/= [<<"inet_tcp">>],
            Flag <- named(["-proto_dist", "-ssl_dist_opt", "-ssl_dist_optfile"], Flags)
        ]),
        interface => Interface,
        place => InterfacePlace
    }.

interface(_Address, _Place, #{{kernel, inet_dist_use_interface} := {Theirs, Place}}) ->
    {Theirs, Place, []};
interface(any, Place, _Settings) ->
    {any, Place, []};
interface(Address, Place, _Settings) ->
    Numbers = lists:join($,, lists:map(fun integer_to_list/1, tuple_to_list(Address))),
    Term = iolist_to_binary([${, Numbers, $}]),
    {Address, Place, [<<"-kernel">>, <<"inet_dist_use_interface">>, Term]}.

%% A private node keeps away from epmd, even from one that runs: nothing listens on port 0.
no_epmd(Flags) ->
    WantsEpmd = [Flag || #{values := [<<"true">>]} = Flag <- named(["-start_epmd"], Flags)] =/= [],
    [
        list_to_binary(Word)
     || not WantsEpmd,
        [Name, _] = Ours <- [
            ["-start_epmd", "false"], ["-epmd_port", "0"], ["-erl_epmd_port", "0"]
        ],
        named([Name], Flags) =:= [],
        Word <- Ours
    ].

address(Host) ->
    case inet_parse:strict_address(binary_to_list(Host)) of
        {ok, Address} -> Address;
        {error, _} -> any
    end.

short_host() ->
    {ok, Host} = inet:gethostname(),
    hd(binary:split(list_to_binary(Host), <<".">>)).

long_host() ->
    list_to_binary(string:trim(os:cmd("hostname -f 2>/dev/null || uname -n"))).

is_name(Name, Marks) ->
    IsPlain = fun(C) ->
        C >= $a andalso C =< $z orelse C >= $A andalso C =< $Z orelse C >= $0 andalso C =< $9 orelse
            lists:member(C, "_-" ++ Marks)
    end,
    Name =/= <<>> andalso lists:all(IsPlain, binary_to_list(Name)).
