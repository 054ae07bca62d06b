%% The node's name and cookie: which source wins, and what a restart keeps.
-module(startctl_name).

-export([choose/3, running/1, cookie/2]).
-export_type([identity/0, offer/0]).

-import(startctl_env, [own/2]).
-import(startctl_messages, [ensure/4, note/2, note_if/4, refuse/3, where/1]).

%% variable is NAME_NODE, which joins a cluster, and text a cookie that was given as such.
-type offer() :: {variable | long | short | file | text, binary(), startctl_messages:place()}.
%% For each: what is in use, and what the files alone would give.
-type identity() :: #{name | cookie => {offer() | none, offer() | none}}.

-define(KEPT, <<"the node that ran before">>).
-define(UNKNOWN, {text, <<>>, ?KEPT}).

-spec choose(startctl:context(), startctl_sources:sources(), identity()) -> identity().
choose(#{app := App} = Context, #{flags := Flags} = Sources, Before) ->
    Names = [name_offer(Flag) || Flag <- startctl_flags:named(["-name", "-sname"], Flags)],
    Cookies = [
        {text, Text, Place}
     || #{name := <<"-setcookie">>, values := [Text], place := Place} <- Flags,
        not is_made_up(Text, Place)
    ],
    Node = [{variable, Name, Place} || {Name, Place} <- variable(own(App, "NODE"), Sources)],
    File = [
        {file, absolute(Path, Place, Context), Place}
     || {Path, Place} <- variable(own(App, "COOKIE_FILE"), Sources)
    ],
    Relx = [{text, Text, Place} || {Text, Place} <- variable(<<"RELX_COOKIE">>, Sources)],
    #{
        name => pick(name, Node ++ lists:reverse(Names), Before),
        cookie => pick(cookie, File ++ Relx ++ lists:reverse(Cookies), Before)
    }.

%% The first offer wins. What came from outside the files is kept, unless it is set anew.
pick(What, Offers, Before) ->
    {InFiles, Outside} = lists:partition(fun({_, _, Place}) -> is_tuple(Place) end, Offers),
    FromFiles = hd(InFiles ++ [none]),
    case Before of
        #{What := {{Kind, Value, <<_/binary>>}, Then}} when
            Outside =:= [],
            Then =:= ?UNKNOWN orelse Then =:= FromFiles orelse
                element(2, Then) =:= element(2, FromFiles)
        ->
            note("The node keeps the ~s that it ran with.", [What]),
            {winner(What, [{Kind, Value, ?KEPT} | Offers]), FromFiles};
        _ ->
            {winner(What, Offers), FromFiles}
    end.

winner(_What, []) ->
    none;
winner(What, [{_, Value, Place} = Winner | Losers]) ->
    Text = "this ~s is not used: the one from ~ts wins.",
    Note = fun({_, Other, From}) -> note_if(Other =/= Value, From, Text, [What, where(Place)]) end,
    lists:foreach(Note, Losers),
    Winner.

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
    note_if(MadeUp, Place, "relx made this cookie up from the name, so it is not used.", []),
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
            {ok, Bytes} -> binary:replace(Bytes, [<<"\r">>, <<"\n">>], <<>>, [global]);
            {error, _} -> <<>>
        end
    end,
    Environment = Read(<<"/proc/", (Read("pid"))/binary, "/environ">>),
    Variables = [binary:split(Pair, <<"=">>) || Pair <- binary:split(Environment, <<0>>, [global])],
    [Node, File] = [own(App, Suffix) || Suffix <- ["NODE", "COOKIE_FILE"]],
    Advice = "if the node was started with ~ts or ~ts, give them again.",
    note_if(Environment =:= <<>>, State, Advice, [Node, File]),
    Cookie = Read(".erlang.cookie"),
    Offer = fun
        ([Name, <<_, _/binary>> = Value]) when Name =:= Node ->
            [{name, {{variable, Value, ?KEPT}, ?UNKNOWN}}];
        ([Name, <<_, _/binary>> = Path]) when Name =:= File ->
            case Read(filename:join(Root, Path)) of
                Cookie -> [{cookie, {{file, filename:join(Root, Path), ?KEPT}, ?UNKNOWN}}];
                _ -> [{cookie, {{text, Cookie, ?KEPT}, ?UNKNOWN}}]
            end;
        (_) ->
            []
    end,
    maps:from_list(lists:flatmap(Offer, Variables)).

%% The cookie, and the file that has to be made for it, if any.
-spec cookie(identity(), startctl:context()) -> {binary(), [binary()]}.
cookie(#{cookie := {{text, Cookie, Place}, _}}, _Context) ->
    {valid(Cookie, Place), []};
cookie(#{cookie := {{file, File, Place}, _}}, _Context) ->
    HasFolder = startctl_files:exists(filename:dirname(File)),
    ensure(HasFolder, Place, "there is no folder for the cookie file ~ts.", [File]),
    cookie_file(File);
cookie(#{cookie := {none, _}}, #{state := State}) ->
    cookie_file(filename:join(State, "cookie")).

cookie_file(File) ->
    case startctl_files:exists(File) andalso startctl_files:read(File, 10000, none) of
        <<_, _/binary>> = Bytes ->
            Lines = binary:split(startctl_text:decode(Bytes), [<<"\r">>, <<"\n">>], [global]),
            {valid(iolist_to_binary(Lines), {File, 1}), []};
        _ ->
            {ok, Device} = file:open("/dev/urandom", [read, raw, binary]),
            {ok, Random} = file:read(Device, 24),
            ok = file:close(Device),
            {<<<<(string:to_lower(C))>> || <<C>> <= binary:encode_hex(Random)>>, [File]}
    end.

valid(Cookie, Place) ->
    IsCookie = re:run(Cookie, "\\A[ -~]{1,255}\\z") =/= nomatch,
    ensure(IsCookie, Place, "a cookie is 1 to 255 printable ASCII characters.", []),
    Cookie.
