import { expect, test } from 'vitest';
import { type Folder, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { freePort, takenPort } from '../support/sockets.ts';

/** What an owner might add to the escript, each as a command of its name. */
const ADDITIONS = {
  ask: `io:format("~tp~n", [[io:get_line("1? "), io:fread("2? ", "~s"), io:get_line(""), io:read(""),
    io:get_chars("", 2), file:read(standard_io, 1), io:get_line(user, ""), io:get_line("")]])`,
  bytes:
    'io:setopts([binary]), {ok, Line} = file:read_line(standard_io), file:write(standard_io, Line)',
  warn: 'io:format("data~n"), [logger:warning("é ~b", [N]) || N <- lists:seq(1, 2000)], halt(3)',
  crash: 'io:format("data~n"), error(oops)',
  tick: 'spawn(fun() -> io:get_line("") end), timer:sleep(100), io:format("tick~n")',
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
    ['seq 300000 | ./re-named.v2 upper | { sleep 1; wc -l; }', 0, /^300000\n$/, /^$/],
    ['seq 2 | while read -r n; do ./re-named.v2 count é.txt; done', 0, /^2\n2\n$/, /^$/],
    ['./re-named.v2', 2, /^$/, /Usage/],
    ['./re-named.v2 count --pages', 2, /^$/, /--pages/],
    ['./re-named.v2 日本', 2, /^$/, /unknown command: .*日本/],
    ['./re-named.v2 upper nöne', 1, /^$/, /^demo: nöne: no such file/],
    ['./re-named.v2 upper latin.txt', 1, /^$/, /not UTF-8/],
    ['./re-named.v2 --help >/dev/full', 1, /^$/, /no space/],
  ];
  await expectAll(here, cases);
});

test('a cli streams its input, and keeps files apart', async () => {
  const here = await movedEscript('--template cli --build otp');
  here.write({ one: 'one', two: 'two', half: Buffer.from('é').subarray(0, 1) });
  const slowly = "{ printf 'cafe\\314'; sleep 1; printf '\\201s'; }";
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
