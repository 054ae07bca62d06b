%% Compiles a saved module again as the build did, by what its last beam says of that.
%% Wherever the build might do or say anything more, it gives up, and leaves the save to make.
-module(startctl_recompile).

-export([is_possible/1, run/2]).

-include_lib("kernel/include/file.hrl").

%% A beam does not record what a parse transform calls.
-spec is_possible([binary()]) -> boolean().
is_possible(Files) ->
    HasTransform = fun(File) ->
        Sign =
            case filename:extension(File) of
                Code when Code =:= <<".erl">>; Code =:= <<".hrl">> -> "^parse_transform *\\(";
                _ -> "parse_transform"
            end,
        Text = [Bytes || {ok, Bytes} <- [file:read_file(File)]],
        re:run(Text, Sign, [multiline]) =/= nomatch
    end,
    os:getenv("ERL_COMPILER_OPTIONS", "") =:= "" andalso not lists:any(HasTransform, Files).

%% Writes the beams of all the sources, or of none.
-spec run([binary()], [binary()]) -> {ok, [module()]} | error.
run(Sources, Ebins) ->
    try
        Compiled = [compile(Source, Ebins) || Source <- Sources],
        {ok, lists:map(fun write/1, Compiled)}
    catch
        error:_ -> error
    end.

compile(Source, Ebins) ->
    Name = <<(filename:basename(Source, ".erl"))/binary, ".beam">>,
    [Beam] = lists:filter(fun startctl_files:exists/1, [filename:join(E, Name) || E <- Ebins]),
    {ok, Old} = file:read_file(Beam),
    {Module, Options, [{file, Path} | _] = Ties} = outline(Old),
    true = startctl_paths:same(startctl_text:bytes(Path), Source),
    false = lists:keymember(callback, 1, Ties) orelse erlang:module_loaded(Module),
    %% Nor does it record whether a warning is an error, so there must be none.
    {ok, Module, New, []} = compile:noenv_file(Path, [binary, return | Options]),
    {Module, _, Ties} = outline(New),
    {Module, Beam, New}.

%% Its options, and what ties it to other files and to the order of the build.
outline(Beam) ->
    {ok, {Module, [{_, Debug}, {_, Compile}]}} = beam_lib:chunks(Beam, [debug_info, compile_info]),
    %% The options in debug_info lack the macros that have a value.
    {debug_info_v1, erl_abstract_code, {Forms, _}} = Debug,
    {options, Options} = lists:keyfind(options, 1, Compile),
    {Module, Options, lists:uniq(lists:flatmap(fun tie/1, Forms))}.

tie({attribute, _, file, {Path, _Line}}) -> [{file, Path}];
tie({attribute, _, callback, _}) -> [{callback, any}];
tie({function, _, behaviour_info, 1, _}) -> [{callback, any}];
tie({function, _, parse_transform, 2, _}) -> [{callback, any}];
tie({attribute, _, Name, Value}) when Name =:= compile; Name =:= behaviour -> [{Name, Value}];
tie({attribute, _, behavior, Value}) -> [{behaviour, Value}];
tie(_Form) -> [].

write({Module, Beam, Code}) ->
    {ok, #file_info{mode = Mode}} = file:read_file_info(Beam),
    New = <<Beam/binary, ".new">>,
    ok = file:write_file(New, Code),
    ok = file:change_mode(New, Mode),
    ok = file:rename(New, Beam),
    Module.
