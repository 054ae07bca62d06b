%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum d6c11cdd.
%% Checks the native code of a binary, and finds the libraries that it needs.

%% The libraries to carry, and those that a host needs; the programs that start through a carried
%% loader; and the command by which the launcher sees that nothing is missing.
-record(native, {system, glibc = "", carried, lacked = [], wrapped = [], list_libraries}).
-record(search, {root, folders, processor, files}).

native_code(#runtime{root = Root, erts = Erts}, Files, IsPortable) ->
    Vm = "otp/" ++ Erts ++ "/bin/beam.smp",
    {VmBytes, _} = VmSource = maps:get(Vm, Files),
    Processor = processor(VmBytes),
    System = system(Root, Processor),
    check_processors(Files, Processor),
    %% The VM comes first, since of two libraries with one name, its own is the one that is loaded.
    Others = [
        One
     || {_, {Bytes, [_ | _]}} = One <- lists:sort(maps:to_list(maps:remove(Vm, Files))),
        processor(Bytes) =:= Processor
    ],
    Folders = library_folders(Root),
    Search = #search{root = Root, folders = Folders, processor = Processor, files = Files},
    case IsPortable of
        true -> portable(Search, System, [{Vm, VmSource} | Others]);
        false -> for_one_system(Search, System, [{Vm, VmSource} | Others])
    end.

system(Root, none) ->
    fail("beam.smp in ~ts/ is no program that this script knows", [Root]);
system(Root, Processor) ->
    case {Root, os:type()} of
        {"", Type} when Type =/= {unix, linux} -> string:trim(os:cmd("uname -sm"));
        _ -> "Linux " ++ Processor
    end.

%% What uname may say there. A kernel of 64 bits also runs programs of 32, as on a Raspberry Pi.
system_pattern("Linux arm") -> "'Linux arm'* | 'Linux aarch64'";
system_pattern("Linux i686") -> "'Linux i'?86 | 'Linux x86_64'";
system_pattern("Linux ELF" ++ _) -> "'Linux '*";
system_pattern(System) -> quote(System).

%% An application may bring its native code for several processors, of which one has to fit.
check_processors(Files, Processor) ->
    Native = [
        {{hd(string:split(File, "/priv/")), is_library(File)}, File, processor(Bytes)}
     || {File, {Bytes, _}} <- lists:sort(maps:to_list(Files)),
        matches(File, "/priv/"),
        processor(Bytes) =/= none
    ],
    Fitting = [Group || {Group, _, Own} <- Native, runs_on(Own, Processor)],
    Report = fun({{_App, IsLibrary}, File, Own}) ->
        Args = [shown(File), Own, Processor],
        case IsLibrary of
            true -> fail("~ts is for ~s, but the runtime is for ~s. Build it for that", Args);
            false -> warn("the program ~ts is for ~s, but the runtime is for ~s.", Args)
        end
    end,
    lists:foreach(Report, [One || {Group, _, _} = One <- Native, not lists:member(Group, Fitting)]).

is_library(File) ->
    matches(File, "\\.(so(\\.\\d+)*|dylib)$").

shown(File) ->
    re:replace(File, "^(apps|otp/lib|otp|system)/", "", [unicode, {return, list}]).

portable(Search, "Linux " ++ _ = System, [{Vm, {VmBytes, _}} | _] = Native) ->
    %% The C library and the VM open these as they run, so that no file names them.
    Opened = [
        {File, Source}
     || Name <- ["libnss_files.so.2", "libnss_dns.so.2", "libsctp.so.1"],
        {File, Source} <- [first_library(Search, in_system(Search, Name))]
    ],
    Libraries = libraries(Search, Native ++ Opened, []),
    refuse_missing(Search, Libraries),
    Linked = [Found || {_, _, {_, _} = Found} <- Libraries],
    Carried = maps:from_list(lists:reverse(Linked ++ Opened)),
    List =
        case links(VmBytes) of
            #links{loader = [Loader]} ->
                [carried_as(Loader), " --library-path system --list ", Vm, ".elf"];
            #links{loader = []} ->
                [Vm, " -V"]
        end,
    Wrapped = [File || {File, _} <- Native, not is_library(File)],
    #native{system = System, carried = Carried, wrapped = Wrapped, list_libraries = List};
portable(_Search, System, _Native) ->
    fail("only a binary for Linux can be portable, and this runtime is for ~ts", [System]).

for_one_system(#search{root = Root} = Search, System, [{Vm, _} | _] = Native) ->
    Libraries = libraries(Search, Native, []),
    case Root of
        "" -> ok;
        _ -> refuse_missing(Search, Libraries)
    end,
    {Lacked, Own} = lists:partition(fun is_from_host/1, Libraries),
    Carried = [Found || {_, _, {_, _} = Found} <- Own],
    Names = [Name || {Name, _, _} <- Lacked, not lists:prefix("ld-", Name)],
    %% Those that load here, and that LD_PRELOAD can name.
    Nifs = [
        File
     || {File, _} <- Native -- [User || {_, User, missing} <- Libraries],
        matches(File, "^[^ :]*/priv/[^ :]*\\.so$")
    ],
    #native{
        system = System,
        glibc = glibc(Native ++ Carried),
        carried = maps:from_list(Carried),
        lacked = lists:usort(Names ++ lists:flatmap(fun mac_libraries/1, Native)),
        %% With that variable, glibc only looks for the libraries, as under ldd.
        list_libraries =
            ["LD_TRACE_LOADED_OBJECTS=1 LD_PRELOAD=", quote(lists:join(" ", Nifs)), " ", Vm, " -V"]
    }.

is_from_host({_Name, _User, missing}) -> true;
is_from_host({_Name, _User, {"system/" ++ _, _}}) -> true;
is_from_host(_Other) -> false.

refuse_missing(#search{root = Root}, Libraries) ->
    case lists:keyfind(missing, 3, Libraries) of
        false ->
            ok;
        {Name, {File, _}, missing} when Root =:= "" ->
            Way = "Install it, or name its folder in LD_LIBRARY_PATH",
            fail("~ts needs the library ~ts. ~s", [shown(File), Name, Way]);
        {Name, {File, _}, missing} ->
            fail("~ts needs the library ~ts. Install it in ~ts", [shown(File), Name, Root])
    end.

%% Every library that these files need, directly or not, as {Name, User, Found}. Found is missing,
%% packed, or the library with its place in a binary. One that is found by a path from its user, as
%% conda's are, keeps that place, and any other is under system/.
libraries(_Search, [], Done) ->
    Done;
libraries(Search, [{_File, {Bytes, _}} = User | Users], Done) ->
    #links{loader = Loader, needed = Needed, paths = Paths} = links(Bytes),
    Libraries = [
        {filename:basename(Name), User, first_library(Search, places(Search, Name, User, Paths))}
     || Name <- Loader ++ Needed
    ],
    Known = [File || {_, _, {File, _}} <- Done],
    New = [Found || {_, _, {File, _} = Found} <- Libraries, not lists:member(File, Known)],
    libraries(Search, New ++ Users, Done ++ Libraries).

%% Where a loader looks, each as {place in the binary, place on the disk}.
places(#search{root = Root} = Search, "/" ++ _ = Path, _User, _Paths) ->
    [{carried_as(Path), Root ++ Path} | in_system(Search, filename:basename(Path))];
places(#search{root = Root} = Search, Name, {File, {_, Path}}, Paths) ->
    Place = fun(Folder) ->
        case re:split(Folder, "^\\$(?:ORIGIN|{ORIGIN})", [unicode, {return, list}]) of
            ["", Relative] ->
                Rest = Relative ++ "/" ++ Name,
                {inside(filename:dirname(File) ++ Rest), filename:dirname(Path) ++ Rest};
            _ ->
                {carried_as(Name), Root ++ Folder ++ "/" ++ Name}
        end
    end,
    lists:map(Place, Paths) ++ in_system(Search, Name).

in_system(#search{folders = Folders}, Name) ->
    [{carried_as(Name), Folder ++ "/" ++ Name} || Folder <- Folders].

inside(File) ->
    case filelib:safe_relative_path(File, "/dev/null") of
        unsafe -> carried_as(File);
        Safe -> Safe
    end.

carried_as(Library) ->
    "system/" ++ filename:basename(Library).

first_library(_Search, []) ->
    missing;
first_library(#search{files = Files}, [{File, _} | _]) when is_map_key(File, Files) ->
    packed;
first_library(#search{root = Root, processor = Processor} = Search, [{File, Place} | Rest]) ->
    Path = real(Root, Place),
    case filelib:is_regular(Path) andalso processor(read(Path)) =:= Processor of
        true -> {File, source(Path)};
        false -> first_library(Search, Rest)
    end.

library_folders("") ->
    string:lexemes(os:getenv("LD_LIBRARY_PATH", ""), ":") ++ system_folders("");
library_folders(Root) ->
    system_folders(Root).

system_folders(Root) ->
    Under = fun(Dir, Pattern) -> [Dir ++ "/" ++ N || N <- names(Root, Root ++ Dir, Pattern)] end,
    Configured = [
        Folder
     || File <- Under("/etc/ld.so.conf.d", "\\.conf$") ++ ["/etc/ld.so.conf"],
        {ok, Text} <- [file:read_file(real(Root, Root ++ File))],
        Folder <- captures(Text, "^\\s*(/[^\\s#]*)")
    ],
    Multiarch = Under("/lib", "-linux-") ++ Under("/usr/lib", "-linux-"),
    Standard = ["/lib64", "/usr/lib64", "/lib", "/usr/lib", "/usr/local/lib"],
    [Root ++ Folder || Folder <- Configured ++ Multiarch ++ Standard].

mac_libraries({_File, {<<127, "ELF", _/binary>>, _Path}}) ->
    [];
mac_libraries({_File, {_Bytes, Path}}) ->
    Report = os:cmd(lists:flatten(["otool -L ", quote(Path)])),
    captures(unicode:characters_to_binary(Report), "^\t(\\S+) \\(compat").

glibc(Native) ->
    Minors = lists:append([captures(Bytes, "GLIBC_2\\.(\\d+)") || {_, {Bytes, _}} <- Native]),
    case lists:map(fun list_to_integer/1, Minors) of
        [] -> "";
        Numbers -> io_lib:format(", with glibc 2.~b or later", [lists:max(Numbers)])
    end.

%% A program names its loader by an absolute path, so a script takes its place that runs ours.
through_loader(Files, Programs) ->
    Wrapped = [
        [{File, {loader_script(File, Loader), Path}}, {File ++ ".elf", {Bytes, Path}}]
     || {File, {Bytes, Path}} <- maps:to_list(maps:with(Programs, Files)),
        #links{loader = [Loader]} <- [links(Bytes)]
    ],
    maps:merge(Files, maps:from_list(lists:append(Wrapped))).

loader_script(File, Loader) ->
    Top = ["\"${0%/*}\"/" | ["../" || $/ <- File]],
    Command = [Top, quote(carried_as(Loader)), " --library-path ", Top, "system"],
    unicode:characters_to_binary(["#!/bin/sh\nexec ", Command, " \"$0.elf\" \"$@\"\n"]).

%% Without strip, or with one for another processor, the file stays as it is.
stripped({<<127, "ELF", _/binary>> = Bytes, Path}, Scratch) ->
    check(Scratch, file:write_file(Scratch, Bytes)),
    case os:cmd(lists:flatten(["strip --strip-unneeded -- ", quote(Scratch), " || echo no"])) of
        "" -> {read(Scratch), Path};
        _ -> {Bytes, Path}
    end;
stripped(Source, _Scratch) ->
    Source.
