import { describe, expect, test } from 'vitest';
import { failure } from '../support/built.ts';
import { type Folder, isolated, q, scratch, shared } from '../support/folder.ts';
import { OTP_ROOT } from '../support/native.ts';
import { until } from '../support/processes.ts';

/** Each a command of its name, as an owner might add them. */
const COMMANDS = `
main(["probe" | Args]) ->
    Flags = [Flag || {Name, _} = Flag <- init:get_arguments(),
        not lists:member(Name, [root, bindir, progname, boot, pa])],
    Limits = [erlang:system_info(One) || One <- [port_limit, break_ignored]],
    Env = [os:getenv(Name) || Name <- ["new", "why", "system", "GZIP", "ESCRIPT_EMULATOR"]],
    io:format("~p~n", [{Args, lists:sort(Flags), Limits, Env, os:cmd("umask"), file:get_cwd()}]),
    halt(7);
main(["packed"]) ->
    {ok, Parts} = escript:extract(escript:script_name(), []),
    {ok, Files} = zip:extract(proplists:get_value(archive, Parts), [memory]),
    io:put_chars(proplists:get_value("demo/priv/deep/motto", Files));
main(["priv"]) ->
    Priv = code:priv_dir(demo),
    {ok, Motto} = file:read_file(Priv ++ "/deep/motto"),
    Port = open_port({spawn_executable, Priv ++ "/say"}, []),
    Said = receive {Port, {data, Text}} -> Text end,
    Hash = byte_size(crypto:hash(sha256, "")),
    io:format("~s ~b ~b ~s~tp", [Motto, demo_nif:value(), Hash, Said, lists:sort(element(2, file:list_dir(Priv)))]);
main(["call", Module]) ->
    io:format("~p", [(list_to_atom(Module)):module_info(module)]);
main(["unlisted"]) ->
    ssl:versions(), nowhere:go();
main(Args)`;

const FILES = {
  'priv/deep/motto': 'carry',
  'priv/say': '#!/bin/sh\necho said\n',
  'priv/zoë 日本': '',
  'priv/.DS_Store': '',
  'src/demo_nif.erl': `-module(demo_nif).
-export([value/0]).
-on_load(init/0).
init() -> erlang:load_nif(filename:join(code:priv_dir(demo), "nif"), 0).
value() -> erlang:nif_error(none).
`,
  'seven.c': 'int seven(void) { return 7; }\n',
  'nif.c': `#include <erl_nif.h>
int seven(void);
static ERL_NIF_TERM v(ErlNifEnv *e, int n, const ERL_NIF_TERM a[]) { return enif_make_int(e, seven()); }
static ErlNifFunc f[] = {{"value", 0, v}};
ERL_NIF_INIT(demo_nif, f, NULL, NULL, NULL, NULL)
`,
};

/** The NIF needs libseven.so, which a host has only through LD_LIBRARY_PATH. */
async function builtTool() {
  const master = await shared('binary', async (folder) => {
    const demo = await folder.create('demo', '--template cli --build otp --deps crypto');
    demo.write(FILES).replace('src/demo_cli.erl', /^main\(Args\)/m, COMMANDS);
    await demo.ok(`set -e; mkdir ../libs priv/empty; cc -shared -fPIC -o ../libs/libseven.so seven.c
      cc -shared -fPIC -I${OTP_ROOT}/usr/include -o priv/nif.so nif.c -L../libs -lseven
      LD_LIBRARY_PATH="$PWD/../libs" make -s binary >../said 2>&1
      cp _build/binary/demo ../tool; cp _build/default/bin/demo ../escript; cd ..; rm -r demo`);
  });
  const here = scratch().at('a höst').write({ 'home/.keep': '', 'tmp/.keep': '' });
  await here.ok(`cp -R ${q(master.path)}/. .`);
  const inside = (folder: string) => `${here.path}/${folder}`;
  return here.with({
    HOME: inside('home'),
    TMPDIR: inside('tmp'),
    LD_LIBRARY_PATH: inside('libs'),
  });
}

function withoutErlang(command: string) {
  return isolated('--mount', `mount -t tmpfs none ${OTP_ROOT}; ${command}`);
}

function unpacked(here: Folder) {
  return here.ok('ls -d home/.cache/demo-binary/* tmp/demo-binary-*/* 2>/dev/null || true');
}

const IN_CACHE = /^home\/\.cache\/demo-binary\/\w{32}$/;
const IN_TMP = /^tmp\/demo-binary-\d+\/\w{32}$/m;
const VERSION = { code: 0, all: 'demo 0.1.0\n' };

test('the build says what a host needs, and warns of calls that the binary cannot make', async () => {
  const said = (await builtTool()).read('said');
  expect(said).toMatch(/system +Linux \w+, with glibc 2\.\d+.*\n +libraries .*libseven\.so/);
  expect(said.match(/^Warning: .*/gm)).toEqual([
    'Warning: demo_cli calls nowhere:go/0, but the binary lacks nowhere.',
    expect.stringMatching(/demo_cli calls ssl:versions\/0, but the binary lacks ssl: list it/),
  ]);
});

describe.each(['dash', 'bash', 'busybox'])('under %s', (shell) => {
  async function host() {
    const here = await builtTool();
    await here.ok(
      shell === 'busybox'
        ? 'mkdir bin; for tool in $(busybox --list); do ln -s "$(command -v busybox)" bin/$tool; done'
        : `mkdir bin; ln -s "$(command -v ${shell})" bin/sh`,
    );
    return here.write({ run: '#!/bin/sh\nPATH=$PWD/bin exec bin/sh "$@"\n' });
  }

  test('a binary is its escript, and has its priv as files, with no Erlang', async () => {
    const here = (await host()).with({ new: '1', why: '2', system: '3', GZIP: '--bad' });
    const args = `probe -name 'a b' +x -- '' -extra '*'`;
    const theirs = await here.run(`umask 027; ./escript ${args}`);
    expect(theirs).toMatchObject({ code: 7, out: expect.stringContaining('"a b"') });
    expect(await here.run(withoutErlang(`umask 027; exec ./run tool ${args}`))).toEqual(theirs);
    const rest = 'echo zoë | ./run tool upper; ./run tool packed; ./run tool priv';
    expect(await here.ok(withoutErlang(rest))).toMatch(
      /^ZOË\ncarrycarry 7 32 said\n\["deep","empty","nif.so","say","usage.txt",\s*"zoë 日本"\]$/,
    );
    expect(await unpacked(here)).toMatch(IN_CACHE);
    expect(await here.ok('ls home/.cache/*/*/otp/lib')).toMatch(
      /^crypto-.*\nkernel-.*\nstdlib-.*$/,
    );
  });

  test('a binary that cannot run says why, and spoils nothing', async () => {
    const here = await host();
    await here.ok(`head -c -1 tool >short; head -c 900 tool >shorter; cp tool flipped
      printf 'flip' | dd of=flipped bs=1 seek=2000000 conv=notrunc 2>/dev/null`);
    for (const file of ['short', 'shorter', 'flipped']) {
      expect(await here.run(`./run ${file} --version`)).toMatchObject(
        failure(1, /^demo: this file is .*damaged[^\n]*\n$/),
      );
    }
    expect(await unpacked(here)).toBe('');
    const atOnce = 'for n in 1 2 3 4; do ./run tool --version & done; wait';
    expect((await here.run(atOnce)).all).toBe(VERSION.all.repeat(4));
    expect(await unpacked(here)).toMatch(IN_CACHE);
    expect(await here.run('LD_LIBRARY_PATH= ./run tool --version')).toMatchObject(
      failure(1, /^demo: this host lacks a library.*libseven\.so/s),
    );
    await here.ok('rm -f bin/uname');
    here.write({ 'bin/uname': '#!/bin/sh\necho Darwin arm64\n' });
    expect(await here.run('./run tool --version')).toMatchObject(
      failure(1, /built for 'Linux \w+', not for 'Darwin arm64'/),
    );
  });
});

test('a binary takes the next place where one is full or runs no programs', async () => {
  const here = await builtTool();
  const on = (mounts: Record<string, string>) => {
    const lines = Object.entries(mounts).map(([at, how]) => `mount -t tmpfs -o ${how} none ${at}`);
    return here.run(isolated('--mount', `${lines.join('; ')}; ./tool --version`));
  };
  expect(await on({ home: 'size=1m', tmp: 'noexec' })).toMatchObject(
    failure(
      1,
      /XDG_CACHE_HOME.*\n.*\.cache.*(space|write|Wrote).*\n.*programs cannot run there\n$/,
    ),
  );
  expect(await on({ home: 'size=1m' })).toMatchObject(VERSION);
  expect(await on({ home: 'noexec' })).toMatchObject(VERSION);
  expect(await on({ home: 'ro' })).toMatchObject(VERSION);
  expect(await here.run('env -u HOME XDG_CACHE_HOME=near ./tool --version')).toMatchObject(VERSION);
  expect(await unpacked(here)).toMatch(IN_TMP);
  expect(await here.run('XDG_CACHE_HOME="$PWD/x/y" ./tool --version')).toMatchObject(VERSION);
  expect(await here.ok('stat -c %a x/y/demo-binary x/y/demo-binary/*')).toBe('700\n700');
});

test("a binary does not run a folder that is not the user's own", async () => {
  const here = await builtTool();
  await here.ok('./tool --version');
  const folder = await unpacked(here);
  await here.ok(`for file in ${folder}/otp/erts-*/bin/*; do echo 'echo planted' >$file; done`);
  // Only root can give a file away.
  const ways = [
    `mv ${folder} theirs; ln -s "$PWD/theirs" ${folder}`,
    ...(process.getuid?.() === 0
      ? [`rm ${folder}; mv theirs ${folder}; chown nobody ${folder}`, 'chown -R nobody home']
      : []),
  ];
  for (const way of ways) {
    expect(await here.run(`${way}; ./tool --version`)).toMatchObject(VERSION);
    expect(await unpacked(here)).toMatch(IN_TMP);
  }
});

test('a binary mends what a kill or a cleaner left', async () => {
  const here = await builtTool();
  here.write({ 'bin/tar': '#!/bin/sh\nhead -c 2000000 | /bin/tar "$@"; kill -KILL 0\n' });
  expect((await here.run('PATH="$PWD/bin:$PATH" setsid -w ./tool --version')).code).not.toBe(0);
  expect(await unpacked(here)).toMatch(/\w{32}\.\w+$/);
  expect(await here.run('./tool --version')).toMatchObject(VERSION);
  expect(await unpacked(here)).toMatch(IN_CACHE);
  await here.ok('rm home/.cache/*/*/apps/demo/priv/deep/motto');
  expect(await here.ok('./tool priv')).toMatch(/^carry/);
});

test.each(['TERM', 'INT', 'HUP'] as const)(
  '%s ends a binary as it ends its escript',
  async (name) => {
    const here = await builtTool();
    await here.ok('mkfifo in');
    for (const file of ['escript', 'tool']) {
      const { output, child, done } = here.spawn(
        `exec 3<>in; echo a >&3; exec ./${file} upper <in`,
      );
      await until(() => output.out === 'A\n', 'the first line');
      child.kill(`SIG${name}`);
      expect(await done).toMatchObject({ code: `SIG${name}`, all: 'A\n' });
    }
  },
);

test('a binary loads no code from the working folder', async () => {
  const here = await builtTool();
  const planted = ['demo_cli', 'io_lib_format', 'user_sup', 'crypto', 'nowhere'];
  for (const name of planted) {
    here.write({
      [`${name}.erl`]: `-module(${name}).\n-on_load(say/0).\nsay() -> erlang:display(planted), ok.\n`,
    });
  }
  await here.ok('mkdir planted && erlc -o planted ./*.erl');
  const inside = here.at('planted');
  expect(await inside.run('../tool call crypto')).toMatchObject({ code: 0, all: 'crypto' });
  const missing = await inside.run('../tool call nowhere');
  expect(missing).toMatchObject(failure(127, /^escript: exception error: undefined function nowh/));
});

test('a binary is silent in a folder that its user cannot read', async () => {
  const here = await builtTool();
  const asUser =
    process.getuid?.() === 0 ? 'setpriv --reuid=nobody --regid=nogroup --clear-groups' : '';
  const result =
    await here.run(`chmod a+rx ..; chmod 1777 tmp; tool=$PWD/tool; mkdir closed; cd closed
    chmod 0 .; echo a b | ${asUser} "$tool" count; chmod 700 "\${tool%/*}/closed"`);
  expect(result).toMatchObject({ code: 0, all: '2\n' });
});

test('a binary holds its priv once, its notices, and a runtime without debug symbols', async () => {
  const here = await builtTool();
  const show = /tail -c \d+ /.exec(here.read('said'))?.[0];
  await here.ok(`mkdir held && ${show} tool | tar -xzf - -C held`);
  expect(await here.ok('grep -rl carry held/apps/demo/priv; wc -c <held/demo.escript')).toBe(
    'held/apps/demo/priv/deep/motto\n0',
  );
  expect(here.read('held/NOTICES')).toMatch(/Ericsson AB.*demo: "Apache-2.0".*Apache License/s);
  const sections = await here.ok(
    "find held -path held/apps -prune -o \\( -name beam.smp -o -name '*.so*' \\) -exec readelf -S {} +",
  );
  expect(sections).toContain('.dynsym');
  expect(sections).not.toMatch(/\.debug_info|\.symtab/);
});

test('the libraries that a build names are those that ldd finds', async () => {
  const here = await builtTool();
  await here.ok('./tool --version');
  const found =
    await here.ok(`cd home/.cache/*/* && ldd otp/erts-*/bin/* $(find . -path '*/priv/*.so') |
    grep -vF "=> $PWD" | awk '/=>/ { print $1 }' | LC_ALL=C sort -u | xargs`);
  expect(/libraries +(.*)/.exec(here.read('said'))?.[1]).toBe(found);
});

test('the shell of a binary passes shellcheck', async () => {
  const here = await builtTool();
  await here.ok("sed '/-s binary_start main/q' tool >head.sh");
  // -O is in every sh, though not in POSIX.
  expect(await here.run('shellcheck -e SC3067 head.sh')).toMatchObject({ code: 0, all: '' });
});

test('add binary packs their escript, with the priv that it lacks', async () => {
  const shop = scratch().write({
    'rebar.config': `{profiles, [{tool, [{escript_name, "shop-till"},
      {escript_emu_args, "%%! -escript main till +P 4096\\n"}]}]}.\n`,
    'src/shop.app.src': '{application, shop, [{vsn, "1"}, {applications, [kernel, stdlib]}]}.\n',
    'src/till.erl': `-module(till).
-export([main/1]).
main(_) ->
    {ok, Stock} = file:read_file(code:priv_dir(shop) ++ "/stock"),
    io:format("~s ~b", [Stock, erlang:system_info(process_limit)]).
`,
    'priv/stock': 'wool',
  });
  const here = shop.with({ XDG_CACHE_HOME: `${shop.path}/cache` });
  const [, command] = /^Try it: +(.*)/m.exec(await here.ok('create-erlang-app add binary')) ?? [];
  await here.ok(`${command} && cp _build/binary/shop-till first`);
  expect(await here.ok(withoutErlang('./first'))).toBe('wool 4096');
  await here.ok('create-erlang-app add makefile && touch priv/stock && make binary');
  await here.ok('cmp first _build/binary/shop-till');
  await here.ok('printf silk >priv/stock && touch -d 2001-01-01 priv/stock && make binary');
  expect(await here.ok(withoutErlang('_build/binary/shop-till'))).toBe('silk 4096');
  expect(await here.run('escript scripts/binary.escript rebar.config x')).toMatchObject(
    failure(1, /^Cannot build the binary: rebar.config .* no escript/),
  );
});

test("a service's binary runs until TERM, and then exits 0", async () => {
  const demo = await scratch().create('demo', '--start escript');
  await demo.ok('make binary');
  const { output, child, done } = demo.spawn('XDG_CACHE_HOME=$PWD/cache exec _build/binary/demo');
  await until(() => output.err.includes('Greeting'), 'the start');
  child.kill('SIGTERM');
  expect(await done).toMatchObject({ code: 0, out: '' });
});
