// Two versions of a random application, and the appup that anyone would write for them.

type Version = 1 | 2;
type Source = (version: Version, converts: boolean) => string;

/** One module. A state is the list of the calls of code_change that it has been through. */
interface Part {
  name: string;
  source: Source;
  child?: string;
  instruction?: string;
  /** The module whose process runs this one. */
  host?: Part;
  vsns?: string[];
  converts?: boolean;
  changes?: boolean;
}

/** Each form of -vsn: none, texts, numbers, one that reads as a letter, other terms, and no step. */
const VSNS = [
  ['', ''],
  ['"1"', '"2"'],
  ['"1.9"', '"1.10"'],
  ['1', '2'],
  ['49', '300'],
  ['old', 'new'],
  ['{1, 0}', '[2, 0]'],
  ['<<"a">>', '"é"'],
  ['7', '7'],
  ['', '"2"'],
];

const logged = (version: Version) => `[{${version}, Vsn, Extra} | Log]`;
const child = (name: string, more = '') =>
  `#{id => ${name}, start => {${name}, start_link, []}${more}}`;

const serverWith =
  (start: string, pause = '', look = 'gen_server:call(?MODULE, look)'): Source =>
  (version, converts) =>
    `start_link() -> ${start}.
enter() -> register(?MODULE, self()), proc_lib:init_ack({ok, self()}),
    gen_server:enter_loop(?MODULE, [], [], {local, ?MODULE}${pause}).
init([]) -> {ok, []${pause}}.
handle_call(_, _, Log) -> {reply, Log, Log${pause}}.
${converts ? `code_change(Vsn, Log, Extra) -> {ok, ${logged(version)}}.` : ''}
look() -> ${look}.`;

const NAMED = 'gen_server:start_link({local, ?MODULE}, ?MODULE, [], [])';

const machineWith =
  (mode: string): Source =>
  (version, converts) =>
    `start_link() -> gen_statem:start_link({local, ?MODULE}, ?MODULE, [], []).
init([]) -> {ok, on, []}. callback_mode() -> ${mode}.
handle_event(Type, Event, on, Log) -> on(Type, Event, Log).
on({call, From}, _, Log) -> {keep_state_and_data, {reply, From, Log}}.
${converts ? `code_change(Vsn, on, Log, Extra) -> {ok, on, ${logged(version)}}.` : ''}
look() -> gen_statem:call(?MODULE, look).`;

const handler: Source = (version, converts) =>
  `start_link() -> {ok, Pid} = gen_event:start_link({local, ?MODULE}),
    [ok = gen_event:add_handler(Pid, {?MODULE, Id}, []) || Id <- [a, b]], {ok, Pid}.
init([]) -> {ok, []}. handle_event(_, Log) -> {ok, Log}. handle_call(_, Log) -> {ok, Log, Log}.
${converts ? `code_change(Vsn, Log, Extra) -> {ok, ${logged(version)}}.` : ''}
look() -> [gen_event:call(?MODULE, {?MODULE, Id}, look) || Id <- [a, b]].`;

const special =
  (entry: string, wait: string): Source =>
  (version, converts) =>
    `start_link() -> proc_lib:start_link(?MODULE, ${entry}, [self()]).
${entry}(Parent) -> register(?MODULE, self()), proc_lib:init_ack({ok, self()}), loop(Parent, []).
loop(Parent, Log) -> ${wait}(?MODULE, woken, [Parent, Log]).
woken(Parent, Log) ->
    receive
        {system, From, Request} -> sys:handle_system_msg(Request, From, Parent, ?MODULE, [], Log);
        {_, From, get_modules} -> gen_server:reply(From, [?MODULE]), ?MODULE:loop(Parent, Log)
    end.
system_continue(Parent, _, Log) -> loop(Parent, Log).
system_terminate(Why, _, _, _) -> exit(Why).
${converts ? `system_code_change(Log, _, Vsn, Extra) -> {ok, ${logged(version)}}.` : ''}
look() -> sys:get_state(?MODULE).`;

const supervisorOf =
  (flags: string, children: (version: Version) => string, more = 'ok'): Source =>
  (version) =>
    `start_link() -> {ok, Pid} = supervisor:start_link({local, ?MODULE}, ?MODULE, []), ${more}, {ok, Pid}.
init([]) -> {ok, {${flags}, [${children(version)}]}}.
look() -> lists:sort([{supervisor:get_childspec(?MODULE, case Id of undefined -> P; _ -> Id end),
    is_pid(P) andalso sys:get_state(P)} || {Id, P, _, _} <- supervisor:which_children(?MODULE)]).`;

const KINDS: ((name: string) => Part[])[] = [
  ...[
    serverWith(NAMED),
    serverWith(NAMED, ', hibernate'),
    serverWith('proc_lib:start_link(?MODULE, enter, [])'),
    serverWith('proc_lib:start_link(?MODULE, enter, [])', ', hibernate'),
    machineWith('state_functions'),
    machineWith('[handle_event_function]'),
    special('init', 'apply'),
    special('run', 'proc_lib:hibernate'),
  ].map((source) => (name: string) => [{ name, source, child: child(name) }]),
  ...[handler, special('run', 'apply')].map((source) => (name: string) => [
    { name, source, child: child(name, ', modules => dynamic') },
  ]),
  (name) => {
    const plugin = `${name}_plugin`;
    // Within one process, the order of the modules is the appup's to choose.
    const source = serverWith(NAMED, '', 'lists:sort(gen_server:call(?MODULE, look))');
    const host = { name, source, child: child(name, `, modules => [${name}, ${plugin}]`) };
    return [host, { name: plugin, source: () => 'look() -> ok.', host }];
  },
  ...['one_for_one', 'simple_one_for_one'].map((strategy) => (name: string) => {
    const worker = `${name}_worker`;
    const start = 'gen_server:start_link(?MODULE, [], [])';
    const isPool = strategy === 'simple_one_for_one';
    const children = (version: Version) =>
      child(worker, `, shutdown => ${version}`) +
      (version === 2 && !isPool ? `, #{id => late, start => {${worker}, start_link, []}}` : '');
    const fill = isPool ? '[supervisor:start_child(Pid, []) || _ <- "abc"]' : 'ok';
    return [
      {
        name,
        source: supervisorOf(`#{strategy => ${strategy}}`, children, fill),
        child: child(name, ', type => supervisor'),
        instruction: `{update, ${name}, supervisor}`,
      },
      { name: worker, source: serverWith(start, '', 'ok') },
    ];
  }),
];

export function randomUpgrade(seed: number, rounds: number) {
  let state = seed;
  const random = (below: number) => {
    state = (state * 16807) % 2147483647;
    return state % below;
  };
  const parts = Array.from({ length: rounds }, (_, round) =>
    KINDS.flatMap((kind, index) => kind(`m${round}_${index}`)),
  ).flat();
  for (const part of parts) {
    part.changes = random(5) > 0;
    part.converts = random(4) > 0;
    part.vsns = VSNS[random(VSNS.length)];
  }

  const module = (name: string, body: string, vsn = '') => [
    `src/${name}.erl`,
    `-module(${name}).\n${vsn && `-vsn(${vsn}).`}\n-compile([export_all, nowarn_export_all]).\n${body}\n`,
  ];
  const looks = parts.map(({ name }) => `{${name}, ${name}:version(), ${name}:look()}`);
  const top = `start(_, _) -> supervisor:start_link(?MODULE, []).
stop(_) -> ok.
init([]) -> {ok, {#{intensity => 0}, [${parts.flatMap(({ child }) => child ?? []).join(',\n')}]}}.
config_change(Changed, New, Removed) ->
    persistent_term:put(heard, [lists:sort(Some) || Some <- [Changed, New, Removed]]).
look() -> [io:format("~w~n", [Fact]) || Fact <- [application:get_key(demo, vsn),
    lists:sort(application:get_all_env(demo)), persistent_term:get(heard, nothing),
    ${looks.join(',\n')}]], ok.`;

  const files = (version: Version): Record<string, string> =>
    Object.fromEntries([
      ...parts.map(({ name, source, changes, converts = false, vsns = [] }) => {
        const own = changes ? version : 1;
        return module(name, `${source(own, converts)}\nversion() -> ${own}.`, vsns[own - 1]);
      }),
      module('demo_app', top),
      [
        'src/demo.app.src',
        `{application, demo, [{description, ""}, {vsn, "${version}.0"}, {registered, []}, {modules, []},
  {applications, [kernel, stdlib]}, {mod, {demo_app, []}},
  {env, [{same, 0}, {changed, ${version}}, {only${version}, true}]}]}.\n`,
      ],
    ]);

  const appup = (extra: string) => {
    const instructions = parts
      .filter(({ changes }) => changes)
      .map(({ name, instruction, host, converts }) => {
        const needs = host?.changes ? host.name : '';
        if (instruction) return instruction;
        if ((host ?? { converts }).converts)
          return `{update, ${name}, {advanced, ${extra}}, [${needs}]}`;
        return `{load_module, ${name}, [${needs}]}`;
      });
    const script = `[{"1.0", [${instructions.join(',\n')}]}]`;
    return `{"2.0", ${script}, ${script}}.\n`;
  };
  return { files, appup };
}
