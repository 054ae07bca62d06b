%% Finds the modules whose compiled code differs from what the node runs, and loads them at once.
-module(startctl_beams).

-export([differing/2, prepare/1, previous/1, version/1, versions/1, exports/1, other_mode/1]).
-export_type([beam/0]).

-import(startctl_messages, [refuse/2, refuse/3]).

%% How long a process gets to leave older code, as one does at the end of a request.
-define(PURGE_WAIT, 1000).

-type beam() :: {module(), file:filename(), binary()}.

%% Of two ebins the first wins. One that is not among Vital may hold a NIF that never loaded.
-spec differing([binary()], [binary()]) -> [beam()].
differing(Ebins, Vital) ->
    Homes = maps:from_list([
        {Module, Ebin}
     || Ebin <- lists:reverse(Ebins), Module <- startctl_modules:in([Ebin])
    ]),
    Counts = fun({Module, _, _} = Beam) ->
        lists:member(maps:get(Module, Homes), Vital) orelse erlang:module_loaded(Module) orelse
            element(1, code:prepare_loading([Beam])) =:= ok
    end,
    All = [Home || {M, _} = Home <- lists:sort(maps:to_list(Homes)), not code:is_sticky(M)],
    Beams = [read(Module, Ebin) || {Module, Ebin} <- All -- current(All)],
    [Beam || Beam <- Beams, differs(Beam), Counts(Beam)].

%% Most of a load's time goes into the modules that have not changed, so they are found in parallel.
current(Homes) ->
    IsSame = fun({Module, Ebin}) -> not differs(read(Module, Ebin)) end,
    [Home || {Home, {ok, true}} <- maps:to_list(startctl_processes:ask(IsSame, Homes, 1000))].

%% Refuses what cannot be loaded. Otherwise gives the step that does it, which takes an instant.
-spec prepare([beam()]) -> fun(() -> ok).
prepare(Beams) ->
    case code:prepare_loading(Beams) of
        {ok, Prepared} ->
            purge([Module || {Module, _, _} <- Beams]),
            fun() ->
                case code:finish_loading(Prepared) of
                    ok -> ok;
                    {error, Failures} -> refuse_failures(Failures)
                end
            end;
        {error, Failures} ->
            refuse_failures(Failures)
    end.

%% The code that these modules run now, as far as its files are still there.
-spec previous([module()]) -> [beam()].
previous(Modules) ->
    [
        {Module, File, Bytes}
     || Module <- Modules,
        [_ | _] = File <- [code:where_is_file(atom_to_list(Module) ++ ".beam")],
        {ok, Bytes} <- [file:read_file(File)],
        erlang:module_loaded(Module),
        not differs({Module, File, Bytes})
    ].

%% The -vsn of a module that runs, as the release handler reads it: text stays text.
-spec version(module()) -> term().
version(Module) ->
    case erlang:module_loaded(Module) of
        true -> unwrap(proplists:get_value(vsn, Module:module_info(attributes)));
        false -> undefined
    end.

-spec versions(beam()) -> {Old :: term(), New :: term()}.
versions({Module, _, Bytes}) ->
    case beam_lib:version(Bytes) of
        {ok, {_, New}} -> {version(Module), unwrap(New)};
        {error, _, _} -> {version(Module), undefined}
    end.

unwrap([One]) when not is_integer(One); One < $\s; One > 255 -> One;
unwrap(Other) -> Other.

-spec exports(binary()) -> [{atom(), arity()}].
exports(Bytes) ->
    case beam_lib:chunks(Bytes, [exports]) of
        {ok, {_, [{exports, Exports}]}} -> Exports;
        {error, _, _} -> []
    end.

%% Whether a gen_statem's callback_mode/0 changes. Only a loaded module can say, so a copy is loaded
%% under another name, which is the first atom in a beam.
-spec other_mode(beam()) -> boolean().
other_mode({Module, File, Bytes}) ->
    erlang:function_exported(Module, callback_mode, 0) andalso
        try
            <<_, Rest/binary>> = Name = atom_to_binary(Module),
            <<Head:24/binary, Body/binary>> = unpacked(Bytes),
            Copy = binary_to_atom(<<$$, Rest/binary>>),
            Renamed = <<Head/binary, (binary:replace(Body, Name, atom_to_binary(Copy)))/binary>>,
            {module, Copy} = code:load_binary(Copy, File, Renamed),
            [Old, New] = [lists:sort(lists:flatten([M:callback_mode()])) || M <- [Module, Copy]],
            _ = {code:purge(Copy), code:delete(Copy), code:purge(Copy)},
            Old =/= New
        catch
            _:_ -> true
        end.

%% The VM keeps two versions of a module. To make room it would kill who runs the older one.
purge(Modules) ->
    Old = lists:filter(fun erlang:check_old_code/1, Modules),
    await_leaving([{Module, Pid} || Module <- Old, Pid <- processes()], ?PURGE_WAIT),
    case lists:filter(fun(Module) -> not code:soft_purge(Module) end, Old) of
        [] -> ok;
        Held -> refuse_failures([{Module, not_purged} || Module <- Held])
    end.

await_leaving(Pairs, Patience) ->
    case [Pair || {Module, Pid} = Pair <- Pairs, check_process_code(Pid, Module)] of
        [] ->
            ok;
        Staying when Patience > 0 ->
            timer:sleep(50),
            await_leaving(Staying, Patience - 50);
        Staying ->
            Each = [
                io_lib:format("  ~tp, in ~ts~n", [Module, startctl_processes:name(Pid)])
             || {Module, Pid} <- lists:ukeysort(1, Staying)
            ],
            refuse(
                "Nothing was loaded, since processes still run code from before the last load:~n"
                "~tsTo run the new code, restart.",
                [Each]
            )
    end.

read(Module, Ebin) ->
    File = filename:join(Ebin, startctl_text:bytes(atom_to_list(Module) ++ ".beam")),
    case file:read_file(File) of
        {ok, Bytes} -> {Module, startctl_text:string(File), Bytes};
        {error, Why} -> refuse(File, "~ts. Nothing was loaded.", [file:format_error(Why)])
    end.

%% One that is cut short differs, whatever its checksum, so that loading it is tried and refused.
differs({Module, _, Bytes} = Beam) ->
    try
        <<"FOR1", Size:32, _:Size/binary>> = Plain = unpacked(Bytes),
        true = erlang:module_loaded(Module),
        {Old, New} = versions(setelement(3, Beam, Plain)),
        Old =/= New orelse beam_lib:md5(Plain) =/= {ok, {Module, Module:module_info(md5)}}
    catch
        error:_ -> true
    end.

unpacked(<<16#1F, 16#8B, _/binary>> = Bytes) -> zlib:gunzip(Bytes);
unpacked(Bytes) -> Bytes.

-spec refuse_failures([{module(), term()}]) -> no_return().
refuse_failures(Failures) ->
    Reason = fun
        (on_load_not_allowed) -> "has -on_load. To run it, restart";
        (not_purged) -> "still runs in older code. To run the new code, restart";
        (badfile) -> "is damaged, or was built by a newer OTP. Build it again";
        (Other) -> io_lib:format("cannot be loaded: ~0tp", [Other])
    end,
    Each = [io_lib:format("~n  ~tp ~ts.", [Module, Reason(Why)]) || {Module, Why} <- Failures],
    refuse("Nothing was loaded:~ts", [lists:sublist(Each, 10)]).
