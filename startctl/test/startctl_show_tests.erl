-module(startctl_show_tests).

-include("scratch.hrl").

%% Whatever is printed in parts reads back as the same value.
reads_back_test_() ->
    Text = binary:copy(<<"a\"b\\c\n">>, 40000),
    [
        ?patient(fun() ->
            Shown = said(fun() -> startctl_show:term(Term) end),
            ?assert(startctl_text:term(Shown) =:= {ok, Term})
        end)
     || Term <- [
            Text,
            [$é | binary_to_list(Text)],
            <<255, Text/binary>>,
            {a, #{Text => [1, Text | tail], 2 => []}},
            [{N, <<0:800>>} || N <- lists:seq(1, 2000)]
        ]
    ].
