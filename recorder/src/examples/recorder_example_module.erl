%% The text of the EUnit module for one document. It is compiled here, so that it is known to build.
-module(recorder_example_module).

-export([text/3, first_error/1]).

%% EUnit gives a test five seconds.
-define(SLOW_MICROSECONDS, 2_000_000).

%% An example may do on purpose what the compiler warns of. no_copt keeps it from working out 1 + a:
%% nowarn_failed only hides that warning, which still fails a build with warnings_as_errors.
-define(SILENCERS, [
    no_copt,
    nowarn_deprecated_catch,
    nowarn_deprecated_function,
    nowarn_export_var_subexpr,
    nowarn_export_vars,
    nowarn_format,
    nowarn_match_float_zero,
    nowarn_removed,
    nowarn_shadow_vars,
    nowarn_unused_vars
]).

-spec text(
    [recorder_example_plan:session()], recorder_example:document(), recorder_example_trial:set_up()
) -> unicode:chardata().
text([], _Document, _SetUp) ->
    "";
text(Sessions, #{module := Module, file := File}, SetUp) ->
    Tests = [test(Steps, SetUp) || Steps <- Sessions],
    Parts = [generator(Sessions, File, SetUp)] ++ Tests ++ support(lists:append(Sessions), SetUp),
    With = fun(Options) -> lists:join("\n", head(Module, File, Options) ++ Parts) end,
    Problems = fun(Options) -> problems(Module, With(Options), SetUp) end,
    case Problems([]) =:= [] orelse Problems(?SILENCERS) of
        true -> With([]);
        [] -> With([Option || Option <- ?SILENCERS, Problems(?SILENCERS -- [Option]) =/= []]);
        Remaining -> throw({failed, first_error(Remaining)})
    end.

%% The compiler's errors and warnings, with the warnings that the project asks for.
problems(Module, Text, #{warnings := Options}) ->
    File = atom_to_list(Module) ++ ".erl",
    ok = file:write_file(File, unicode:characters_to_binary(Text)),
    case compile:file(File, [binary, return | Options]) of
        {ok, _, _Beam, Warnings} -> Warnings;
        {error, Errors, _Warnings} -> Errors
    end.

-spec first_error([{file:filename(), [{term(), module(), term()}]}]) -> io_lib:chars().
first_error([{File, [{_Place, Module, Reason} | _]} | _]) ->
    [filename:basename(File), " does not compile: ", Module:format_error(Reason)].

head(Module, File, Options) ->
    Name = string:trim(lists:flatten(io_lib:write_string(File)), both, "\""),
    Comment = [
        ["%% The examples of ", Name, ", in their order.\n"],
        "%% Where it shows no result, this asserts what the code gave, not what it should give.\n",
        ["-module(", recorder_print:term(Module), ").\n"]
    ],
    Attributes = [["-compile(", atom_to_list(Option), ").\n"] || Option <- Options],
    [
        Part
     || Part <- [Comment, Attributes, "-include_lib(\"eunit/include/eunit.hrl\").\n"], Part =/= []
    ].

generator(Sessions, File, #{helper := Helper, settings := Settings, leftovers := Leftovers}) ->
    Start =
        case Settings of
            [] -> io_lib:format("fun ~w:start/0", [Helper]);
            _ -> "fun start/0"
        end,
    Stop =
        case Leftovers of
            [] -> io_lib:format("fun ~w:stop/1", [Helper]);
            _ -> "fun stop/1"
        end,
    Entries = [entry(Steps, File) || Steps <- Sessions],
    Open = lists:flatten(["{setup, ", Start, ", ", Stop, ", ["]),
    case length(Open) =< 96 of
        true ->
            function("examples_test_", [{block, Open, Entries, "]}"}]);
        false ->
            Items = [
                "setup", lists:flatten(Start), lists:flatten(Stop), {block, "[", Entries, "]"}
            ],
            function("examples_test_", [{block, "{", Items, "}"}])
    end.

entry([#{line := Line} | _] = Steps, File) ->
    Title = lists:flatten(io_lib:write_string(lists:concat([File, ":", Line]))),
    Entry = {group, "{", [Title, "fun " ++ name(Steps) ++ "/0"], "}"},
    case lists:sum([Time || #{outcome := {_, _, #{microseconds := Time}}} <- Steps]) of
        Sum when Sum > ?SLOW_MICROSECONDS -> {group, "{", ["timeout", "300", Entry], "}"};
        _ -> Entry
    end.

%% Two sessions can begin on one line only within a string of a -doc attribute.
name([#{line := Line} | _]) ->
    lists:concat([line_, Line]).

test(Steps, SetUp) ->
    function(name(Steps), recorder_example_body:statements(Steps, SetUp)).

function(Name, Docs) ->
    Statements = [lists:join("\n", recorder_example_code:lines(Doc, 4)) || Doc <- Docs],
    [Name, "() ->\n", lists:join(",\n", Statements), ".\n"].

%% The small functions that only some files need.
support(Steps, #{settings := Settings, leftovers := Leftovers, listener := Listener} = SetUp) ->
    Checks = [Check || #{check := Check} <- Steps],
    Ports = [Port || #{action := {request, #{port := Port}}} <- Steps],
    Needs = [
        {start, Settings =/= []},
        {stop, Leftovers =/= []},
        {request, lists:any(fun(Port) -> Listener =/= {only, Port} end, Ports)},
        {missing, [Parts || {answer, _, {parts, [_ | _] = Parts}} <- Checks] =/= []},
        {ignore_failure, lists:member(ignore_failure, Checks)}
    ],
    [support_function(Name, SetUp) || {Name, true} <- Needs].

support_function(start, #{helper := Helper, settings := Settings}) ->
    Call = {group, lists:concat([Helper, ":start("]), [recorder_print:doc(Settings)], ")"},
    function("start", [Call]);
support_function(stop, #{helper := Helper, leftovers := Leftovers}) ->
    Names = recorder_example_code:lines({prefix, "Names = ", recorder_print:doc(Leftovers)}, 4),
    [
        "%% The examples leave these processes running.\n",
        "stop(Sandbox) ->\n",
        [lists:join("\n", Names), ",\n"],
        "    [exit(Pid, kill) || Pid <- lists:map(fun whereis/1, Names), is_pid(Pid)],\n",
        io_lib:format("    ~w:stop(Sandbox).\n", [Helper])
    ];
support_function(request, #{http := Http}) ->
    [
        "%% Another program may hold the port, and must never get a test's request.\n",
        "request(Port, Method, Path, Headers, Body) ->\n",
        "    await_listener(Port, 30),\n",
        io_lib:format("    ~w:request(Port, Method, Path, Headers, Body).\n", [Http]),
        "\n",
        "await_listener(Port, 0) ->\n",
        "    error({not_listening, Port});\n",
        "await_listener(Port, Tries) ->\n",
        "    Tcp = [S || S <- erlang:ports(), erlang:port_info(S, name) =:= {name, \"tcp_inet\"}],\n",
        "    Own = [{ok, {{127, 0, 0, 1}, Port}}, {ok, {{0, 0, 0, 0}, Port}}],\n",
        "    case lists:any(fun(Socket) -> lists:member(inet:sockname(Socket), Own) end, Tcp) of\n",
        "        true ->\n",
        "            ok;\n",
        "        false ->\n",
        "            timer:sleep(100),\n",
        "            await_listener(Port, Tries - 1)\n",
        "    end.\n"
    ];
support_function(missing, _SetUp) ->
    [
        "%% The parts that a body lacks. The rest of it is long, or differs from run to run.\n",
        "missing(Parts, Body) ->\n",
        "    [Part || Part <- Parts, binary:match(Body, Part) =:= nomatch].\n"
    ];
support_function(ignore_failure, _SetUp) ->
    [
        "%% For an example that fails, but changes what later ones see.\n",
        "ignore_failure(Example) ->\n",
        "    try\n",
        "        Example()\n",
        "    catch\n",
        "        _:_ -> ok\n",
        "    end.\n"
    ].
