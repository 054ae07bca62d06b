#!/usr/bin/env escript
%%! +fnu
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 8ac08c03.
%% Packs an escript with the Erlang runtime into one file, which runs where no Erlang is installed.
%% That file is binary_launcher.sh, and then a .tar.gz of:
%%   apps/      what the escript held, with each priv as ordinary files
%%   otp/       the VM, and those of OTP's applications that these need
%%   system/    in a portable binary, the system's loader and libraries
%%   NOTICES    the licences of all that
-mode(compile).

-include_lib("kernel/include/file.hrl").
-include("binary_runtime.hrl").
-include("binary_elf.hrl").
-include("binary_native.hrl").
-include("binary_notices.hrl").

%% Every file has this time, so that the same content gives the same binary.
-define(TIME, 1000000000).

main(Args) ->
    ok = io:setopts([{encoding, unicode}]),
    ok = io:setopts(standard_error, [{encoding, unicode}]),
    #{binary := Binary} = Options = options(Args, #{portable => false, root => none}, []),
    try
        build(Options)
    catch
        throw:{failed, Message} ->
            remove_scratch(Binary),
            io:format(standard_error, "Cannot build the binary: ~ts.~n", [Message]),
            halt(1)
    end.

options(["--portable" | Rest], Options, Files) ->
    options(Rest, Options#{portable := true}, Files);
options(["--target-root", [_ | _] = Root | Rest], Options, Files) ->
    options(Rest, Options#{root := Root}, Files);
options(["--unpack-to", [_ | _] = Folder | Rest], Options, Files) ->
    options(Rest, Options#{folder => Folder}, Files);
options([[First | _] = File | Rest], Options, Files) when First =/= $- ->
    options(Rest, Options, Files ++ [File]);
options([], Options, [Escript, Binary]) ->
    Options#{escript => Escript, binary => Binary};
options(_Other, _Options, _Files) ->
    io:put_chars(standard_error, [
        "Usage: escript scripts/binary.escript ESCRIPT BINARY [OPTION...]\n",
        "  --portable         carry the loader and every library, to run on any Linux\n",
        "  --target-root DIR  take the runtime from this root file system\n",
        "  --unpack-to DIR    for a package: write no BINARY, but its files and DIR/run\n"
    ]),
    halt(2).

%% Files are a map from a path in the binary to {Content, Path}. That path is where the file came
%% from, or none.
build(#{escript := Escript, binary := Binary, root := Root, portable := IsPortable} = Options) ->
    Runtime = runtime(Root),
    Stem = filename:rootname(filename:basename(Escript)),
    Name = re:replace(Stem, "\\W", "_", [global, unicode, {return, list}]),
    {Flags, Packed} = read_escript(Escript),
    Specs = [term(Bytes) || {File, Bytes} <- Packed, is_app_file(filename:split(File))],
    Own = own_files(Escript, Packed),
    Otp = otp_files(Runtime, Flags, needed(Runtime, Specs)),
    check_beams(Runtime, Packed),
    warn_of_calls(Packed, maps:keys(Otp)),
    Native = native_code(Runtime, maps:merge(Own, Otp), IsPortable),
    Carried = Native#native.carried,
    Applications = [{Spec, homes(Spec, Escript)} || Spec <- Specs],
    {Notices, Unknown} = notices(Runtime, Applications, maps:keys(Carried)),
    check(Binary, filelib:ensure_dir(Binary)),
    Strip = fun(_File, Source) -> stripped(Source, scratch(Binary)) end,
    Made = #{
        "NOTICES" => {Notices, none},
        "otp/binary_start/binary_start.beam" => {compile_starter(), none},
        %% The first run fills this in.
        Name ++ ".escript" => {<<>>, none}
    },
    Files = maps:merge(maps:merge(Own, Made), maps:map(Strip, maps:merge(Otp, Carried))),
    Payload = archive(Binary, through_loader(Files, Native#native.wrapped)),
    Values = #{
        "NAME" => Name,
        "MAIN" => quote(main_module(Flags, Stem)),
        "ERTS" => Runtime#runtime.erts,
        "FLAGS" => lists:join(" ", code_path(Files) ++ lists:map(fun quote/1, Flags)),
        "SYSTEM" => Native#native.system,
        "SYSTEM_PATTERN" => system_pattern(Native#native.system),
        "LIST_LIBRARIES" => Native#native.list_libraries
    },
    case Options of
        #{folder := Folder} ->
            write_unpacked(Folder, Payload, Values);
        #{} ->
            write(Binary, Payload, Values),
            report(Binary, Native, byte_size(Payload), Unknown)
    end.

report(Binary, #native{system = System, lacked = Lacked} = Native, PayloadSize, Unknown) ->
    io:format("Built ~ts, ~.1f MB. A host needs:~n", [Binary, filelib:file_size(Binary) / 1.0e6]),
    io:format("  system     ~ts~ts~n", [System, Native#native.glibc]),
    case Lacked of
        [] -> io:format("  libraries  none~n");
        _ -> io:format("  libraries  ~ts~n", [lists:join(" ", Lacked)])
    end,
    io:format("  commands   sh tail tar gzip, and id mkdir mktemp mv rm uname wc~n"),
    io:format("The licence notices are in its file NOTICES:~n"),
    io:format("  tail -c ~b ~ts | tar -xzOf - NOTICES~n", [PayloadSize, quote(Binary)]),
    case Unknown of
        [] -> ok;
        _ -> io:format("No notice was found for: ~ts~n", [lists:join(" ", Unknown)])
    end.

read_escript(Escript) ->
    try
        {ok, Sections} = escript:extract(Escript, []),
        {ok, Packed} = zip:extract(proplists:get_value(archive, Sections), [memory]),
        Flags = [string:lexemes(Line, " ") || {emu_args, [_ | _] = Line} <- Sections],
        {lists:append(Flags), [One || {File, _} = One <- Packed, is_content(File)]}
    catch
        error:_ -> fail("~ts is not there, or is no escript with an archive of code", [Escript])
    end.

main_module(["-escript", "main", Module | _], _Default) -> Module;
main_module([_ | Flags], Default) -> main_module(Flags, Default);
main_module([], Default) -> Default.

is_app_file([App, "ebin", File]) -> File =:= hd(string:split(App, "-")) ++ ".app";
is_app_file([File]) -> filename:extension(File) =:= ".app";
is_app_file(_Other) -> false.

own_files(Escript, Packed) ->
    Apps = lists:usort([App || {File, _} <- Packed, [App, "ebin", _] <- [filename:split(File)]]),
    %% An escript may lack its priv, and does not know which files there are programs.
    Priv = [
        tree("", "apps/" ++ App ++ "/priv", Dir ++ "/priv")
     || App <- Apps, Dir <- built_in(App, Escript)
    ],
    Unpacked = [{"apps/" ++ File, {Bytes, none}} || {File, Bytes} <- Packed],
    maps:from_list(Unpacked ++ lists:append(Priv)).

%% Where rebar3 keeps an application, and where erlang.mk does.
built_in(App, Escript) ->
    Profile = filename:dirname(filename:dirname(filename:absname(Escript))),
    Dirs = [filename:join(Dir, App) || Dir <- [Profile ++ "/checkouts", Profile ++ "/lib", "deps"]],
    Built = [
        filename:absname(Dir)
     || Dir <- Dirs ++ ["apps/" ++ App, "."], filelib:is_regular(app_file(Dir, App))
    ],
    lists:sublist(Built, 1).

%% The folders that may have an application's licence: its own, and the project's.
homes({application, App, _}, Escript) ->
    Name = atom_to_list(App),
    [".", "apps/" ++ Name, "_checkouts/" ++ Name | built_in(Name, Escript)].

tree(Root, File, Place) ->
    Path = real(Root, Place),
    case {filelib:is_regular(Path), file:list_dir(Path)} of
        {true, _} ->
            [{File, source(Path)}];
        {false, {ok, []}} ->
            [{File, {<<>>, Path}}];
        {false, {ok, Names}} ->
            Subtree = fun(Name) -> tree(Root, File ++ "/" ++ Name, Place ++ "/" ++ Name) end,
            lists:flatmap(Subtree, lists:filter(fun is_content/1, Names));
        {false, {error, enoent}} ->
            [];
        {false, {error, Reason}} ->
            fail("cannot read ~ts: ~ts", [Path, file:format_error(Reason)])
    end.

is_content(File) ->
    Name = filename:basename(File),
    Name =/= ".DS_Store" andalso not lists:prefix("._", Name).

%% A library that came compiled may be of a later OTP. Only a runtime like this one can be asked.
check_beams(#runtime{release = Release}, Packed) ->
    ok = logger:set_primary_config(level, none),
    Unloadable = [
        File
     || Release =:= erlang:system_info(otp_release),
        {File, Beam} <- Packed,
        matches(File, "(^|/ebin/)[^/]+\\.beam$"),
        {error, _} <- [erlang:prepare_loading(list_to_atom(filename:basename(File, ".beam")), Beam)]
    ],
    case Unloadable of
        [] -> ok;
        [File | _] -> fail("OTP ~s cannot load ~ts. Compile it with this OTP", [Release, File])
    end.

warn_of_calls(Packed, OtpFiles) ->
    Files = OtpFiles ++ [File || {File, _} <- Packed],
    Here = [list_to_atom(filename:basename(File, ".beam")) || File <- Files] ++ erlang:pre_loaded(),
    Calls = [
        {owner(Module), io_lib:format("~ts calls ~ts:~ts/~b", [Caller, Module, Function, Arity])}
     || {File, Beam} <- Packed,
        filename:extension(File) =:= ".beam",
        {ok, {Caller, [{imports, Imports}]}} <- [beam_lib:chunks(Beam, [imports])],
        {Module, Function, Arity} <- Imports,
        not lists:member(Module, Here)
    ],
    Warn = fun({Owner, Call}) -> warn("~ts, but the binary lacks ~ts", [Call, Owner]) end,
    lists:foreach(Warn, lists:ukeysort(1, Calls)).

owner(Module) ->
    case code:which(Module) of
        non_existing ->
            [atom_to_list(Module), "."];
        Beam ->
            Folder = filename:basename(filename:dirname(filename:dirname(Beam))),
            [hd(string:split(Folder, "-")), ": list it under applications in the .app.src."]
    end.

compile_starter() ->
    Source = beside_this_script("binary_start.erl"),
    case compile:file(Source, [binary, deterministic, report_errors]) of
        {ok, binary_start, Beam} -> Beam;
        error -> fail("~ts does not compile", [Source])
    end.

%% As with escript, the top of the archive counts too. Of several -pa, the last is searched first.
code_path(Files) ->
    Dirs = [
        filename:dirname(File)
     || File <- maps:keys(Files),
        matches(File, "^(apps|otp/binary_start|.*/ebin)/[^/]+\\.(beam|app)$"),
        not matches(File, "/priv/")
    ],
    [["-pa \"${ROOTDIR%/*}\"/", quote(Dir)] || Dir <- lists:reverse(lists:usort(Dirs))].

archive(Binary, Files) ->
    New = Binary ++ ".new",
    Tar = check(Binary, erl_tar:open(New, [write, compressed])),
    Options = [dereference, {uid, 0}, {gid, 0}, {atime, ?TIME}, {ctime, ?TIME}, {mtime, ?TIME}],
    Add = fun({File, Source}) ->
        check(Binary, erl_tar:add(Tar, with_mode(Source, scratch(Binary)), File, Options))
    end,
    lists:foreach(Add, lists:sort(maps:to_list(Files))),
    check(Binary, erl_tar:close(Tar)),
    Payload = read(New),
    remove_scratch(Binary),
    Payload.

%% erl_tar takes a mode only from a file on the disk.
with_mode({Bytes, none}, _Scratch) ->
    Bytes;
with_mode({Bytes, Path}, Scratch) ->
    case check(Path, file:read_file_info(Path)) of
        #file_info{type = directory} ->
            Path;
        #file_info{mode = Mode} when Mode band 8#100 =:= 0 ->
            Bytes;
        #file_info{} ->
            check(Scratch, file:write_file(Scratch, Bytes)),
            check(Scratch, file:change_mode(Scratch, 8#755)),
            Scratch
    end.

scratch(Binary) ->
    Binary ++ ".part".

remove_scratch(Binary) ->
    lists:foreach(fun file:delete/1, [Binary ++ ".new", scratch(Binary)]).

%% The old binary stays whole until the new one is.
write(Binary, Payload, Values) ->
    New = Binary ++ ".new",
    Id = binary_to_list(binary:encode_hex(erlang:md5(Payload))),
    Known = Values#{"ID" => Id, "PAYLOAD" => integer_to_list(byte_size(Payload))},
    Size = byte_size(launcher(Known, 0)) + byte_size(Payload),
    check(Binary, file:write_file(New, [launcher(Known, Size), Payload])),
    check(Binary, file:change_mode(New, 8#755)),
    check(Binary, file:rename(New, Binary)).

%% A package's folder is read-only, so this does all that a first run would.
write_unpacked(Folder, Payload, #{"NAME" := Name} = Values) ->
    check(Folder, filelib:ensure_path(Folder)),
    check(Folder, erl_tar:extract({binary, Payload}, [compressed, {cwd, Folder}])),
    {module, Starter} = code:load_abs(Folder ++ "/otp/binary_start/binary_start"),
    check(Folder, Starter:fill(filename:join(Folder, Name ++ ".escript"))),
    [_, Start] = string:split(launcher_source(), "\nROOTDIR="),
    Text = ["find_place() { dirname \"$(readlink -f \"$0\")\"; }\n\nROOTDIR=", Start],
    check(Folder, file:write_file(Folder ++ "/run", script(Text, Values))),
    check(Folder, file:change_mode(Folder ++ "/run", 8#755)).

launcher(Values, Size) ->
    script(launcher_source(), Values#{"SIZE" => string:pad(integer_to_list(Size), 11)}).

launcher_source() ->
    Source = read(beside_this_script("binary_launcher.sh")),
    re:replace(Source, "\r|^ *# .*\n", "", [global, multiline, {return, binary}]).

script(Text, Values) ->
    Fill = fun(Key, Value, SoFar) -> string:replace(SoFar, ["@", Key, "@"], Value, all) end,
    unicode:characters_to_binary(["#!/bin/sh\n", maps:fold(Fill, Text, Values)]).

beside_this_script(Name) ->
    filename:join(filename:dirname(escript:script_name()), Name).

quote(Word) ->
    ["'", string:replace(Word, "'", "'\\''", all), "'"].

matches(Text, Pattern) ->
    re:run(Text, Pattern, [unicode]) =/= nomatch.

%% What the first group of the pattern takes, at each match.
captures(Bytes, Pattern) ->
    case re:run(Bytes, Pattern, [global, multiline, {capture, [1], list}]) of
        {match, Groups} -> lists:append(Groups);
        nomatch -> []
    end.

term(Bytes) ->
    {ok, Tokens, _} = erl_scan:string(binary_to_list(Bytes)),
    {ok, Term} = erl_parse:parse_term(Tokens),
    Term.

source(Path) ->
    {read(Path), Path}.

read(Path) ->
    check(Path, file:read_file(Path)).

check(_Path, ok) -> ok;
check(_Path, {ok, Value}) -> Value;
check(Path, {error, Reason}) -> fail("~ts: ~ts", [Path, erl_tar:format_error(Reason)]).

warn(Format, Args) ->
    io:format(standard_error, "Warning: " ++ Format ++ "~n", Args).

fail(Format, Args) ->
    throw({failed, io_lib:format(Format, Args)}).
