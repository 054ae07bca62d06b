%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 9fa4540b.
%% Reads what programs and libraries are for, and what they need. ldd would have to run them, which
%% it cannot do with those for another processor.

%% The loader that a file names, if any; its libraries; and where to look for those first.
-record(links, {loader = [], needed = [], paths = []}).

-define(DT_NEEDED, 1).
-define(DT_STRTAB, 5).
-define(DT_RPATH, 15).
-define(DT_RUNPATH, 29).

%% In the words of uname, or none for a file that is no native code.
processor(<<127, "ELF", Class, Order, _:12/binary, Machine:2/binary, _/binary>>) ->
    case {binary:decode_unsigned(Machine, byte_order(Order)), Class * 32, byte_order(Order)} of
        {3, 32, little} -> "i686";
        {62, 64, little} -> "x86_64";
        {40, 32, little} -> "arm";
        {183, 64, little} -> "aarch64";
        {243, 64, little} -> "riscv64";
        {21, 64, little} -> "ppc64le";
        {22, 64, big} -> "s390x";
        {Number, Bits, _} -> lists:concat(["ELF machine ", Number, " of ", Bits, " bits"])
    end;
processor(<<16#CFFAEDFE:32, 7, _/binary>>) ->
    "an Intel Mac";
processor(<<16#CFFAEDFE:32, 12, _/binary>>) ->
    "an ARM Mac";
processor(<<16#CAFEBABE:32, Parts:32, _/binary>>) when Parts < 8 ->
    "any Mac";
processor(_Other) ->
    none.

byte_order(2) -> big;
byte_order(_) -> little.

runs_on("any Mac", Processor) -> lists:suffix(" Mac", Processor);
runs_on(Own, "any Mac") -> lists:suffix(" Mac", Own);
runs_on(Own, Processor) -> Own =:= Processor.

links(Bytes) ->
    try
        elf_links(Bytes)
    catch
        %% It is no ELF, or is cut short, and so is only data to a loader.
        error:_ -> #links{}
    end.

elf_links(<<127, "ELF", Class, _/binary>> = Elf) ->
    Word = Class * 4,
    Segments = segments(Elf, Word),
    Dynamic = [
        {number(Elf, At, Word), number(Elf, At + Word, Word)}
     || {dynamic, Offset, _, Size} <- Segments,
        At <- lists:seq(Offset, Offset + Size - 2 * Word, 2 * Word)
    ],
    Strings = [
        Table - Address + Offset
     || {?DT_STRTAB, Table} <- Dynamic,
        {load, Offset, Address, Size} <- Segments,
        Table >= Address,
        Table < Address + Size
    ],
    Texts = fun(Tag) -> [text(Elf, hd(Strings) + At) || {Own, At} <- Dynamic, Own =:= Tag] end,
    Paths = Texts(?DT_RPATH) ++ Texts(?DT_RUNPATH),
    #links{
        loader = [text(Elf, Offset) || {loader, Offset, _, _} <- Segments],
        needed = Texts(?DT_NEEDED),
        paths = lists:flatmap(fun(Path) -> string:lexemes(Path, ":") end, Paths)
    }.

%% The program headers, as {Kind, Offset, Address, Size}. A word has 4 or 8 bytes.
segments(Elf, Word) ->
    First = number(Elf, 24 + Word, Word),
    Step = number(Elf, 30 + 3 * Word, 2),
    Count = number(Elf, 32 + 3 * Word, 2),
    [
        {
            maps:get(number(Elf, At, 4), #{1 => load, 2 => dynamic, 3 => loader}, other),
            number(Elf, At + Word, Word),
            number(Elf, At + 2 * Word, Word),
            number(Elf, At + 4 * Word, Word)
        }
     || At <- [First + Index * Step || Index <- lists:seq(0, Count - 1)]
    ].

number(<<_:5/binary, Order, _/binary>> = Elf, At, Size) ->
    binary:decode_unsigned(binary:part(Elf, At, Size), byte_order(Order)).

text(Elf, At) ->
    [Bytes | _] = binary:split(binary:part(Elf, At, byte_size(Elf) - At), <<0>>),
    unicode:characters_to_list(Bytes).
