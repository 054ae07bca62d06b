%% Writes JSON in ASCII, so that no setting of a device can change it. OTP 25 has no json module.
-module(recorder_json).

-export([encode/1]).

-type json() :: integer() | atom() | binary() | [json()] | #{atom() => json()}.

-spec encode(json()) -> iodata().
encode(Number) when is_integer(Number) ->
    integer_to_list(Number);
encode(Atom) when is_boolean(Atom); Atom =:= null ->
    atom_to_list(Atom);
encode(Atom) when is_atom(Atom) ->
    encode(atom_to_binary(Atom));
encode(Text) when is_binary(Text) ->
    Units = unicode:characters_to_binary(Text, utf8, utf16),
    [$", [escape(Unit) || <<Unit:16>> <= Units], $"];
encode(List) when is_list(List) ->
    [$[, lists:join($,, [encode(Item) || Item <- List]), $]];
encode(Map) when is_map(Map) ->
    Pairs = [[encode(Key), $:, encode(Value)] || {Key, Value} <- lists:sort(maps:to_list(Map))],
    [${, lists:join($,, Pairs), $}].

escape($") -> "\\\"";
escape($\\) -> "\\\\";
escape($\n) -> "\\n";
escape(Unit) when Unit >= 32, Unit < 127 -> Unit;
escape(Unit) -> io_lib:format("\\u~4.16.0b", [Unit]).
