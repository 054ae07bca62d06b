%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 7937261e.
%% Gathers the licence notices of what a binary carries, from where packages keep them.

%% The usual libraries: a pattern of the file's name, the licence, and a pattern of the package's.
-define(LIBRARIES, [
    {"^(ld-musl|libc\\.musl)", "musl, MIT", "musl"},
    {"^(ld|lib(c|m|dl|rt|util|pthread|resolv|nss_\\w+))[\\d.-]", "glibc, LGPL-2.1+", "libc6|glibc"},
    {"^libgcc", "GCC, GPL-3.0+ with GCC-exception-3.1", "libgcc(-s\\d)?|gcc-libs"},
    {"^libstdc", "GCC, GPL-3.0+ with GCC-exception-3.1", "libstdc\\+\\+\\d*|gcc-libs"},
    {"^lib(tinfo|ncurses)", "ncurses, X11", "libtinfo\\d|ncurses(-libs)?"},
    {"^libz\\.", "zlib, Zlib", "zlib(1g)?"},
    {"^lib(crypto|ssl)\\.so\\.[3-9]", "OpenSSL, Apache-2.0", "libssl\\d.*|openssl(-libs)?"}
]).

%% Gives the text, and the names of the parts for which no more than a licence's name was found.
notices(#runtime{root = Root} = Runtime, Applications, Libraries) ->
    Otp = "Copyright Ericsson AB, Apache-2.0, https://www.erlang.org",
    System =
        [{"Erlang/OTP", Otp, package_notices(Runtime, "erlang(-base|-erts)?")}] ++
            lists:usort([library_notice(Runtime, filename:basename(File)) || File <- Libraries]),
    Parts = System ++ lists:map(fun application_notice/1, Applications),
    Own = lists:usort([{Path, read(Path)} || {_, _, Paths} <- Parts, Path <- Paths]),
    %% Debian keeps the text of a common licence apart, and refers to it.
    Named = [N || {_, Text} <- Own, N <- captures(Text, "common-licenses/([\\w.-]*\\w)")],
    Common = [
        {Name, Text}
     || Name <- lists:usort(["Apache-2.0" | Named]),
        {ok, Text} <- [file:read_file(real(Root, Root ++ "/usr/share/common-licenses/" ++ Name))]
    ],
    Index = [[Name, ": ", Licence, "\n"] || {Name, Licence, _} <- Parts],
    Texts = lists:sort(lists:ukeysort(2, [{title(Path), Text} || {Path, Text} <- Own])) ++ Common,
    Whole = [
        unicode:characters_to_binary(["This program holds the following software.\n\n", Index]),
        [[unicode:characters_to_binary(["\n==== ", Title, "\n\n"]), Text] || {Title, Text} <- Texts]
    ],
    {iolist_to_binary(Whole), [Name || {Name, _, []} <- System]}.

title(Path) ->
    filename:join(filename:basename(filename:dirname(Path)), filename:basename(Path)).

library_notice(Runtime, Name) ->
    %% Most packages are named after their library, as libsctp1 is.
    Guess = {"", "see its notice", ["\\Q", hd(string:split(Name, ".so")), "\\E(-?\\d[\\w.]*)?"]},
    Known = [One || {Pattern, _, _} = One <- ?LIBRARIES, matches(Name, Pattern)],
    {_, Licence, Package} = hd(Known ++ [Guess]),
    {Name, Licence, package_notices(Runtime, Package)}.

package_notices(#runtime{root = Root, dir = Dir}, Package) ->
    Share = Root ++ "/usr/share",
    Folders = [Share ++ "/doc", Share ++ "/licenses", Dir ++ "/../../share/licenses"],
    [
        Path
     || Folder <- Folders,
        Name <- names(Root, Folder, ["^(", Package, ")$"]),
        Path <- notice_files(Root, Folder ++ "/" ++ Name)
    ].

application_notice({{application, App, Keys}, Dirs}) ->
    Licences = [io_lib:format("~tp", [One]) || One <- proplists:get_value(licenses, Keys, [])],
    Paths = lists:flatmap(fun(Dir) -> notice_files("", Dir) end, Dirs),
    case Licences of
        [] -> {atom_to_list(App), "its .app file names no licence", Paths};
        _ -> {atom_to_list(App), lists:join(", ", Licences), Paths}
    end.

notice_files(Root, Dir) ->
    Names = names(Root, Dir, "(?i)^(copyright|copying|licen[sc]e|notice|runtime\\.library)"),
    lists:filter(fun filelib:is_regular/1, [real(Root, Dir ++ "/" ++ Name) || Name <- Names]).
