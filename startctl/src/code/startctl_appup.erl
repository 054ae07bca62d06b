%% Which way a change of version goes, and what an application's own appup says to do for it.
%%
%% The release handler reads the appup, and turns it into the low-level instructions of appup(4).
%% It does not carry them out: it would pass over a busy or an unsupervised process in silence,
%% leave one suspended after a failure, and put every setting back to its default.
-module(startctl_appup).

-export([direction/1, script/4, install/2, run/2]).
-export_type([script/0]).

-import(startctl_messages, [refuse/3]).

-type script() :: [tuple() | atom()].

%% The first pair of versions, old and new, that has an order decides.
-spec direction([{term(), term()}]) -> up | down.
direction([]) ->
    up;
direction([{Old, New} | Rest]) ->
    case {rank(Old), rank(New)} of
        {{_, _} = From, {_, _} = To} when To < From -> down;
        {{_, _} = From, {_, _} = To} when To > From -> up;
        _ -> direction(Rest)
    end.

%% A larger number is the checksum that a module has for want of a -vsn.
rank(Number) when is_integer(Number), Number < 1 bsl 64 ->
    rank(integer_to_list(Number));
rank(Version) ->
    Form = "^v?(\\d+(?:\\.\\d+)*)(?:[-+](alpha|beta|rc|build)\\.?(\\d*))?(?:$|[-+.])",
    try re:run(Version, Form, [{capture, [1, 2, 3], list}]) of
        {match, [Numbers, Stage, Count]} ->
            Parts = lists:map(fun list_to_integer/1, string:lexemes(Numbers, ".")),
            {Parts, {Stage =:= "" orelse Stage =:= "build", Stage, list_to_integer([$0 | Count])}};
        nomatch ->
            none
    catch
        error:badarg -> none
    end.

%% The newer version has the appup, for both ways. Gives its instructions before and after the point
%% of no return, or nothing where no appup applies.
-spec script(startctl_code:app(), startctl_code:app(), [{term(), term()}], startctl_code:code()) ->
    [{script(), script()}].
script(#{name := Name, ebin := Was} = Old, #{ebin := Ebin} = New, Versions, #{path := Path}) ->
    [From, To] = lists:map(fun startctl_code:vsn/1, [Old, New]),
    Direction = direction(Versions),
    Newer = maps:get(Direction, #{up => New, down => Old}),
    File = filename:join(maps:get(ebin, Newer), <<(atom_to_binary(Name))/binary, ".appup">>),
    case From =/= To andalso startctl_files:exists(File) of
        true when Ebin =:= Was ->
            refuse(File, "it cannot be followed, since the build replaced ~ts. Restart.", [From]);
        true ->
            check_head(startctl_files:consult(File), startctl_code:vsn(Newer), File),
            startctl_modules:borrow(release_handler, Path),
            check_script(translate(Direction, Name, To, filename:dirname(Ebin)), From, To, File);
        false ->
            []
    end.

check_head([{Version, _, _}], Version, _File) -> ok;
check_head(_Terms, Version, File) -> refuse(File, "expected {~tp, Ups, Downs}.", [Version]).

translate(Direction, Name, To, Folder) ->
    Home = startctl_text:string(Folder),
    try
        case Direction of
            up -> {ok, element(3, release_handler:upgrade_script(Name, Home))};
            down -> release_handler:downgrade_script(Name, To, Home)
        end
    catch
        _:Why -> {error, Why}
    end.

check_script({ok, Script}, _From, _To, File) ->
    {Before, [_ | After]} = lists:splitwith(fun(Step) -> Step =/= point_of_no_return end, Script),
    Restarts = lists:filter(fun is_atom/1, Before ++ After),
    case Restarts ++ [sync_nodes || {sync_nodes, _, _} <- Script] of
        [] -> [{[Step || {apply, _} = Step <- Before], After}];
        [Step | _] -> refuse(File, "it asks for ~p, which --hot cannot do. Deploy without.", [Step])
    end;
check_script({error, {version_not_in_appup, _}}, From, To, File) ->
    refuse(File, "it has no entry to go from ~ts to ~ts. Add one, or restart.", [From, To]);
check_script({error, undef}, _From, _To, File) ->
    refuse(File, "it takes sasl to read this. Put {sasl, load} in the release, or restart.", []);
check_script({error, Why}, _From, _To, File) ->
    refuse(File, "the release handler does not accept it: ~0tP", [Why, 30]).

%% OTP 25 packs no appup, so a release has them in shipped/ too. This puts them where they belong.
-spec install(binary(), binary()) -> ok.
install(Root, Version) ->
    Shipped = filename:join([Root, "releases", Version, "shipped", "ebin"]),
    Moves = [
        {filename:join(Shipped, Name), filename:join([Root, "lib", Folder, "ebin", Name])}
     || Name <- startctl_files:list(Shipped),
        Folder <- startctl_release:libraries(Root, Version),
        hd(binary:split(Folder, <<"-">>)) =:= filename:rootname(Name)
    ],
    Missing = [Move || {_, To} = Move <- Moves, not startctl_files:exists(To)],
    lists:foreach(fun({From, To}) -> startctl_tree:copy(From, To) end, Missing).

%% Gives the processes that kept their old state, and a text if an instruction has ended the script.
-spec run(script(), startctl_processes:changes()) ->
    {[startctl_processes:failure()], unicode:chardata()}.
run(Script, Changes) ->
    run(Script, #{changes => Changes, held => [], stopped => [], failures => []}, []).

run([], #{held := Held, failures := Failures}, Text) ->
    startctl_processes:resume(Held),
    {Failures, Text};
run([Instruction | Rest], State, []) ->
    try step(Instruction, State) of
        Next -> run(Rest, Next, [])
    catch
        Kind:Why:Stack ->
            Reason = startctl_messages:explain(Kind, Why, Stack),
            Text = io_lib:format("The appup stopped at ~0tP:~n~ts~n", [Instruction, 20, Reason]),
            run([], State, Text)
    end.

step({suspend, Entries}, #{held := Held} = State) ->
    State#{held := Held ++ startctl_processes:suspend(proplists:get_keys(Entries))};
step({resume, Modules}, #{held := Held} = State) ->
    IsDue = fun({_, Runs}) -> lists:any(fun({M, _}) -> lists:member(M, Modules) end, Runs) end,
    {Due, Others} = lists:partition(IsDue, Held),
    startctl_processes:resume(Due),
    State#{held := Others};
step({code_change, Entries}, State) ->
    step({code_change, up, Entries}, State);
step({code_change, Direction, Entries}, #{held := Held, changes := Changes} = State) ->
    Convert = fun({Module, Extra}) ->
        Same = startctl_beams:version(Module),
        {_, Versions, _} = maps:get(Module, Changes, {up, {Same, Same}, []}),
        element(1, startctl_processes:convert(Held, #{Module => {Direction, Versions, Extra}}))
    end,
    State#{failures := maps:get(failures, State) ++ lists:flatmap(Convert, Entries)};
step({stop, Modules}, #{stopped := Stopped} = State) ->
    Due = [
        {Supervisor, Id, Listed}
     || {Supervisor, Id, Pid, [_ | _] = Listed} <- startctl_processes:children(processes()),
        is_pid(Pid),
        Listed -- Modules =/= Listed
    ],
    lists:foreach(fun({Parent, Id, _}) -> ok = supervisor:terminate_child(Parent, Id) end, Due),
    State#{stopped := Stopped ++ Due};
step({start, Modules}, #{stopped := Stopped} = State) ->
    Due = [Child || {_, _, Listed} = Child <- Stopped, Listed -- Modules =/= Listed],
    lists:foreach(fun({Parent, Id, _}) -> {ok, _} = supervisor:restart_child(Parent, Id) end, Due),
    State#{stopped := Stopped -- Due};
step(Instruction, State) ->
    _ = carry_out(Instruction),
    State.

carry_out({load, {Module, Purge, _}}) ->
    true = purge(Purge, Module),
    {module, _} = code:load_file(Module);
carry_out({remove, {Module, Purge, _}}) ->
    true = purge(Purge, Module),
    code:delete(Module);
carry_out({purge, Modules}) ->
    lists:foreach(fun code:purge/1, Modules);
%% This is how restart_application ends.
carry_out({apply, {application, start, [App, Type]}}) ->
    ok = application:ensure_started(App, Type);
carry_out({apply, {Module, Function, Arguments}}) ->
    apply(Module, Function, Arguments).

purge(soft_purge, Module) -> code:soft_purge(Module);
purge(brutal_purge, Module) -> is_boolean(code:purge(Module)).
