%% Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
%% Unpacks a release's tarball, once it is known to be whole and to stay inside its folder.
-module(startctl_tarball).

-export([unpack/2]).

-import(startctl_text, [refuse/3]).

-define(MAX_BYTES, 1000000000).
-define(MAX_FILES, 100000).

-spec unpack(binary(), binary()) -> ok.
unpack(Tarball, Folder) ->
    check_gzip(Tarball),
    Name = startctl_text:string(Tarball),
    Entries = tar(erl_tar:table(Name, [compressed, verbose]), Tarball),
    length(Entries) =< ?MAX_FILES orelse
        refuse(Tarball, "it holds more than the limit of ~b files.", [?MAX_FILES]),
    %% A sparse file is larger than the room that it takes in there.
    check_size(lists:sum([element(3, Entry) || Entry <- Entries]), Tarball),
    lists:foreach(fun(Entry) -> check_entry(Entry, Tarball) end, Entries),
    ok = filelib:ensure_path(Folder),
    tar(erl_tar:extract(Name, [compressed, {cwd, startctl_text:string(Folder)}]), Tarball).

tar(ok, _Tarball) ->
    ok;
tar({ok, Entries}, _Tarball) ->
    Entries;
tar({error, Why}, Tarball) ->
    refuse(Tarball, "cannot unpack it: ~ts.", [erl_tar:format_error(Why)]).

check_entry({Name, Type, _, _, _, _, _}, Tarball) ->
    filename:pathtype(Name) =:= relative andalso not lists:member("..", filename:split(Name)) orelse
        refuse(Tarball, "the path ~ts leaves its folder. Use one from make release.", [Name]),
    Type =:= regular orelse Type =:= directory orelse
        refuse(Tarball, "~ts is a ~s, where a release has only files and folders.", [Name, Type]).

check_size(Bytes, Tarball) ->
    Bytes =< ?MAX_BYTES orelse
        refuse(Tarball, "it unpacks to more than the limit of ~b bytes.", [?MAX_BYTES]).

%% erl_tar stops before the checksum at the end, and would read on whatever the size.
check_gzip(Tarball) ->
    File =
        case filelib:is_regular(Tarball) andalso file:open(Tarball, [read, raw, binary]) of
            {ok, Open} -> Open;
            {error, Why} -> refuse(Tarball, "~ts", [file:format_error(Why)]);
            false -> refuse(Tarball, "no such file. Name a tarball from make release.", [])
        end,
    case file:pread(File, 0, 40) of
        {ok, <<16#1F, 16#8B, _/binary>>} ->
            ok;
        {ok, Start} ->
            Shown = <<<<(min(max(C, $\s), $~))>> || <<C>> <= Start>>,
            refuse(Tarball, "not a .tar.gz. It begins: ~s", [Shown]);
        _ ->
            refuse(Tarball, "it is empty. Copy it again.", [])
    end,
    {ok, 0} = file:position(File, 0),
    Stream = zlib:open(),
    ok = zlib:inflateInit(Stream, 31, reset),
    try
        inflate({finished, []}, File, Stream, 0, Tarball),
        zlib:inflateEnd(Stream)
    catch
        error:data_error -> refuse(Tarball, "it is cut short or damaged. Copy it again.", [])
    after
        file:close(File)
    end.

inflate({Status, Output}, File, Stream, Before, Tarball) ->
    Bytes = Before + iolist_size(Output),
    check_size(Bytes, Tarball),
    case Status =:= continue orelse file:read(File, 65536) of
        true -> inflate(zlib:safeInflate(Stream, []), File, Stream, Bytes, Tarball);
        {ok, More} -> inflate(zlib:safeInflate(Stream, More), File, Stream, Bytes, Tarball);
        eof -> ok;
        {error, Why} -> refuse(Tarball, "~ts", [file:format_error(Why)])
    end.
