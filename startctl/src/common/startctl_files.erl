%% Reads the user's files and folders, or refuses with the reason.
-module(startctl_files).

-export([read/3, consult/1, list/1, is_content/1, find/2, exists/1]).

-import(startctl_messages, [done/2, ensure/4, where/1]).

-include_lib("kernel/include/file.hrl").

%% From is the place that names the file.
-spec read(binary(), pos_integer(), startctl_messages:place() | none) -> binary().
read(File, MaxBytes, From) ->
    Subject = iolist_to_binary([[[where(From), ": "] || From =/= none], File]),
    Info = done(file:read_file_info(File, [raw, {time, posix}]), Subject),
    #file_info{type = Type, size = Size} = Info,
    ensure(Type =:= regular, Subject, "not a plain file", []),
    ensure(Size =< MaxBytes, Subject, "~b bytes, where the limit is ~b", [Size, MaxBytes]),
    done(file:read_file(File), Subject).

-spec consult(binary()) -> [term()].
consult(File) ->
    done(file:consult(File), File).

-spec list(binary()) -> [binary()].
list(Folder) ->
    case file:list_dir_all(Folder) of
        {ok, Names} -> lists:sort(lists:filter(fun is_content/1, as_bytes(Names)));
        {error, _} -> []
    end.

as_bytes(Names) ->
    lists:map(fun startctl_text:bytes/1, Names).

%% Finder and Apple's tar leave these in every folder.
-spec is_content(binary()) -> boolean().
is_content(<<".DS_Store">>) -> false;
is_content(<<"._", _/binary>>) -> false;
is_content(_Name) -> true.

%% In the first folder that has it, or else where the first would have it.
-spec find(binary(), [binary(), ...]) -> binary().
find(Name, Folders) ->
    Paths = [filename:join(Folder, Name) || Folder <- Folders],
    hd(lists:filter(fun exists/1, Paths) ++ Paths).

-spec exists(binary()) -> boolean().
exists(Path) ->
    element(1, file:read_file_info(Path, [raw, {time, posix}])) =:= ok.
