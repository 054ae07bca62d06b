-include_lib("eunit/include/eunit.hrl").

-compile({nowarn_unused_function, [folder/1, refusal/1, said/1]}).

-define(assertSays(Pattern, Text),
    ?assertMatch({{match, _}, _}, (fun(T) -> {re:run(T, Pattern, [unicode, dotall]), T} end)(Text))
).
%% A busy machine can use up EUnit's 5 seconds. A limit around a list does not lift those within.
-define(patient(Test), {timeout, 300, Test}).
-define(_assertSays(Pattern, Text), ?patient(?_test(?assertSays(Pattern, Text)))).

%% A new folder with these files, below the application's in _build.
folder(Files) ->
    Name = lists:concat([os:system_time(), "-", erlang:unique_integer([positive])]),
    Folder = startctl_text:bytes(filename:join([code:lib_dir(startctl), "scratch", Name])),
    ok = filelib:ensure_path(Folder),
    [
        begin
            ok = filelib:ensure_dir(filename:join(Folder, Path)),
            ok = file:write_file(filename:join(Folder, Path), Content)
        end
     || {Path, Content} <- Files
    ],
    Folder.

refusal(Fun) ->
    try Fun() of
        Value -> error({not_refused, Value})
    catch
        throw:{refused, Text} -> unicode:characters_to_binary(Text)
    end.

%% The notes that a function prints.
said(Fun) ->
    {ok, Text} = startctl_call:capture(Fun),
    Text.
