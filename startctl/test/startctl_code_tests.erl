-module(startctl_code_tests).

-include("scratch.hrl").

app(Name, Keys) ->
    {
        lists:concat(["_build/default/lib/", Name, "/ebin/", Name, ".app"]),
        io_lib:format("~p.", [{application, Name, Keys}])
    }.

apps(Files) ->
    Root = folder(
        Files ++
            [
                app(demo, [
                    {applications, [db, absent]},
                    {optional_applications, [absent]},
                    {included_applications, [inner]}
                ]),
                app(db, []),
                app(inner, []),
                app(other, [{applications, [db]}])
            ]
    ),
    Context = #{app => demo, root => Root, version => <<>>, environment => #{}},
    #{apps := Apps} = startctl_code:find(demo, startctl_code:project(Context), #{
        flags => [], variables => #{}
    }),
    [{Name, Type} || #{name := Name, type := Type} <- Apps, Name =/= kernel, Name =/= stdlib].

release_of_a_checkout_test_() ->
    Demo = [{db, permanent}, {inner, load}, {demo, permanent}],
    [
        ?patient(?_assertEqual(Apps, apps([{File, Text}])))
     || {File, Text, Apps} <- [
            {"rebar.config", "", Demo},
            {"rebar.config", "{relx, [{release, {r, \"1\"}, [other]}]}.", Demo},
            {"relx.config", "{release, {r, \"1\"}, [demo, {other, \"1\", temporary}]}.",
                Demo ++ [{other, temporary}]},
            {"rebar.config",
                "{relx, [{release, {r, git}, [{other, load}, demo, {db, transient}]}]}.", [
                    {db, transient}, {other, load}, {inner, load}, {demo, permanent}
                ]},
            {"rebar.config", "{relx, [{release, {r, \"1\"}, [demo, {db, load}]}]}.", Demo},
            {"rebar.config",
                "{relx, [{release, {r, \"1\"}, [demo]}]}. {profiles, [{prod, [{deps, [recon]}, "
                "{relx, [{release, {r, \"1\"}, [demo, other, recon]}]}]}]}.",
                Demo ++ [{other, permanent}]},
            {"rebar.config",
                "{relx, [{default_release, s, \"1\"}, {release, {r, \"1\"}, [demo]}, "
                "{release, {s, \"1\"}, {extend, r}, [other]}]}.", Demo ++ [{other, permanent}]}
        ]
    ].

mistakes_test_() ->
    [
        ?_assertSays(Pattern, refusal(fun() -> apps([{"rebar.config", Text}]) end))
     || {Text, Pattern} <- [
            {"{relx, [{release, {r, \"1\"}, [demo, lost]}]}.", "application lost is missing"},
            {"\n{relx, [}.", "rebar.config:2: syntax error"}
        ]
    ].
