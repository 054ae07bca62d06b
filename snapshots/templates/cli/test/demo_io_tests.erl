-module(demo_io_tests).

-include_lib("eunit/include/eunit.hrl").

files_test_() ->
    Long = binary:copy(<<"€"/utf8>>, 10000),
    demo_test_helper:isolated([
        ?_assertEqual({ok, [<<"a\n">>, <<"b">>]}, read(fold_lines, <<"a\nb">>)),
        ?_assertEqual({ok, [Long]}, read(fold_lines, Long)),
        ?_assertEqual({ok, [<<"caf\x{FFFD}\n"/utf8>>]}, read(fold_lines, <<"caf", 233, "\n">>)),
        ?_assertMatch({ok, [<<_:16383/binary>>, _]}, read(fold, Long)),
        ?_assertEqual({error, not_utf8}, read(fold, <<"caf", 233, "\n">>)),
        ?_assertEqual({error, not_utf8}, read(fold, <<"caf", 195>>)),
        ?_assertEqual({error, enoent}, pieces(fold, "missing")),
        ?_assertEqual({error, enoent}, pieces(fold_lines, "missing"))
    ]).

read(Fold, Content) ->
    ok = file:write_file("input", Content),
    pieces(Fold, "input").

pieces(Fold, File) ->
    demo_io:Fold(fun(Piece, SoFar) -> SoFar ++ [Piece] end, [], File).
