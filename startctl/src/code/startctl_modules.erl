%% Loads the code as the node boots, so that no later build or install can change what it runs.
-module(startctl_modules).

-export([load/1, add_to_path/1, borrow/2, ebins/1, in/1, describe/1]).

%% These are large, and most of them is never called.
-define(BASE, [kernel, stdlib, sasl, runtime_tools]).

-spec load(startctl_plan:plan()) -> ok.
load(#{context := Context, code := #{path := Path, apps := Apps} = Code} = Plan) ->
    {Needed, Others} = ebins(Code),
    case Context of
        #{version := <<>>} ->
            ok;
        #{} ->
            add_to_path(Path),
            Base = [Ebin || #{ebin := Ebin} <- Apps, is_base(Ebin)] -- Needed,
            lists:foreach(fun(Ebin) -> keep_spare(Ebin, Context) end, Base)
    end,
    Vital = in(Needed),
    case code:ensure_modules_loaded(lists:usort(Vital ++ in(Others))) of
        ok ->
            ok;
        {error, Failures} ->
            case [Failure || {Module, _} = Failure <- Failures, lists:member(Module, Vital)] of
                [] -> startctl_output:tell(["Note: ", describe(Failures)], Plan);
                Fatal -> startctl_messages:refuse("~ts", [describe(Fatal)])
            end
    end.

%% Each takes the place of any other version of its application.
-spec add_to_path([binary()]) -> ok.
add_to_path(Ebins) ->
    Add = fun(Ebin) ->
        case code:replace_path(name(Ebin), Ebin) of
            true -> true;
            {error, _} -> code:add_pathz(Ebin)
        end
    end,
    lists:foreach(Add, lists:map(fun startctl_text:string/1, Ebins) -- code:get_path()).

%% Loads a module's whole application from the next version, if the node has none of its own.
-spec borrow(module(), [binary()]) -> ok.
borrow(Module, Ebins) ->
    Homes = [
        Ebin
     || Ebin <- Ebins, code:which(Module) =:= non_existing, lists:member(Module, in([Ebin]))
    ],
    add_to_path(Homes),
    _ = code:ensure_modules_loaded(in(Homes)),
    ok.

%% Where the modules are that a node holds: those of the applications that it starts, and the rest.
-spec ebins(startctl_code:code()) -> {[binary()], [binary()]}.
ebins(#{path := Path, apps := Apps}) ->
    Needed = [
        Ebin
     || #{name := Name, type := Type, ebin := Ebin} <- Apps,
        Name =/= kernel,
        Name =/= stdlib,
        startctl_code:is_started(Type)
    ],
    {Needed, [Ebin || Ebin <- Path -- Needed, not is_base(Ebin)]}.

is_base(Ebin) ->
    lists:member(name(startctl_text:string(Ebin)), ?BASE).

name(Ebin) ->
    list_to_atom(
        lists:takewhile(fun(C) -> C =/= $- end, filename:basename(filename:dirname(Ebin)))
    ).

-spec in([binary()]) -> [module()].
in(Ebins) ->
    [
        list_to_atom(startctl_text:string(filename:rootname(Name)))
     || Ebin <- Ebins,
        <<First, _/binary>> = Name <- startctl_files:list(Ebin),
        First =/= $.,
        binary:longest_common_suffix([Name, <<".beam">>]) =:= 5
    ].

-spec describe([{module(), atom()}]) -> unicode:chardata().
describe(Failures) ->
    Reason = fun
        (on_load_failure) -> "its on_load failed, as when a NIF lacks a library";
        (badfile) -> "damaged, or built by another OTP";
        (Other) -> atom_to_list(Other)
    end,
    Each = [io_lib:format("~tp (~s)", [Module, Reason(Why)]) || {Module, Why} <- Failures],
    ["Cannot load the module ", lists:join(", ", lists:sublist(Each, 10)), "."].

%% A release has its own OTP, which goes when it is rebuilt or removed. Loading all of it would
%% take a second, so a copy waits at the end of the path.
keep_spare(Ebin, Context) ->
    Name = filename:basename(filename:dirname(Ebin)),
    [App | _] = binary:split(Name, <<"-">>),
    Spare = startctl_paths:private(Context, <<"spare/", App/binary, "/of_", Name/binary>>),
    case startctl_files:exists(Spare) of
        true -> ok;
        false -> copy(Ebin, Spare)
    end,
    code:add_pathz(startctl_text:string(Spare)).

%% It replaces any earlier copy. A state folder without room for it is no reason not to start.
copy(Ebin, Spare) ->
    Partial = <<Spare/binary, ".new">>,
    Copy = fun(Name) ->
        {ok, Bytes} = file:read_file(filename:join(Ebin, Name)),
        ok = file:write_file(filename:join(Partial, Name), Bytes, [raw])
    end,
    _ = file:del_dir_r(filename:dirname(Spare)),
    try
        ok = filelib:ensure_path(Partial),
        lists:foreach(Copy, startctl_files:list(Ebin)),
        ok = file:rename(Partial, Spare)
    catch
        error:{badmatch, _} -> startctl_messages:attempt(fun() -> file:del_dir_r(Partial) end)
    end.
