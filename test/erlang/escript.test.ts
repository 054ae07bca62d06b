import { expect, test } from 'vitest';
import { type Folder, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { freePort, takenPort } from '../support/sockets.ts';
import { awaiting, awaitingInShell } from '../support/waits.ts';

const IS_READING = `case process_info(Reader, [status, current_function]) of
    [{_, waiting}, {_, {io, _, _}}] -> true; _ -> false end`;

/** What an owner might add to the escript, each as a command of its name. */
const ADDITIONS = {
  ask: `io:format("~tp~n", [[io:get_line("1? "), io:fread("2? ", "~s"), io:get_line(""), io:read(""),
    io:get_chars("", 2), file:read(standard_io, 1), io:get_line(user, ""), io:get_line("")]])`,
  bytes:
    'io:setopts([binary]), {ok, Line} = file:read_line(standard_io), file:write(standard_io, Line)',
  warn: 'io:format("data~n"), [logger:warning("é ~b", [N]) || N <- lists:seq(1, 2000)], halt(3)',
  crash: 'io:format("data~n"), error(oops)',
  tick: `Reader = spawn(fun() -> io:get_line("") end), ${awaiting(IS_READING)}, io:format("tick~n")`,
};

const CLAUSES = Object.entries(ADDITIONS)
  .map(([name, body]) => `main(["${name}"]) -> ${body};`)
  .join('\n');

async function movedEscript(flags: string, build = 'make escript') {
  const demo = await scratch().create('demo', flags);
  demo.replace('src/demo_cli.erl', /^main\(Args\)/m, `${CLAUSES}\nmain(Args)`);
  const elsewhere = scratch();
  await demo.ok(`${build} && mv _build/*/bin/demo ${elsewhere.path}/re-named.v2 && make clean`);
  return elsewhere;
}

type Case = [command: string, code: number, out: RegExp, err: RegExp];

async function expectAll(here: Folder, cases: Case[]) {
  for (const [command, code, out, err] of cases) {
    expect({ command, ...(await here.run(command)) }).toMatchObject({
      command,
      code,
      out: expect.stringMatching(out),
      err: expect.stringMatching(err),
    });
  }
}

const ORDINARY_IO: Case[] = [
  [
    "printf 'é\\r\\nab c\\n{x,\\ny}.\\n日本za' | ./re-named.v2 ask",
    0,
    /^1\? 2\? \["é\\n",\s*{ok,\["ab"\]},\s*" c\\n",\s*{ok,{x,y}},\s*"日本",\s*{ok,"z"},\s*"a",\s*eof\]\n$/,
    /^$/,
  ],
  ['seq 2 | while read -r n; do ./re-named.v2 --version; done', 0, /^(demo 0.1.0\n){2}$/, /^$/],
  ['./re-named.v2 warn', 3, /^data\n$/, /é 1\n.*é 2000\n$/s],
];

test.each([
  ['rebar3', 'rebar3 as prod escriptize'],
  ['otp', 'make escript'],
])('a cli from %s behaves like a Unix tool, renamed and moved', async (build, command) => {
  const here = await movedEscript(`--template cli --build ${build}`, command);
  here.write({ 'é.txt': 'crème 日本\n', 'latin.txt': Buffer.from('é', 'latin1') });
  const cases: Case[] = [
    ...ORDINARY_IO,
    ['./re-named.v2 --help', 0, /^Usage: demo/, /^$/],
    ['./re-named.v2 --version', 0, /^demo 0\.1\.0\n$/, /^$/],
    ["printf 'a b\\nc\\n' | ./re-named.v2 count --lines", 0, /^2\n$/, /^$/],
    ['./re-named.v2 count </dev/null', 0, /^0\n$/, /^$/],
    ['LANG=C ./re-named.v2 upper é.txt - <é.txt', 0, /^(CRÈME 日本\n){2}$/, /^$/],
    ['seq 300000 | ./re-named.v2 upper | head -n 1', 0, /^1\n$/, /^$/],
    // The pause lets the pipe fill, which its reader has no way to see.
    ['seq 300000 | ./re-named.v2 upper | { read -r _; sleep 1; wc -l; }', 0, /^299999\n$/, /^$/],
    ['seq 2 | while read -r n; do ./re-named.v2 count é.txt; done', 0, /^2\n2\n$/, /^$/],
    ['./re-named.v2', 2, /^$/, /Usage/],
    ['./re-named.v2 count --pages', 2, /^$/, /--pages/],
    ['./re-named.v2 日本', 2, /^$/, /unknown command: .*日本/],
    ['./re-named.v2 upper nöne', 1, /^$/, /^demo: nöne: no such file/],
    ['./re-named.v2 upper latin.txt', 1, /^$/, /not UTF-8/],
    ['./re-named.v2 count latin.txt é.txt --lines', 0, /^1\n$/, /^$/],
    ['./re-named.v2 count --match=日 latin.txt -- é.txt', 0, /^1\n$/, /^$/],
    ['./re-named.v2 -h', 0, /^Usage: demo.*--match=TEXT.*-h, --help/s, /^$/],
    ['./re-named.v2 count --lines=2', 2, /^$/, /--lines takes no value/],
    ['./re-named.v2 count --lines --chars', 2, /^$/, /takes one of/],
    ['./re-named.v2 upper --lines', 2, /^$/, /--lines is an option of count/],
    [`./re-named.v2 count "$(printf 'a\\377')"`, 2, /^$/, /^demo: not UTF-8: a<<255>>/],
    ['./re-named.v2 count 0>/dev/null', 1, /^$/, /^demo: cannot read: bad file/],
    ['./re-named.v2 count </', 1, /^$/, /^demo: cannot read: .*directory/],
    ['./re-named.v2 --help >/dev/full', 1, /^$/, /no space/],
  ];
  await expectAll(here, cases);
});

test('a cli streams its input, and keeps files apart', async () => {
  const here = await movedEscript('--template cli --build otp');
  here.write({ one: 'one', two: 'two', half: Buffer.from('é').subarray(0, 1) });
  // With -t 0, bash only tells whether the pipe still holds something.
  const untilRead = `bash -c '${awaitingInShell('! read -t 0 </dev/stdout')}'`;
  const slowly = `{ printf 'cafe\\314'; ${untilRead}; printf '\\201s'; }`;
  await expectAll(here, [
    ['./re-named.v2 count one two - <one', 0, /^3\n$/, /^$/],
    ['./re-named.v2 count half one', 1, /^$/, /half: not UTF-8/],
    ['yes hello | ./re-named.v2 upper | head -n 1', 0, /^HELLO\n$/, /^$/],
    [`${slowly} | ./re-named.v2 count --chars`, 0, /^5\n$/, /^$/],
    ["printf '\\377\\n' | ./re-named.v2 bytes | od -An -tx1", 0, /^ ff 0a\n$/, /^$/],
    ['./re-named.v2 crash', 127, /^data\n$/, /oops/],
    ['mkfifo silent; ./re-named.v2 tick <>silent', 0, /^tick\n$/, /^$/],
  ]);
  const oneWord = 'head -c 200000000 /dev/zero | /usr/bin/time -f %M ./re-named.v2 count';
  const { out, err } = await here.run(oneWord);
  expect(out).toBe('1\n');
  expect(Number(err)).toBeLessThan(150_000);
});

test("a service's escript has ordinary io, and takes what erl takes as its sys.config", async () => {
  const here = await movedEscript('--build otp --start escript');
  const handler = (config: string) =>
    `{kernel, [{logger, [{handler, default, logger_std_h, #{config => ${config}}}]}]}`;
  here.write({
    'etc/sys.config': `[{demo, [{greeting, "A"}]}, "more", ${handler('#{file => "demo.log"}')}].`,
    'etc/more.config': '[{demo, [{greeting, "Hej"}]}].',
    'out.config': `[${handler('#{type => standard_io}')}, {kernel, [{start_pg, true}]}].`,
    'lost.config': '["nowhere.config"].',
    'bad.config': '[{kernel, [{logger_level, loud}]}].',
  });
  const run = async (file: string, started: (all: string) => boolean) => {
    const { output, child, done } = here.spawn(`exec ./re-named.v2 --config ${file}`);
    await until(() => started(output.out + output.err), 'the start');
    child.kill('SIGTERM');
    return done;
  };
  const log = () => (here.has('demo.log') ? here.read('demo.log') : '');
  expect(await run('etc/sys', () => log().includes('Hej'))).toMatchObject({ code: 0, all: '' });
  expect(await run('out.config', (all) => all.includes('Greeting'))).toMatchObject({
    out: expect.stringContaining('Greeting'),
    err: expect.stringMatching(/may not heed \[start_pg\].*ERL_FLAGS/s),
  });
  await expectAll(here, [
    ...ORDINARY_IO,
    ['./re-named.v2 --config lost.config', 1, /^$/, /nowhere.config: no such file/],
    [
      './re-named.v2 --config bad.config',
      1,
      // OTP's own handler of last resort, which knows only standard output, may get a word in.
      /^(=ERROR REPORT.*\nInvalid logger config.*\n)?$/,
      /bad.config: bad logger settings.*loud/s,
    ],
  ]);
});

test("a service's escript takes its settings in the documented order", async () => {
  const here = await movedEscript('--template http');
  const [file, variable, flag] = [await freePort(), await freePort(), await freePort()];
  here.write({ 'my.config': `[{demo, [{port, ${file}}]}].`, 'bad.config': '[{demo, 1}].' });
  const runs = {
    [file]: 'exec ./re-named.v2 --config my.config',
    [variable]: `DEMO_PORT=${variable} exec ./re-named.v2 --config my.config`,
    [flag]: `DEMO_PORT=${variable} exec ./re-named.v2 --port ${flag} --config my.config`,
  };
  for (const [port, command] of Object.entries(runs)) {
    const { output, child, done } = here.spawn(command);
    await until(() => output.err.includes('Listening'), 'the server');
    expect(output).toEqual({ out: '', err: expect.stringContaining(`port ${port}`) });
    child.kill('SIGTERM');
    expect((await done).code).toBe(0);
  }
  const failures: [string, number, RegExp][] = [
    ['--port http', 2, /0 to 65535/],
    ['--bogus', 2, /--bogus/],
    ['--config none', 1, /none: no such file/],
    ['--config bad.config', 1, /bad\.config: expected/],
    [`--port ${await takenPort()}`, 1, /already in use/],
  ];
  for (const [args, code, err] of failures) {
    expect(await here.run(`./re-named.v2 ${args}`)).toMatchObject({
      code,
      err: expect.stringMatching(err),
    });
  }
  expect(await here.ok('./re-named.v2 --version')).toBe('demo 0.1.0');
  expect(here.has('erl_crash.dump')).toBe(false);
});

test.each(['rebar3', 'otp'])(
  "a daemon's escript from %s has its exit codes without an I/O server, which add brings",
  async (build) => {
    const demo = await scratch().create('demo', `--build ${build}`);
    expect(demo.has('src/demo_cli_stdio.erl')).toBe(false);
    expect(demo.read('README.md')).toContain('reads no input');
    demo.replace('src/demo_cli.erl', /^main\(Args\)/m, `${CLAUSES}\nmain(Args)`);
    demo.write({
      'bad.config': '[{demo, [{greeting, 1}]}].',
      'é.config': '[{demo, [{greeting, "日"}]}].',
    });
    const edited = demo.read('src/demo_cli.erl');
    const always = async () => {
      await demo.ok('make escript && cp _build/default/bin/demo re-named.v2');
      await expectAll(demo, [
        [
          'seq 2 | while read -r n; do ./re-named.v2 --version; done',
          0,
          /^(demo 0.1.0\n){2}$/,
          /^$/,
        ],
        ['./re-named.v2 --version >/dev/full', 1, /^$/, /^demo: cannot write: no space/],
        ['mkfifo p; exec 3<>p 4>p 3<&-; rm p; ./re-named.v2 --help >&4', 0, /^$/, /^$/],
        ['./re-named.v2 --日本', 2, /^$/, /--日本.*Usage/s],
        ['./re-named.v2 --config bad.config', 1, /^$/, /badarg/],
      ]);
      const { output, child, done } = demo.spawn('exec ./re-named.v2 --config é.config');
      await until(() => output.err.includes('Greeting with "日"'), 'the start');
      child.kill('SIGTERM');
      expect(await done).toMatchObject({ code: 0, out: '' });
    };
    await always();
    await demo.ok('create-erlang-app add escript');
    expect(demo.read('src/demo_cli.erl')).toBe(edited);
    expect(demo.read('README.md')).not.toContain('reads no input');
    await always();
    await expectAll(demo, ORDINARY_IO);
    expect(await demo.ok('create-erlang-app add escript')).toContain('Nothing to change');
  },
);

/** Requests that no function of io makes, and the replies to them. */
const REQUESTS = `-module(requests).
-export([main/1, word/2]).
main(_) ->
    Word = {get_until, unicode, "", ?MODULE, word, []},
    Replies = lists:map(fun ask/1, [
        {setopts, [{encoding, unicode}]},
        {requests, [{put_chars, unicode, "a"}, {put_chars, latin1, io_lib, format, ["~b", [1]]}]},
        {requests, [{put_chars, unicode, "b"}, nonsense, {put_chars, unicode, "never"}]},
        {requests, []},
        {put_chars, "old"},
        {put_chars, io_lib, format, ["~s", ["er"]]},
        {put_chars, unicode, erlang, exit, [oops]},
        {get_line, unicode, {format, "~b? ", [2]}},
        {get_line, 'atom? '},
        {get_chars, "", 2},
        Word,
        {setopts, [binary]},
        {requests, [{put_chars, unicode, "c"}, {get_chars, unicode, "", 3}]},
        {setopts, [{flavour, sweet}]},
        {get_geometry, columns},
        nonsense
    ]),
    io:format(standard_error, "~w~n", [Replies]).
ask(Request) ->
    group_leader() ! {io_request, self(), reply, Request},
    receive
        {io_reply, reply, {error, _}} -> error;
        {io_reply, reply, Reply} -> Reply
    end.
word(_SoFar, Chars) ->
    {Word, Rest} = lists:splitwith(fun(Char) -> Char > 32 end, Chars),
    {done, Word, Rest}.
`;

test("the I/O server answers the protocol's requests", async () => {
  const demo = await scratch().create('demo', '--template cli --build otp');
  demo.write({ 'src/requests.erl': REQUESTS });
  demo.replace('src/demo_cli.erl', /^main\(Args\)/m, 'main([]) -> requests:main([]);\nmain(Args)');
  await demo.ok('make escript');
  const text = (word: string) => [...word].map((char) => char.codePointAt(0)).join();
  expect(await demo.run('_build/default/bin/demo', 'one\ntwo\nabcé fg\n')).toMatchObject({
    code: 0,
    out: 'a1bolder2? atom? c',
    err:
      `[ok,ok,error,ok,ok,ok,error,[${text('one\n')}],[${text('two\n')}],[${text('ab')}],` +
      `[${text('cé')}],ok,<<${text(' fg')}>>,error,error,error]\n`,
  });
});

const SUMMARY = `run(["summary" | Files], Options) ->
    Add = fun(Line, Counts) ->
        [_Time, Level | _] = string:lexemes(Line, " \\n"),
        maps:update_with(Level, fun(Count) -> Count + 1 end, 1, Counts)
    end,
    Counts = fold(fun demo_io:fold_lines/3, Add, #{}, Files),
    Ranked = lists:reverse(lists:keysort(2, maps:to_list(Counts))),
    Top = lists:sublist(Ranked, list_to_integer(maps:get(top, Options, "9"))),
    lists:foreach(fun({Level, Count}) -> io:format("~ts ~b~n", [Level, Count]) end, Top);
`;

test("cli takes a log summariser, and the README's option and command", async () => {
  const demo = await scratch().create('demo', '--template cli --build otp');
  const [option, command] = [...demo.read('README.md').matchAll(/```erlang\n(.*?)```/gs)];
  demo.replace('src/demo_cli.erl', '#{name => version', `${option[1]}#{name => version`);
  demo.replace('src/demo_cli.erl', 'run([Other', `${SUMMARY}${command[1]}run([Other`);
  await demo.ok('make escript && mv _build/default/bin/demo .');
  // The lines cross every piece in which the input is read, and one is longer than several.
  const lines = Array.from(
    { length: 9000 },
    (_, n) => `${n} ${n % 3 ? 'info' : 'avís'} 日本 ${n}\n`,
  );
  const tail = Buffer.from(`1 bad\xff ${'x'.repeat(70_000)}\r\n2 bad\xff`, 'latin1');
  demo.write({ log: Buffer.concat([Buffer.from(lines.join('')), tail]) });
  await expectAll(demo, [
    ['./demo summary log', 0, /^info 6000\navís 3000\nbad\ufffd 2\n$/, /^$/],
    ['cat log | ./demo summary - log --top=1', 0, /^info 12000\n$/, /^$/],
    ['./demo -n2 number log', 0, /^1 0 avís 日本 0\n2 1 info 日本 1\n$/, /^$/],
    ['./demo count --lines log; wc -l <log', 0, /^9001\n9001\n$/, /^$/],
    ['./demo -h', 0, /-n, --top=N +print only the first N/, /^$/],
    ['./demo summary --top', 2, /^$/, /--top needs a value/],
  ]);
});
