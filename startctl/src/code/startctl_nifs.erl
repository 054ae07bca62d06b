%% Notices a NIF whose library has changed, which its beam does not show.
-module(startctl_nifs).

-export([remember/0, check/1]).

%% A build overwrites the files, so what was there at the start counts.
-spec remember() -> ok.
remember() ->
    persistent_term:put(?MODULE, libraries()).

-spec check([binary()]) -> ok.
check(Ebins) ->
    Check = fun(Module, Old) ->
        Beam = startctl_files:find(<<(atom_to_binary(Module))/binary, ".beam">>, Ebins),
        case startctl_files:exists(Beam) andalso beside(startctl_text:string(Beam)) =/= Old of
            true ->
                startctl_messages:refuse("The NIF of ~tp has changed. To run it, restart.", [Module]);
            false ->
                ok
        end
    end,
    maps:foreach(Check, maps:merge(libraries(), persistent_term:get(?MODULE))).

%% For each module with NIFs, the checksums of the libraries in its application's priv.
libraries() ->
    maps:from_list([
        {Module, beside(Beam)}
     || {Module, [_ | _] = Beam} <- code:all_loaded(), Module:module_info(nifs) =/= []
    ]).

beside(Beam) ->
    Priv = filename:join(filename:dirname(filename:dirname(Beam)), "priv"),
    [{Name, sum(filename:join(Priv, Name))} || Name <- filelib:wildcard("**/*.{so,dylib}", Priv)].

sum(File) ->
    case file:read_file(File) of
        {ok, Bytes} -> erlang:md5(Bytes);
        {error, _} -> none
    end.
