%% Refuses a release whose own runtime could not load its libraries or its beams.
-module(startctl_native).

-export([check/1]).

%% A release without a runtime may be for any host.
-spec check(binary()) -> ok.
check(Tarball) ->
    Files = [{filename:split(Name), Bytes} || {Name, Bytes} <- unpack(Tarball)],
    case [{Erts, Vm} || {["erts-" ++ Erts, "bin", "beam.smp"], Vm} <- Files] of
        [] ->
            ok;
        [{Erts, Vm} | _] ->
            check_native_code(Files, processor(Vm)),
            check_beams(Files, Erts)
    end.

unpack(Tarball) ->
    Bytes = startctl_messages:done(file:read_file(Tarball), Tarball),
    case erl_tar:extract({binary, Bytes}, [compressed, memory]) of
        {ok, Files} -> Files;
        {error, Why} -> startctl_messages:refuse(Tarball, "~ts", [erl_tar:format_error(Why)])
    end.

%% An application may bring its native code for several processors, of which one has to fit.
check_native_code(_Files, none) ->
    ok;
check_native_code(Files, Processor) ->
    Native = [
        {{App, kind(lists:last(Path))}, filename:join(Path), processor(Bytes)}
     || {["lib", App, "priv" | _] = Path, Bytes} <- lists:sort(Files), processor(Bytes) =/= none
    ],
    Fitting = [Group || {Group, _, Own} <- Native, runs_on(Own, Processor)],
    Foreign = [One || {Group, _, _} = One <- Native, not lists:member(Group, Fitting)],
    lists:foreach(fun(One) -> report(One, Processor) end, Foreign).

report({{_App, library}, File, Own}, Processor) ->
    startctl_messages:refuse(
        "Cannot build the release: ~ts is for ~s, but the runtime is for ~s.~n"
        "Build it for that processor. For OTP's own libraries, give relx that runtime's lib "
        "folder as system_libs.",
        [File, Own, Processor]
    );
report({{_App, program}, File, Own}, Processor) ->
    startctl_messages:note("~ts is for ~s, but the runtime is for ~s.", [File, Own, Processor]).

kind(Name) ->
    case re:run(Name, "\\.(so(\\.\\d+)*|dylib)$", [unicode]) of
        {match, _} -> library;
        nomatch -> program
    end.

processor(<<127, "ELF", Class, 2, _:12/binary, Machine:16/big, _/binary>>) ->
    elf_processor(Machine, Class * 32, big);
processor(<<127, "ELF", Class, _, _:12/binary, Machine:16/little, _/binary>>) ->
    elf_processor(Machine, Class * 32, little);
processor(<<16#CFFAEDFE:32, 7, _/binary>>) ->
    "an Intel Mac";
processor(<<16#CFFAEDFE:32, 12, _/binary>>) ->
    "an ARM Mac";
processor(<<16#CAFEBABE:32, Parts:32, _/binary>>) when Parts < 8 ->
    "any Mac";
processor(_Other) ->
    none.

elf_processor(3, 32, little) -> "i686";
elf_processor(62, 64, little) -> "x86_64";
elf_processor(40, 32, little) -> "arm";
elf_processor(183, 64, little) -> "aarch64";
elf_processor(Machine, Bits, _) -> lists:concat(["ELF machine ", Machine, " of ", Bits, " bits"]).

runs_on("any Mac", Processor) -> lists:suffix(" Mac", Processor);
runs_on(Own, "any Mac") -> lists:suffix(" Mac", Own);
runs_on(Own, Processor) -> Own =:= Processor.

%% This VM is the compiler's. It cannot speak for a later runtime, which loads what it compiles.
check_beams(Files, Erts) ->
    Here = erlang:system_info(version),
    case {string:to_integer(Erts), string:to_integer(Here)} of
        {{Same, _}, {Same, _}} ->
            ok = logger:set_primary_config(level, none),
            lists:foreach(fun check_beam/1, samples(Files));
        {{Theirs, _}, {Ours, _}} when Theirs < Ours ->
            startctl_messages:refuse(
                "Cannot build the release: its runtime, ERTS ~s, cannot load what the OTP here, "
                "with ERTS ~s, compiles.~nBuild with that runtime's OTP, or take a later runtime.",
                [Erts, Here]
            );
        _ ->
            ok
    end.

%% Loading is slow, so one beam stands for all that have the same highest instruction.
samples(Files) ->
    Beams = [
        {highest_instruction(Beam), {Path, Beam}}
     || {["lib", _, "ebin", Name] = Path, Beam} <- Files,
        filename:extension(Name) =:= ".beam",
        not lists:prefix("._", Name)
    ],
    maps:values(maps:from_list(Beams)).

highest_instruction(Beam) ->
    case beam_lib:chunks(Beam, ["Code"]) of
        {ok, {_, [{_, <<_:64, Highest:32, _/binary>>}]}} -> Highest;
        _ -> unreadable
    end.

check_beam({Path, Beam}) ->
    case erlang:prepare_loading(list_to_atom(filename:rootname(lists:last(Path))), Beam) of
        {error, _} ->
            startctl_messages:refuse(
                "Cannot build the release: its runtime, of OTP ~s, cannot load ~ts.~n"
                "Compile that with this OTP.",
                [erlang:system_info(otp_release), filename:join(Path)]
            );
        _Prepared ->
            ok
    end.
