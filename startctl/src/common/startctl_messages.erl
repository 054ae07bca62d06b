%% Refusals and notes: how the script tells its user what is wrong, and where.
-module(startctl_messages).

-export([refuse/2, refuse/3, refuse_syntax/2, ensure/4, done/2, note/2, note/3, note_if/4]).
-export([notes/2, where/1, explain/3, attempt/1]).
-export_type([place/0]).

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
