-module(startctl_plan_tests).

-include("scratch.hrl").

context(Files, Environment, Arguments) ->
    Root = folder([{"ebin/demo.app", "{application, demo, []}."}, {"_run/.start/probe", ""} | Files]),
    #{
        app => demo,
        root => Root,
        state => filename:join(Root, "_run"),
        config => filename:join(Root, "config"),
        env_file => filename:join(Root, "config/env"),
        version => <<>>,
        caller => Root,
        environment => maps:from_list([
            {list_to_binary(K), list_to_binary(V)}
         || {K, V} <- Environment
        ]),
        arguments => lists:map(fun list_to_binary/1, Arguments)
    }.

%% What was said, and the flags for erl, with a space for each quote.
plan(VmArgs, Environment, Arguments) ->
    Context = context([{"config/vm.args.src", VmArgs}], Environment, Arguments),
    Said = said(fun() -> startctl_plan:write(daemon, start, Context) end),
    {ok, Words} = file:read_file(startctl_paths:private(Context, "args")),
    {Said, re:replace(Words, "['\\n]+", " ", [global, {return, binary}])}.

nothing_is_outvoted_in_silence_test_() ->
    [
        ?patient(fun() ->
            {Said, Words} = plan(VmArgs, Environment, Arguments),
            ?assertSays(Note, Said),
            ?assertSays(Flags, Words)
        end)
     || {VmArgs, Environment, Arguments, Note, Flags} <- [
            {"+Q 1024", [], [], "^$",
                "\\+fnu .* -name demo@127.0.0.1 -start_epmd false .*\\+Q 1024"},
            {"+fnl", [{"LANG", "de_DE"}], [], "^$", "^(?!.*fnu).*fnl"},
            {"-name a@127.0.0.1", [], ["-sname", "b@localhost"],
                "src:1: this name .* the arguments", "^(?!.*a@).* -sname b@localhost"},
            {"", [{"ERL_FLAGS", "-sname a"}, {"DEMO_NODE", "b@10.0.0.1"}], [],
                "ERL_FLAGS: this name .* DEMO_NODE",
                "-name b@10.0.0.1 -kernel inet_dist_use_interface {10,0,0,1}"},
            {"-setcookie one", [], ["-setcookie", "two"], "this cookie is not used",
                "^(?!.* (one|two) )"},
            {"+P 1024\n+P 2048", [], [], "src:1: \\+P 1024 is not used: .*src:2 wins", "2048"},
            {"-erl_epmd_port 1", [], ["-erl_epmd_port", "2"], "-erl_epmd_port 1 is not used",
                "^(?!.*erl_epmd_port [01]).*erl_epmd_port 2"},
            {"-mode embedded -detached", [], [], "embedded is not used.*-detached is not used",
                "^(?!.*(embedded|detached))"},
            {"-start_epmd true", [], [], "^$", "^(?!.*epmd_port)"},
            {"-kernel inet_dist_use_interface {127,0,0,2}", [], [], "^$", "^(?!.*{127,0,0,1})"},
            {"-boot start_sasl", [], [], "^$", "^(?!.*-boot.*-boot).*-boot [^ ]*start/node "},
            {"-proto_dist inet6_tcp", [], [], "^$", "demo@::1 .*{0,0,0,0,0,0,0,1}"},
            {"-demo a 1 b", [], ["-demo", "a", "2"], "OTP ignores -demo b.*-demo a is also set",
                "-demo a 1 b"},
            {"+Q 1024 name x", [], [], "name is no flag", "1024"},
            {"-pa nowhere", [], [], "nowhere, which is not there", "nowhere"},
            {"-demo key '\"${S}\"'", [{"S", "secret"}], [], "^$",
                "^(?!.*secret).*settings1.config"},
            {"-token ${S}", [{"S", "secret"}], [], "ps shows the values of -token", "secret"}
        ]
    ].

check_names_the_place_test_() ->
    Kernel = fun(Setting) -> ["[{kernel, [{net_ticktime, 9},\n", Setting, "]}]."] end,
    Handler = fun(Rest) -> Kernel(["{logger, [{handler, default, ", Rest, "}]}"]) end,
    [
        ?_assertSays(
            Pattern,
            refusal(fun() ->
                startctl_plan:check(start, context([{"config/" ++ File, Text}], [], []))
            end)
        )
     || {File, Text, Pattern} <- [
            {"vm.args", "+Q 1024\n+nonsense\n+P 4096",
                "vm.args:2: erl does not accept \\+nonsense"},
            {"vm.args", "\n-demo greeting Hello",
                "vm.args:2: -demo greeting needs an atom and an Erlang term"},
            {"vm.args", "-s nowhere go", "vm.args:1: there is no module nowhere"},
            {"vm.args", "-eval 'foo('", "vm.args:1: what follows -eval is not Erlang"},
            {"vm.args", "-proto_dist carrier_pigeon", "no module carrier_pigeon_dist"},
            {"vm.args", "-boot none", "vm.args:1: -boot names no boot file"},
            {"vm.args", "-name a@b@c", "a@b@c is no name"},
            {"vm.args", "-name a@192.0.2.1", "vm.args:1: the node cannot listen"},
            {"vm.args", "-name a@::1", "inet6_tcp for IPv6"},
            {"vm.args", "-setcookie é", "vm.args:1: a cookie is"},
            {"vm.args", "-erl_epmd_port many", "takes one port"},
            {"vm.args", "-dist_listen false", "no verb could reach"},
            {"vm.args", "-S demo main", "vm.args:1: -S takes all that follows"},
            {"vm.args", "-config none", "vm.args:1: .*none.config: no such file"},
            {"env", "\nDEMO_CONFIG_DIR=x", "env:2: DEMO_CONFIG_DIR says where"},
            {"env", "DEMO_STOP_TIMEOUT=soon", "env:1: DEMO_STOP_TIMEOUT=soon"},
            {"sys.config", Kernel("{logger_level, loud}"),
                "sys.config:2: kernel does not start with this logger_level"},
            {"sys.config", Kernel("{distributed, [demo]}"), "sys.config:2: .* distributed"},
            {"sys.config", Handler("logger_std_h, #{config => #{max_bytes => 1}}"),
                "sys.config:2: .* logger"},
            {"sys.config", Handler("logger_std_h, #{config => #{file => \"/dev/null/a\"}}"),
                "cannot write the log"},
            {"sys.config", Handler("lost_h, #{}"), "sys.config:2: there is no module lost_h"}
        ]
    ].

restart_keeps_what_is_not_set_anew_test_() ->
    Offer = fun(Name, Place) -> {long, Name, Place} end,
    Before = #{
        name => {Offer(<<"given">>, <<"the arguments">>), Offer(<<"old">>, {<<"vm.args">>, 1})}
    },
    [
        ?patient(fun() ->
            Context = context([{"config/vm.args", VmArgs}], Environment, []),
            #{name := {{_, Name, _}, _}} = startctl_name:choose(
                Context, startctl_sources:read(Context), Before
            ),
            ?assertEqual(Wanted, Name)
        end)
     || {VmArgs, Environment, Wanted} <- [
            {"-name old", [], <<"given">>},
            {"-name new", [], <<"new">>},
            {"-name old", [{"DEMO_NODE", "anew"}], <<"anew">>}
        ]
    ].

links_follow_the_root_test() ->
    #{root := Root, state := State} =
        Context =
        context(
            [{"etc/a", ""}, {"data/a", ""}, {"_run/data/b", ""}, {"cookie", ""}, {".git/HEAD", ""}],
            [],
            []
        ),
    Links = fun() ->
        ok = startctl_paths:prepare(Context),
        [
            Name
         || Name <- startctl_files:list(State),
            element(1, file:read_link(filename:join(State, Name))) =:= ok
        ]
    end,
    ?assertEqual([<<"ebin">>, <<"etc">>], Links()),
    ok = file:del_dir_r(filename:join(Root, "etc")),
    ok = file:make_symlink("/mine", filename:join(State, "mine")),
    ?assertEqual([<<"ebin">>, <<"mine">>], Links()).
