%% Unpacks a release's tarball, once it is known to be whole and to stay inside its folder.
-module(startctl_tarball).

-export([unpack/2]).

-import(startctl_messages, [done/2, ensure/4, refuse/3]).

-define(MAX_BYTES, 1000000000).
-define(MAX_FILES, 100000).

-spec unpack(binary(), binary()) -> ok.
unpack(Tarball, Folder) ->
    check_gzip(Tarball),
    Name = startctl_text:string(Tarball),
    Entries = tar(erl_tar:table(Name, [compressed, verbose]), Tarball),
    Count = length(Entries),
    ensure(Count =< ?MAX_FILES, Tarball, "it holds more than the limit of ~b files.", [?MAX_FILES]),
    %% A sparse file is larger than the room that it takes in there.
    check_size(lists:sum([element(3, Entry) || Entry <- Entries]), Tarball),
    lists:foreach(fun(Entry) -> check_entry(Entry, Tarball) end, Entries),
    ok = filelib:ensure_path(Folder),
    Options = [compressed, {cwd, startctl_text:string(Folder)} | without_closed_folders(Entries)],
    _ = tar(erl_tar:extract(Name, Options), Tarball),
    Paths = [filename:join(Folder, element(1, Entry)) || Entry <- Entries],
    Litter = [Path || Path <- Paths, not startctl_files:is_content(filename:basename(Path))],
    lists:foreach(fun file:delete/1, Litter).

%% erl_tar gives a folder its mode first, and then cannot write into a read-only one.
without_closed_folders(Entries) ->
    case [Name || {Name, directory, _, _, Mode, _, _} <- Entries, Mode band 8#700 =/= 8#700] of
        [] -> [];
        Closed -> [{files, [element(1, Entry) || Entry <- Entries] -- Closed}]
    end.

tar(ok, _Tarball) ->
    ok;
tar({ok, Entries}, _Tarball) ->
    Entries;
tar({error, Why}, Tarball) ->
    refuse(Tarball, "cannot unpack it: ~ts.", [erl_tar:format_error(Why)]).

check_entry({Name, Type, _, _, _, _, _}, Tarball) ->
    Leaves = filename:pathtype(Name) =/= relative orelse lists:member("..", filename:split(Name)),
    ensure(not Leaves, Tarball, "~ts leaves its folder. Use a tarball from make release.", [Name]),
    IsPlain = Type =:= regular orelse Type =:= directory,
    Rule = "~ts is a ~s, where a release has only files and folders.",
    ensure(IsPlain, Tarball, Rule, [Name, Type]).

check_size(Bytes, Tarball) ->
    ensure(Bytes =< ?MAX_BYTES, Tarball, "it unpacks past the limit of ~b bytes.", [?MAX_BYTES]).

%% erl_tar does not notice a missing end, and would read on whatever the size.
check_gzip(Tarball) ->
    IsFile = filelib:is_regular(Tarball),
    ensure(IsFile, Tarball, "no such file. Name a tarball from make release.", []),
    File = done(file:open(Tarball, [read, raw, binary]), Tarball),
    case file:read(File, 40) of
        {ok, <<16#1F, 16#8B, _/binary>> = Start} -> inflate_all(Start, File, Tarball);
        {ok, Start} -> refuse(Tarball, "not a .tar.gz. It begins: ~0p", [Start]);
        _ -> refuse(Tarball, "it is empty. Copy it again.", [])
    end.

inflate_all(Start, File, Tarball) ->
    Stream = zlib:open(),
    ok = zlib:inflateInit(Stream, 31, reset),
    try
        inflate(zlib:safeInflate(Stream, Start), File, Stream, 0, Tarball)
    catch
        error:data_error -> refuse(Tarball, "it is cut short or damaged. Copy it again.", [])
    end.

inflate({Status, Output}, File, Stream, Before, Tarball) ->
    Bytes = Before + iolist_size(Output),
    check_size(Bytes, Tarball),
    Input =
        case Status of
            continue -> {ok, []};
            finished -> file:read(File, 65536)
        end,
    case Input of
        eof -> zlib:inflateEnd(Stream);
        _ -> inflate(zlib:safeInflate(Stream, done(Input, Tarball)), File, Stream, Bytes, Tarball)
    end.
