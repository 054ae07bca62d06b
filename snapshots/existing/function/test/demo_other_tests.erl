%% Where the root is among src_dirs, rebar3 takes every test/ for a part of it, and runs only the
%% modules there that are named after another. This runs the rest.
-module(demo_other_tests).

-export([others_test_/0]).

-spec others_test_() -> [module()].
others_test_() ->
    Lib = filename:dirname(code:lib_dir(demo)),
    Paired = [name(Beam) ++ "_tests" || Beam <- filelib:wildcard("*/ebin/*.beam", Lib)],
    Tests = [name(Beam) || Beam <- filelib:wildcard("*/test/**/*.beam", Lib)],
    [list_to_atom(Name) || Name <- Tests -- [?MODULE_STRING | Paired]].

name(Beam) ->
    filename:basename(Beam, ".beam").
