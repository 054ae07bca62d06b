%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Loads the code as the node boots, so that no later build or install can change what it runs.
-module(startctl_modules).

-export([load/1, ebins/1, in/1, describe/1]).

-spec load(startctl_plan:plan()) -> ok.
load(#{context := #{version := Version} = Context, code := #{path := Path} = Code} = Plan) ->
    {Needed, Others} = ebins(Code),
    Base = base(Code, Needed),
    Version =:= <<>> orelse keep_to_version(Path ++ Base, Context),
    Version =:= <<>> orelse lists:foreach(fun(Ebin) -> keep_spare(Ebin, Context) end, Base),
    Vital = in(Needed),
    case code:ensure_modules_loaded(lists:usort(Vital ++ in(Others))) of
        ok ->
            ok;
        {error, Failures} ->
            case [Failure || {Module, _} = Failure <- Failures, lists:member(Module, Vital)] of
                [] -> startctl_output:tell(["Note: ", describe(Failures)], Plan);
                Fatal -> startctl_text:refuse("~ts", [describe(Fatal)])
            end
    end.

%% Where the modules are that a node holds: those of the applications that it starts, and the rest.
-spec ebins(startctl_code:code()) -> {[binary()], [binary()]}.
ebins(#{path := Path, apps := Apps} = Code) ->
    Needed = [
        Ebin
     || #{name := Name, type := Type, ebin := Ebin} <- Apps,
        Name =/= kernel,
        Name =/= stdlib,
        Type =/= load,
        Type =/= none
    ],
    {Needed, Path -- (Needed ++ base(Code, Needed))}.

%% These are large, and most of them is never called.
base(#{apps := Apps}, Needed) ->
    [
        Ebin
     || #{name := Name, ebin := Ebin} <- Apps,
        lists:member(Name, [kernel, stdlib, sasl, runtime_tools]),
        not lists:member(Ebin, Needed)
    ].

-spec in([binary()]) -> [module()].
in(Ebins) ->
    [
        list_to_atom(startctl_text:string(filename:rootname(Name)))
     || Ebin <- Ebins,
        <<First, _/binary>> = Name <- startctl_text:list(Ebin),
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

%% The VM has put the newest of each application in lib/ on its path, whatever the version.
keep_to_version(Ebins, #{root := Root}) ->
    Others = startctl_paths:ebins(Root, "lib") -- Ebins,
    IsOther = fun(Entry) -> lists:member(startctl_text:bytes(Entry), Others) end,
    lists:foreach(fun code:del_path/1, lists:filter(IsOther, code:get_path())).

%% A release has its own OTP, which goes when it is rebuilt or removed. Loading all of it would
%% take a second, so a copy waits at the end of the path.
keep_spare(Ebin, Context) ->
    Name = filename:basename(filename:dirname(Ebin)),
    Folder = startctl_paths:private(Context, "spare"),
    Spare = filename:join(Folder, <<"of_", Name/binary>>),
    startctl_text:exists(Spare) orelse copy(Ebin, Spare),
    [App | _] = binary:split(filename:basename(Spare), <<"-">>),
    _ = [
        file:del_dir_r(filename:join(Folder, Old))
     || Old <- startctl_text:list(Folder) -- [filename:basename(Spare)],
        hd(binary:split(Old, <<"-">>)) =:= App
    ],
    code:add_pathz(startctl_text:string(Spare)).

%% A state folder without room for it is no reason not to start.
copy(Ebin, Spare) ->
    Partial = <<Spare/binary, ".new">>,
    Copy = fun(Name) ->
        {ok, Bytes} = file:read_file(filename:join(Ebin, Name)),
        ok = file:write_file(filename:join(Partial, Name), Bytes, [raw])
    end,
    try
        ok = filelib:ensure_path(Partial),
        lists:foreach(Copy, startctl_text:list(Ebin)),
        ok = file:rename(Partial, Spare)
    catch
        error:{badmatch, _} -> file:del_dir_r(Partial)
    end.
