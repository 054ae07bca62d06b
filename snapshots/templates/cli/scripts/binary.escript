#!/usr/bin/env escript
%%! +fnu
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 1a8264b9.
%% Packs an escript with the Erlang runtime into one file, which runs where no Erlang is installed.
%% That file is the shell script at the end of this one, and then a .tar.gz of:
%%   NAME.escript   what the escript held beside its code, for escript:extract/2
%%   apps/          its applications, with their priv as ordinary files
%%   otp/           the VM, and those of OTP's applications that these need
-mode(compile).

-include_lib("kernel/include/file.hrl").

%% Every file has this time, so that the same content gives the same binary.
-define(TIME, 1000000000).

main([Escript, Binary]) ->
    ok = io:setopts([{encoding, unicode}]),
    ok = io:setopts(standard_error, [{encoding, unicode}]),
    Stem = filename:rootname(filename:basename(Escript)),
    Name = re:replace(Stem, "\\W", "_", [global, unicode, {return, list}]),
    {Flags, Packed} = read_escript(Escript),
    Apps = lists:usort([hd(filename:split(File)) || {File, _} <- Packed, is_code(File)]),
    Own = own_files(Name, Escript, Packed, Apps),
    Otp = maps:from_list(runtime(Flags) ++ lists:flatmap(fun otp_files/1, needed(Packed))),
    Linked = [{File, Path, libraries(Path)} || {File, {_, Path}} <- native(maps:merge(Own, Otp))],
    {Carried, Lacked} = lists:partition(fun is_tuple/1, lists:flatmap(fun locate/1, Linked)),
    Files = maps:merge(maps:from_list(Carried), maps:merge(Own, Otp)),
    warn_of_calls(Packed, maps:keys(Otp)),
    Paths = [["-pa \"$ROOTDIR\"/../apps/", quote(App), "/ebin"] || App <- Apps],
    System = string:trim(os:cmd("uname -sm")),
    write(Binary, Files, #{
        "NAME" => Name,
        "SYSTEM" => quote(System),
        "ERTS" => erts(),
        "NIFS" => quote(lists:join(" ", [File || {File, _, _} = One <- Linked, is_nif(One)])),
        "FLAGS" => lists:join(" ", Paths ++ lists:map(fun quote/1, Flags))
    }),
    io:format("Built ~ts, ~.1f MB. A host needs:~n", [Binary, filelib:file_size(Binary) / 1.0e6]),
    io:format("  system     ~ts~ts~n", [System, glibc(Files)]),
    io:format("  libraries  ~ts~n", [lists:join(" ", lists:usort(Lacked))]),
    io:format("  commands   sh tail tar gzip, and id mkdir mktemp mv rm uname wc~n");
main(_) ->
    io:format(standard_error, "Usage: escript scripts/binary.escript ESCRIPT BINARY~n", []),
    halt(2).

read_escript(Escript) ->
    try
        {ok, Sections} = escript:extract(Escript, []),
        {ok, Packed} = zip:extract(proplists:get_value(archive, Sections), [memory]),
        Flags = [string:lexemes(Line, " ") || {emu_args, [_ | _] = Line} <- Sections],
        {lists:append(Flags), [One || {File, _} = One <- Packed, is_content(File)]}
    catch
        error:_ -> fail("~ts is not there, or is no escript with an archive of code", [Escript])
    end.

%% A file is {Content, Path}, where the path is none for one that is not on the disk.
own_files(Name, Escript, Packed, Apps) ->
    Rest = [{File, Bytes, info(Bytes)} || {File, Bytes} <- Packed, not is_code(File)],
    {ok, {_, Zip}} = zip:create("", Rest, [memory]),
    {ok, Script} = escript:create(binary, [shebang, {archive, Zip}]),
    Unpacked = [
        {"apps/" ++ File, {Bytes, none}}
     || {File, Bytes} <- Packed, lists:member(hd(filename:split(File)), Apps)
    ],
    %% An escript may lack its priv, and does not know which files there are programs.
    Priv = [tree("apps/" ++ App ++ "/priv", Dir) || App <- Apps, Dir <- priv(App, Escript)],
    maps:from_list([{Name ++ ".escript", {Script, none}} | Unpacked] ++ lists:append(Priv)).

is_code(File) ->
    re:run(File, "^[^/]+/ebin/[^/]+$", [unicode]) =/= nomatch.

info(Bytes) ->
    Time = calendar:system_time_to_universal_time(?TIME, second),
    #file_info{type = regular, size = byte_size(Bytes), mode = 8#644, mtime = Time, atime = Time}.

%% Where rebar3 keeps an application, and where erlang.mk does.
priv(App, Escript) ->
    Profile = filename:dirname(filename:dirname(filename:absname(Escript))),
    Dirs = [filename:join(Dir, App) || Dir <- [Profile ++ "/checkouts", Profile ++ "/lib", "deps"]],
    Built = [
        filename:absname(Dir ++ "/priv")
     || Dir <- Dirs ++ ["apps/" ++ App, "."], filelib:is_regular(Dir ++ "/ebin/" ++ App ++ ".app")
    ],
    lists:sublist(Built, 1).

tree(File, Path) ->
    case {filelib:is_regular(Path), file:list_dir(Path)} of
        {true, _} -> [{File, {read(Path), Path}}];
        {false, {ok, []}} -> [{File, {<<>>, Path}}];
        {false, {ok, Names}} -> [F || N <- Names, is_content(N), F <- subtree(File, Path, N)];
        {false, {error, enoent}} -> [];
        {false, {error, Reason}} -> fail("cannot read ~ts: ~ts", [Path, file:format_error(Reason)])
    end.

subtree(File, Path, Name) ->
    tree(File ++ "/" ++ Name, filename:join(Path, Name)).

is_content(File) ->
    Name = filename:basename(File),
    Name =/= ".DS_Store" andalso not lists:prefix("._", Name).

runtime(Flags) ->
    Helpers = #{"-name" => ["epmd"], "-sname" => ["epmd"], "-heart" => ["heart"]},
    Programs =
        ["beam.smp", "erlexec", "erl_child_setup", "inet_gethost"] ++
            lists:append([maps:get(Flag, Helpers, []) || Flag <- Flags]),
    Version = "releases/" ++ erlang:system_info(otp_release) ++ "/OTP_VERSION",
    Files = ["bin/no_dot_erlang.boot", Version | [erts() ++ "/bin/" ++ One || One <- Programs]],
    lists:flatmap(fun(File) -> subtree("otp", code:root_dir(), File) end, Files).

erts() ->
    "erts-" ++ erlang:system_info(version).

%% The applications that the packed ones list, with all that those list, as far as not packed.
needed(Packed) ->
    Specs = [term(Bytes) || {File, Bytes} <- Packed, is_app_file(filename:split(File))],
    Own = [App || {application, App, _} <- Specs],
    lists:foldl(fun visit/2, [kernel, stdlib | Own], Specs) -- Own.

is_app_file([App, "ebin", File]) -> File =:= hd(string:split(App, "-")) ++ ".app";
is_app_file([File]) -> filename:extension(File) =:= ".app";
is_app_file(_Other) -> false.

visit({application, App, Keys}, Seen) ->
    [Listed, Included, Optional] = [
        proplists:get_value(Key, Keys, [])
     || Key <- [applications, included_applications, optional_applications]
    ],
    Visit = fun(Other, SoFar) ->
        case {lists:member(Other, SoFar), code:lib_dir(Other), lists:member(Other, Optional)} of
            {false, {error, _}, false} ->
                warn("~ts needs ~ts, which is neither in the escript nor in OTP.", [App, Other]),
                SoFar;
            {false, [_ | _] = Dir, _} ->
                visit(term(read(lists:concat([Dir, "/ebin/", Other, ".app"]))), [Other | SoFar]);
            _ ->
                SoFar
        end
    end,
    lists:foldl(Visit, Seen, Listed ++ Included ++ Optional).

otp_files(App) ->
    Dir = code:lib_dir(App),
    [
        {File, stripped(filename:extension(File), Source)}
     || Part <- ["ebin", "priv", "include"],
        {File, Source} <- subtree("otp/lib/" ++ filename:basename(Dir), Dir, Part)
    ].

%% Not compressed, since that would be undone at every start.
stripped(".beam", {Beam, _Path}) ->
    {ok, {_, Compressed}} = beam_lib:strip(Beam, ["Attr"]),
    {zlib:gunzip(Compressed), none};
stripped(_Extension, Source) ->
    Source.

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

%% Programs and libraries, in the format of Linux and BSD or in that of a Mac.
native(Files) ->
    [
        {File, Source}
     || {File, {<<Magic:32, _/binary>>, [_ | _]} = Source} <- maps:to_list(Files),
        lists:member(Magic, [16#7F454C46, 16#CFFAEDFE, 16#CAFEBABE])
    ].

%% Each as [Name, Place].
libraries(Path) ->
    Report = os:cmd(lists:flatten(["ldd ", quote(Path), " || otool -L ", quote(Path)])),
    Line = "^\t(\\S+) (?:=> (.+?)(?: \\(0x\\w+\\))?|\\(compat.*)$",
    case re:run(Report, Line, [global, multiline, unicode, {capture, [1, 2], list}]) of
        {match, Libraries} -> Libraries;
        nomatch -> []
    end.

%% A library that is found by a path from its user, as conda's are, comes along to the same place.
%% Of any other this gives the name.
locate({File, Path, Libraries}) ->
    Locate = fun([Library, Place]) ->
        case string:prefix(Place, filename:dirname(Path) ++ "/") of
            nomatch -> Library;
            Rest -> carry(filename:dirname(File) ++ "/" ++ Rest, Place)
        end
    end,
    lists:map(Locate, Libraries).

carry(Wanted, Place) ->
    case filelib:safe_relative_path(Wanted, Place) of
        unsafe -> filename:basename(Place);
        File -> {File, {read(Place), Place}}
    end.

%% One that loads here, and that LD_PRELOAD can name.
is_nif({File, _Path, Libraries}) ->
    Places = [Place || [_, Place] <- Libraries],
    re:run(File, "^[^ :]*/priv/[^ :]*\\.so$", [unicode]) =/= nomatch andalso
        Places =/= [] andalso not lists:member("not found", Places).

glibc(Files) ->
    Minors = [
        list_to_integer(Minor)
     || {_, {Bytes, _}} <- native(Files),
        {match, Found} <- [re:run(Bytes, "GLIBC_2\\.(\\d+)", [global, {capture, [1], list}])],
        [Minor] <- Found
    ],
    case Minors of
        [] -> "";
        _ -> io_lib:format(", with glibc 2.~b or later", [lists:max(Minors)])
    end.

%% The old binary stays whole until the new one is.
write(Binary, Files, Values) ->
    New = Binary ++ ".new",
    check(Binary, filelib:ensure_dir(Binary)),
    Tar = check(Binary, erl_tar:open(New, [write, compressed])),
    Options = [dereference, {uid, 0}, {gid, 0}, {atime, ?TIME}, {ctime, ?TIME}, {mtime, ?TIME}],
    Add = fun
        ({File, {Bytes, none}}) -> check(Binary, erl_tar:add(Tar, Bytes, File, Options));
        ({File, {_, Path}}) -> check(Binary, erl_tar:add(Tar, Path, File, Options))
    end,
    lists:foreach(Add, lists:sort(maps:to_list(Files))),
    check(Binary, erl_tar:close(Tar)),
    Payload = read(New),
    Id = binary_to_list(binary:encode_hex(erlang:md5(Payload))),
    Known = Values#{"ID" => Id, "PAYLOAD" => integer_to_list(byte_size(Payload))},
    Size = byte_size(header(Known, 0)) + byte_size(Payload),
    check(Binary, file:write_file(New, [header(Known, Size), Payload])),
    check(Binary, file:change_mode(New, 8#755)),
    check(Binary, file:rename(New, Binary)).

header(Values, Size) ->
    Lines = binary:split(read(escript:script_name()), [<<"\r\n">>, <<"\n">>], [global]),
    Text = [[string:slice(Line, 1), "\n"] || <<"%%|", Line/binary>> <- Lines],
    All = Values#{"SIZE" => string:pad(integer_to_list(Size), 11)},
    Fill = fun(Key, Value, SoFar) -> string:replace(SoFar, ["@", Key, "@"], Value, all) end,
    unicode:characters_to_binary(maps:fold(Fill, Text, All)).

quote(Word) ->
    ["'", string:replace(Word, "'", "'\\''", all), "'"].

term(Bytes) ->
    {ok, Tokens, _} = erl_scan:string(binary_to_list(Bytes)),
    {ok, Term} = erl_parse:parse_term(Tokens),
    Term.

read(Path) ->
    check(Path, file:read_file(Path)).

check(_Path, ok) -> ok;
check(_Path, {ok, Value}) -> Value;
check(Path, {error, Reason}) -> fail("~ts: ~ts", [Path, erl_tar:format_error(Reason)]).

warn(Format, Args) ->
    io:format(standard_error, "Warning: " ++ Format ++ "~n", Args).

fail(Format, Args) ->
    io:format(standard_error, "Cannot build the binary: " ++ Format ++ ".~n", Args),
    halt(1).

%%| #!/bin/sh
%%| if [ "$(PATH=$PATH:/usr/bin:/bin wc -c <"$0")" -ne @SIZE@ ]; then
%%|     echo '@NAME@: this file is cut short or damaged. Get it again.' >&2
%%|     exit 1
%%| fi
%%|
%%| # An Erlang program with its runtime, in a .tar.gz after this text, which is unpacked once.
%%|
%%| give_up() {
%%|     printf '@NAME@: %s\n' "$1" >&2
%%|     exit 3
%%| }
%%|
%%| not_here() {
%%|     printf '%s\n' "$1"
%%|     exit 1
%%| }
%%|
%%| is_own() { [ -O "$1" ] && [ ! -L "$1" ]; }
%%|
%%| count() {
%%|     set -- "$1"/* "$1"/*/* "$1"/*/*/* "$1"/*/*/*/* "$1"/*/*/*/*/* "$1"/*/*/*/*/*/*
%%|     echo $#
%%| }
%%|
%%| # What cleans caches and temporary folders takes single files.
%%| is_whole() { read -r entries <"$1/.entries" && [ "$(count "$1")" -ge "$entries" ]; }
%%|
%%| # The folder gets its name in one rename, so a run that is killed, or is second, spoils nothing.
%%| unpack() {
%%|     for tool in tail tar gzip; do
%%|         command -v "$tool" >/dev/null || give_up "it needs $tool to unpack itself."
%%|     done
%%|     new=$(mktemp -d "$1.XXXXXX") || return
%%|     mkdir "$new/@ID@" &&
%%|         tail -c @PAYLOAD@ <"$0" | { gzip -dc || : >"$new/bad"; } | tar -xof - -C "$new/@ID@" &&
%%|         [ ! -e "$new/bad" ] && count "$new/@ID@" >"$new/@ID@/.entries" &&
%%|         mv "$new/@ID@" "${1%/*}"
%%|     rm -rf "$new"
%%|     if [ ! -d "$1" ]; then
%%|         tail -c @PAYLOAD@ <"$0" | gzip -t 2>/dev/null || give_up 'this file is damaged.'
%%|         return 1
%%|     fi
%%|     # What other runs have begun is of no use now.
%%|     rm -rf "$1".* || true
%%| }
%%|
%%| # Makes the folder ready to run, or says why it is not.
%%| prepare() {
%%|     case $1 in /*) ;; *) not_here 'that is no absolute path' ;; esac
%%|     above=${1%/*/*}
%%|     while [ ! -e "$above/" ]; do above=${above%/*}; done
%%|     # Under sudo, root may have the home of a user, who could then swap what is there.
%%|     if [ -O / ] && [ ! -O "$above/" ]; then not_here "$above belongs to another user"; fi
%%|     [ -d "${1%/*}" ] || mkdir -p "${1%/*}" || return 1
%%|     is_own "${1%/*}" || not_here 'it belongs to another user'
%%|     if [ -d "$1" ] && is_own "$1" && ! is_whole "$1" 2>/dev/null; then rm -rf "$1"; fi
%%|     [ -d "$1" ] || unpack "$1" || return 1
%%|     is_own "$1" || not_here 'it belongs to another user'
%%|     # With that variable, glibc only looks for the libraries, as under ldd.
%%|     cd "$1" || return 1
%%|     said=$(LD_TRACE_LOADED_OBJECTS=1 LD_PRELOAD=@NIFS@ otp/@ERTS@/bin/beam.smp -V 2>&1)
%%|     case $?:$said in
%%|         126:*) not_here 'programs cannot run there' ;;
%%|         *'not found'* | [!0]*) give_up "this host lacks a library that it needs:
%%| $(printf '%s\n' "$said" | grep -v '(0x')" ;;
%%|     esac
%%| }
%%|
%%| # Ends the search, unless another place may do.
%%| try() {
%%|     why=$(prepare "$1/@ID@" 2>&1)
%%|     case $? in
%%|         0) printf '%s\n' "$1/@ID@" && exit ;;
%%|         3) give_up "${why##*@NAME@: }" ;;
%%|     esac
%%|     reasons="$reasons
%%|   $1: ${why%%
%%| *}"
%%| }
%%|
%%| find_place() {
%%|     PATH=$PATH:/usr/bin:/bin
%%|     unset GZIP TAR_OPTIONS
%%|     umask 077
%%|     system=$(uname -sm)
%%|     [ "$system" = @SYSTEM@ ] || give_up "this is built for @SYSTEM@, not for '$system'."
%%|     reasons=
%%|     case ${XDG_CACHE_HOME-}:${HOME-} in
%%|         /*) try "$XDG_CACHE_HOME/@NAME@-binary" ;;
%%|         *:/*) try "$HOME/.cache/@NAME@-binary" ;;
%%|     esac
%%|     try "${TMPDIR:-/tmp}/@NAME@-binary-$(id -u)"
%%|     give_up "cannot unpack itself. Name a folder of yours in XDG_CACHE_HOME.$reasons"
%%| }
%%|
%%| # What escript and erl would do. The subshell keeps all else from the program.
%%| ROOTDIR=$(find_place)/otp || exit 1
%%| export ROOTDIR BINDIR="$ROOTDIR/@ERTS@/bin" EMU=beam PROGNAME=erl
%%| export ESCRIPT_NAME="${ROOTDIR%/*}/@NAME@.escript"
%%| exec "$BINDIR/erlexec" +B -boot "$ROOTDIR/bin/no_dot_erlang" -noshell @FLAGS@ \
%%|     -run escript start -extra "$ESCRIPT_NAME" "$@"
