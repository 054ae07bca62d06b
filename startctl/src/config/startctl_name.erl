%% The node's name and cookie: which source wins, and what a restart keeps.
-module(startctl_name).

-export([choose/3, running/1, cookie/2]).
-export_type([identity/0, offer/0]).

-import(startctl_text, [note/2, note/3, refuse/3, where/1]).

%% variable is NAME_NODE, which joins a cluster, and text a cookie that was given as such.
-type offer() :: {variable | long | short | file | text, binary(), startctl_text:place()}.
%% For each: what is in use, and what the files alone would give.
-type identity() :: #{name | cookie => {offer() | none, offer() | none}}.

-define(KEPT, <<"the node that ran before">>).

-spec choose(startctl:context(), startctl_sources:sources(), identity()) -> identity().
choose(#{app := App} = Context, #{flags := Flags} = Sources, Before) ->
    Names = [name_offer(Flag) || Flag <- startctl_flags:named(["-name", "-sname"], Flags)],
    Cookies = [
        {text, Text, Place}
     || #{name := <<"-setcookie">>, values := [Text], place := Place} <- Flags,
        not is_made_up(Text, Place)
    ],
    Node = variable(startctl_env:own(App, "NODE"), Sources),
    File = variable(startctl_env:own(App, "COOKIE_FILE"), Sources),
    #{
        name => pick(
            name, [{variable, Name, Place} || {Name, Place} <- Node] ++ lists:reverse(Names), Before
        ),
        cookie => pick(
            cookie,
            [{file, absolute(Path, Place, Context), Place} || {Path, Place} <- File] ++
                [{text, Text, Place} || {Text, Place} <- variable(<<"RELX_COOKIE">>, Sources)] ++
                lists:reverse(Cookies),
            Before
        )
    }.

%% The first offer wins. What came from outside the files is kept, unless it is set anew.
pick(What, Offers, Before) ->
    {InFiles, Outside} = lists:partition(fun({_, _, Place}) -> is_tuple(Place) end, Offers),
    FromFiles = hd(InFiles ++ [none]),
    Kept = [
        {Kind, Value, ?KEPT}
     || Outside =:= [],
        #{What := {{Kind, Value, Place}, Then}} <- [Before],
        not is_tuple(Place),
        Then =:= none andalso FromFiles =:= none orelse value(Then) =:= value(FromFiles) orelse
            Place =:= ?KEPT andalso Then =:= {text, <<>>, ?KEPT}
    ],
    case Kept ++ Offers of
        [] ->
            {none, none};
        [{_, Value, Place} = Winner | Losers] ->
            Kept =:= [] orelse note("The node keeps the ~s that it ran with.", [What]),
            [
                note(Loser, "this ~s is not used: the one from ~ts wins.", [What, where(Place)])
             || {_, Other, Loser} <- Losers, Other =/= Value
            ],
            {Winner, FromFiles}
    end.

value(none) -> none;
value({_, Value, _}) -> Value.

name_offer(#{name := <<"-name">>, values := [Name], place := Place}) -> {long, Name, Place};
name_offer(#{name := <<"-sname">>, values := [Name], place := Place}) -> {short, Name, Place};
name_offer(#{name := Flag, place := Place}) -> refuse(Place, "~ts takes one name.", [Flag]).

variable(Name, #{env := Env, variables := Variables}) ->
    case {Env, Variables} of
        {#{Name := {<<_, _/binary>>, _} = Entry}, _} -> [Entry];
        {_, #{Name := <<_, _/binary>> = Value}} -> [{Value, Name}];
        _ -> []
    end.

absolute(Path, {_, _}, #{root := Root}) -> filename:join(Root, Path);
absolute(Path, _Variable, #{caller := Caller}) -> filename:join(Caller, Path).

%% Where a project has no vm.args, relx writes one, in which the cookie is the release's name.
is_made_up(Cookie, {File, _} = Place) ->
    Head = ["## Name of the node\n-sname ", Cookie, "\n\n## Cookie for distributed erlang\n"],
    {ok, Text} = file:read_file(File),
    MadeUp =
        filename:basename(filename:dirname(filename:dirname(File))) =:= <<"releases">> andalso
            binary:match(Text, iolist_to_binary(Head)) =/= nomatch,
    MadeUp andalso note(Place, "relx made this cookie up from the name, so it is not used.", []),
    MadeUp;
is_made_up(_Cookie, _Place) ->
    false.

%% The identity of the node that runs now.
-spec running(startctl:context()) -> identity().
running(Context) ->
    case startctl_previous:plan(Context) of
        #{identity := Identity} -> Identity;
        none -> first_release(Context)
    end.

%% The script of create-erlang-app 1.0.0 kept no record, so the node's environment has to tell.
first_release(#{app := App, root := Root, state := State}) ->
    Read = fun(Path) ->
        case file:read_file(filename:join(State, Path)) of
            {ok, Bytes} -> Bytes;
            {error, _} -> <<>>
        end
    end,
    Environment = Read(<<"/proc/", (string:trim(Read("pid")))/binary, "/environ">>),
    [Node, File] = [startctl_env:own(App, Suffix) || Suffix <- ["NODE", "COOKIE_FILE"]],
    Environment =/= <<>> orelse
        note("If the node was started with ~ts or ~ts, give them again.", [Node, File]),
    Variables = [
        binary:split(Entry, <<"=">>)
     || Entry <- binary:split(Environment, <<0>>, [global])
    ],
    Cookie = Read(".erlang.cookie"),
    CookieOffer = fun(Path) ->
        case string:trim(Read(filename:join(Root, Path))) of
            Cookie -> {file, filename:join(Root, Path), ?KEPT};
            _ -> {text, Cookie, ?KEPT}
        end
    end,
    Unknown = {text, <<>>, ?KEPT},
    maps:from_list(
        [
            {name, {{variable, V, ?KEPT}, Unknown}}
         || [K, <<_, _/binary>> = V] <- Variables, K =:= Node
        ] ++
            [
                {cookie, {CookieOffer(V), Unknown}}
             || [K, <<_, _/binary>> = V] <- Variables, K =:= File
            ]
    ).

%% The cookie, and the file that has to be made for it, if any.
-spec cookie(identity(), startctl:context()) -> {binary(), [binary()]}.
cookie(#{cookie := {{text, Cookie, Place}, _}}, _Context) ->
    {valid(Cookie, Place), []};
cookie(#{cookie := {{file, File, Place}, _}}, _Context) ->
    startctl_text:exists(filename:dirname(File)) orelse
        refuse(Place, "there is no folder for the cookie file ~ts.", [File]),
    cookie_file(File);
cookie(#{cookie := {none, _}}, #{state := State}) ->
    cookie_file(filename:join(State, "cookie")).

cookie_file(File) ->
    case startctl_text:exists(File) andalso startctl_text:read(File, 10000, none) of
        <<_, _/binary>> = Bytes ->
            Lines = binary:split(startctl_text:decode(Bytes), [<<"\r">>, <<"\n">>], [global]),
            {valid(iolist_to_binary(Lines), {File, 1}), []};
        _ ->
            {ok, Device} = file:open("/dev/urandom", [read, raw, binary]),
            {ok, Random} = file:read(Device, 24),
            ok = file:close(Device),
            {<<<<(lists:nth(N + 1, "0123456789abcdef"))>> || <<N:4>> <= Random>>, [File]}
    end.

valid(Cookie, Place) ->
    Printable = <<<<C>> || <<C>> <= Cookie, C >= $\s, C =< $~>>,
    Cookie =:= Printable andalso Cookie =/= <<>> andalso byte_size(Cookie) =< 255 orelse
        refuse(Place, "a cookie is 1 to 255 printable ASCII characters.", []),
    Cookie.
