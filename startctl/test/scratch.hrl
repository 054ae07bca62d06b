-include_lib("eunit/include/eunit.hrl").

-compile({nowarn_unused_function, [folder/1, refusal/1, said/1]}).

-define(assertSays(Pattern, Text),
    ?assertMatch({{match, _}, _}, (fun(T) -> {re:run(T, Pattern, [unicode, dotall]), T} end)(Text))
).
-define(_assertSays(Pattern, Text), ?_test(?assertSays(Pattern, Text))).

%% A new folder with these files, below the one that the tests run in.
folder(Files) ->
    {ok, Here} = file:get_cwd(),
    Folder = filename:join(
        startctl_text:bytes(Here), integer_to_list(erlang:unique_integer([positive]))
    ),
    ok = file:make_dir(Folder),
    [
        begin
            ok = filelib:ensure_dir(filename:join(Folder, Name)),
            ok = file:write_file(filename:join(Folder, Name), Content)
        end
     || {Name, Content} <- Files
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
