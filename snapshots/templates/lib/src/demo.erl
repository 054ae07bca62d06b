%% @doc The public interface of the library.
-module(demo).

-export([chunks/2]).

%% @doc Splits a list into lists of `Size' elements, in order. The last may be shorter.
%%
%% ```
%% [[a, b], [c]] = demo:chunks([a, b, c], 2).
%% '''
-spec chunks([Element], pos_integer()) -> [[Element, ...]].
chunks([], Size) when is_integer(Size), Size > 0 ->
    [];
chunks(List, Size) when is_integer(Size), Size > 0 ->
    Chunk = lists:sublist(List, Size),
    [Chunk | chunks(lists:nthtail(length(Chunk), List), Size)].
