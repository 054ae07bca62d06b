%% Finds the project's modules, and reads their code without loading them.
-module(recorder_beams).

-export([use/1, is_theirs/1, forms/1, exports/1]).

%% As on a code path, the first folder that has a module wins.
-spec use([file:filename()]) -> ok.
use(Folders) ->
    Beams = [
        {list_to_atom(filename:basename(Name, ".beam")), filename:join(Folder, Name)}
     || Folder <- lists:reverse(Folders), Name <- filelib:wildcard("*.beam", Folder)
    ],
    persistent_term:put(?MODULE, maps:from_list(Beams)).

-spec is_theirs(module()) -> boolean().
is_theirs(Module) ->
    is_map_key(Module, persistent_term:get(?MODULE)).

%% This reads OTP's modules too, for their types.
-spec forms(module()) -> {ok, [erl_parse:abstract_form()]} | {error, missing | no_debug_info}.
forms(Module) ->
    case file(Module) of
        File when is_list(File) -> abstract_code(File);
        _ -> {error, missing}
    end.

-spec exports(module()) -> [{atom(), arity()}].
exports(Module) ->
    {ok, {_, [{exports, Exports}]}} = beam_lib:chunks(file(Module), [exports]),
    lists:sort(Exports) -- [{module_info, 0}, {module_info, 1}, {behaviour_info, 1}].

file(Module) ->
    case persistent_term:get(?MODULE) of
        #{Module := File} -> File;
        #{} -> code:which(Module)
    end.

%% Another language's debug_info would have beam_lib call the module that the beam names.
abstract_code(File) ->
    case beam_lib:chunks(File, [debug_info]) of
        {ok, {_, [{_, {debug_info_v1, erl_abstract_code, {Forms, _}}}]}} when is_list(Forms) ->
            {ok, Forms};
        _ ->
            {error, no_debug_info}
    end.
