%% Reads the user's files, and says what is wrong with them.
%% Paths, flags and variables are bytes, so that no locale can change them.
-module(startctl_text).

-export([refuse/2, refuse/3, refuse_syntax/2, ensure/4, done/2]).
-export([note/2, note/3, note_if/4, notes/2]).
-export([where/1, explain/3, attempt/1, read/3, decode/1, check_comment/2, term/1, consult/1]).
-export([bytes/1, string/1, quote/1, list/1, is_content/1, find/2, exists/1]).
-export_type([place/0]).

-include_lib("kernel/include/file.hrl").

%% A line of a file, or something that has no lines, such as a variable.
-type place() :: {binary(), non_neg_integer()} | binary().

-spec refuse(io:format(), [term()]) -> no_return().
refuse(Format, Terms) ->
    throw({refused, io_lib:format(Format, Terms)}).

-spec refuse(place(), string(), [term()]) -> no_return().
refuse(Place, Format, Terms) ->
    refuse("~ts: " ++ Format, [where(Place) | Terms]).

-spec refuse_syntax(binary(), {erl_anno:location(), module(), term()}) -> no_return().
refuse_syntax(File, {Location, Module, Why}) ->
    refuse({File, erl_anno:line(erl_anno:new(Location))}, "~ts", [Module:format_error(Why)]).

-spec ensure(boolean(), place(), string(), [term()]) -> ok.
ensure(true, _Place, _Format, _Terms) -> ok;
ensure(false, Place, Format, Terms) -> refuse(Place, Format, Terms).

%% The result of a function of the module file, or a refusal in its words.
-spec done(ok | {ok, Value} | {error, term()}, binary()) -> ok | Value.
done(ok, _Path) -> ok;
done({ok, Value}, _Path) -> Value;
done({error, {_, _, _} = Error}, Path) -> refuse_syntax(Path, Error);
done({error, Why}, Path) -> refuse(Path, "~ts", [file:format_error(Why)]).

-spec note(string(), [term()]) -> ok.
note(Format, Terms) ->
    io:put_chars(io_lib:format("Note: " ++ Format ++ "~n", Terms)).

-spec note(place(), string(), [term()]) -> ok.
note(Place, Format, Terms) ->
    note("~ts: " ++ Format, [where(Place) | Terms]).

-spec note_if(boolean(), place(), string(), [term()]) -> ok.
note_if(true, Place, Format, Terms) -> note(Place, Format, Terms);
note_if(false, _Place, _Format, _Terms) -> ok.

-spec notes(string(), [[term()]]) -> ok.
notes(Format, Cases) ->
    lists:foreach(fun(Terms) -> note(Format, Terms) end, Cases).

-spec where(place()) -> binary().
where({File, Line}) -> <<File/binary, $:, (integer_to_binary(Line))/binary>>;
where(Name) -> Name.

-spec explain(error | exit | throw, term(), erlang:stacktrace()) -> unicode:chardata().
explain(throw, {refused, Text}, _Stack) ->
    Text;
explain(Kind, Why, Stack) ->
    Ours = fun(Module, _, _) -> lists:member(Module, [erl_eval, startctl_call]) end,
    erl_error:format_exception(Kind, Why, Stack, #{stack_trim_fun => Ours}).

%% For a step whose failure changes nothing about what comes next.
-spec attempt(fun(() -> term())) -> ok.
attempt(Step) ->
    try Step() of
        _ -> ok
    catch
        _:_ -> ok
    end.

%% From is the place that names the file.
-spec read(binary(), pos_integer(), place() | none) -> binary().
read(File, MaxBytes, From) ->
    Subject = iolist_to_binary([[[where(From), ": "] || From =/= none], File]),
    Info = done(file:read_file_info(File, [raw, {time, posix}]), Subject),
    #file_info{type = Type, size = Size} = Info,
    ensure(Type =:= regular, Subject, "not a plain file", []),
    ensure(Size =< MaxBytes, Subject, "~b bytes, where the limit is ~b", [Size, MaxBytes]),
    done(file:read_file(File), Subject).

%% Takes off a byte-order mark, and turns UTF-16 into UTF-8.
-spec decode(binary()) -> binary().
decode(Bytes) ->
    {Encoding, Mark} =
        case Bytes of
            <<A, 0, _/binary>> when A > 0 -> {{utf16, little}, 0};
            <<0, B, _/binary>> when B > 0 -> {{utf16, big}, 0};
            _ -> unicode:bom_to_encoding(Bytes)
        end,
    <<_:Mark/binary, Body/binary>> = Bytes,
    case is_tuple(Encoding) andalso unicode:characters_to_binary(Body, Encoding) of
        Text when is_binary(Text) -> Text;
        _ -> Body
    end.

%% Only a line feed ends a comment, so with the line ends of an old Mac it hides all that follows.
-spec check_comment(string(), place()) -> ok.
check_comment(Comment, Place) ->
    case [C || C <- lists:dropwhile(fun(C) -> C =/= $\r end, Comment), C > $\s] of
        [] -> ok;
        _ -> refuse(Place, "a lone carriage return ends no comment. Save it with LF line ends.", [])
    end.

-spec term(binary()) -> {ok, term()} | error.
term(Bytes) ->
    try
        {ok, Tokens, End} = erl_scan:string(unicode:characters_to_list(Bytes)),
        {ok, _} = erl_parse:parse_term(Tokens ++ [{dot, erl_anno:new(End)}])
    catch
        error:_ -> error
    end.

-spec consult(binary()) -> [term()].
consult(File) ->
    done(file:consult(File), File).

%% Between a name as this VM gives it, and its bytes.
-spec bytes(file:filename_all()) -> binary().
bytes(Bytes) when is_binary(Bytes) -> Bytes;
bytes(String) -> unicode:characters_to_binary(String, unicode, file:native_name_encoding()).

-spec string(binary()) -> string().
string(Bytes) ->
    case unicode:characters_to_list(Bytes, file:native_name_encoding()) of
        String when is_list(String) -> String;
        _ -> binary_to_list(Bytes)
    end.

%% One word, for the shell and for a file of erl's flags alike.
-spec quote(binary()) -> iodata().
quote(Word) ->
    [$', binary:replace(Word, <<"'">>, <<"'\\''">>, [global]), $'].

-spec list(binary()) -> [binary()].
list(Folder) ->
    case file:list_dir_all(Folder) of
        {ok, Names} -> lists:sort(lists:filter(fun is_content/1, lists:map(fun bytes/1, Names)));
        {error, _} -> []
    end.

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
