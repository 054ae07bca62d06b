import { expect, test } from 'vitest';
import { built, erl, failure } from '../support/built.ts';
import { copyCowboySources } from '../support/debian.ts';
import { appFile, parser, plain, scanner, transform } from '../support/erlang.ts';
import { type Folder, scratch } from '../support/folder.ts';
import { loose, TAKE_OVER, under } from '../support/loose.ts';
import { freePort } from '../support/sockets.ts';

const library = () => built('--template lib --build otp');
const value = (demo: Folder, expression: string) =>
  erl(demo, expression, '-pa _build/default/*/*/ebin');
const compiled = async (demo: Folder) =>
  ((await demo.ok('make')).match(/(?<=^Recompile: .*)\w+$/gm) ?? []).sort();

test('an edit compiles what it reaches, whatever the times, and nothing else', async () => {
  const demo = (await library()).write({
    'src/deep/word.inc': '-define(WORD, one).\n-compile({parse_transform, z_stamp}).\n',
    ...plain('src/deep/a_user.erl', '-include("word.inc").', 'word() -> ?WORD. stamp() -> none.'),
    ...plain('src/a_disk.erl', '-behaviour(z_store).', 'get() -> 1.'),
    ...plain('src/z_store.erl', '-callback get() -> term().'),
    ...transform('src/z_stamp.erl', 'a_helper:stamp()'),
    ...plain('src/a_helper.erl', 'stamp() -> one.'),
  });
  await demo.ok('make && touch src/*.erl');
  expect(await compiled(demo)).toEqual([]);
  const edit = async (file: string, from: string, to: string) => {
    demo.replace(file, from, to);
    await demo.ok(`touch -d yesterday ${file}`);
  };
  await edit('src/deep/word.inc', 'one', 'two');
  expect(await compiled(demo)).toEqual(['a_user']);
  await edit('src/a_helper.erl', 'one', 'two');
  expect(await compiled(demo)).toEqual(['a_helper', 'a_user']);
  expect(await value(demo, '{a_user:word(), a_user:stamp()}')).toBe('{two,two}');
  await edit('src/z_store.erl', 'get', 'put');
  expect(await demo.run('make')).toMatchObject(failure(2, /undefined callback function put/));
});

test('a library is built with its own options and version, or taken as it is compiled', async () => {
  const demo = (await library()).write(
    under('_checkouts/', {
      'a_meter/src/meter.app.src': appFile('meter', ['corral'], 'git'),
      'a_meter/rebar.config': `{src_dirs, ["src", {"more", []}]}.
        {erl_opts, [warnings_as_errors, {i, "hdr"}, {d, 'A', 1},
          {platform_define, "^[0-9]+", 'B', 2}, {platform_define, "^R16", 'B', 3}]}.`,
      'a_meter/src/meter.app.src.script': 'CONFIG.\n',
      'a_meter/hdr/c.hrl': '-define(C, 3).\n',
      ...plain('a_meter/more/meter.erl', '-include("c.hrl").', 'read(Unused) -> {?A, ?B, ?C}.'),
      'corral/ebin/corral.app': appFile('corral'),
      ...plain('corral/src/corral.erl', 'size() -> 7.'),
      'ready/ebin/ready.app': appFile('ready', [], '{file, "VERSION"}'),
      'ready/VERSION': '3.0\n',
      ...plain('ready/ready.erl', 'size() -> 8.'),
    }),
  );
  await demo.at('_checkouts/ready').ok('erlc -o ebin ready.erl && rm ready.erl');
  const meter = demo.at('_checkouts/a_meter');
  await meter.ok('git init -q && git add . && git commit -qm One && git tag v1.4.0');
  expect(await demo.ok('make 2>&1')).toMatch(/only rebar3 runs .*meter.app.src.script/);
  const version = (app: string) =>
    `begin application:load(${app}), element(2, application:get_key(${app}, vsn)) end`;
  expect(
    await value(
      demo,
      `{meter:read(1), corral:size(), ready:size(), ${['meter', 'ready'].map(version)}}`,
    ),
  ).toBe('{{1,2,3},7,8,"1.4.0","3.0"}');

  await meter.ok('git commit -qm Two --allow-empty');
  await demo.ok('rm -r _checkouts/ready && make');
  expect(demo.has('_build/default/checkouts/ready')).toBe(false);
  await meter.ok('rm rebar.config && rebar3 compile');
  const theirs = /\{vsn,("[^"]*")/.exec(meter.read('_build/default/lib/meter/ebin/meter.app'));
  expect(await value(demo, version('meter'))).toBe(theirs?.[1]);
});

test.each<[string, Record<string, string>, RegExp]>([
  [
    'a cycle',
    { 'apps/a/src/a.app.src': appFile('a', ['b']), 'apps/b/src/b.app.src': appFile('b', ['a']) },
    /need each other: \[(a,b|b,a)\]/,
  ],
  ['C', { 'c_src/nif.c': '', 'priv/a.txt': '' }, /Cannot build .*c_src\/nif\.c/],
  ['ASN.1', { 'asn1/Cert.asn1': '' }, /Cannot build .*asn1\/Cert\.asn1/],
  [
    'Elixir in a library',
    { '_checkouts/ex/lib/ex.ex': '', '_checkouts/ex/ebin/ex.app': appFile('ex') },
    /Cannot build _checkouts\/ex\/lib\/ex\.ex/,
  ],
  ['no application', { '_checkouts/ex/mix.exs': '' }, /_checkouts\/ex has neither/],
  ['a wrong grammar', { 'src/sum.yrl': 'Nonterminals.\n' }, /sum\.yrl:1/],
  ['a wrong application file', { 'src/demo.app.src': '[].' }, /demo\.app\.src/],
  ['a file that is gone', { Emakefile: '"src/gone".' }, /names src\/gone\.erl/],
])('the build names %s, and fails', async (_what, files, message) => {
  const result = await (await library()).write(files).run('make');
  expect(result).toMatchObject(failure(2, message));
  expect(result.all).not.toContain('exception');
});

test('C that something else has built is no obstacle', async () => {
  const demo = (await library()).write({ 'c_src/nif.c': '', 'priv/nif.so': '' });
  expect((await demo.run('make')).code).toBe(0);
});

test('an Emakefile gives the beams of erl -make, by its order and its options', async () => {
  const demo = loose(scratch(), {
    Emakefile: `{"lib/z_word", [{d, 'WORD', first}, {outdir, "ebin"}]}.
      {'lib/z_trace', [{outdir, "ebin"}]}.
      {["lib/*"], [{parse_transform, z_trace}, {d, 'WORD', second}, {outdir, "ebin"}]}.`,
    ...plain('lib/z_word.erl', 'word() -> ?WORD.'),
    ...transform('lib/z_trace.erl', '(list_to_atom("z_word")):word()'),
    ...plain('lib/arena.erl', 'stamp() -> none. word() -> ?WORD.'),
  });
  const sums = (ebin: string) =>
    erl(demo, `[beam_lib:md5(B) || B <- filelib:wildcard("${ebin}/*.beam")]`);
  await demo.ok(`mkdir ebin && erl -pa ebin -make && ${TAKE_OVER} && make`);
  expect(await value(demo, '{arena:stamp(), arena:word()}')).toBe('{first,second}');
  expect(await sums('_build/default/lib/demo/ebin')).toBe(await sums('ebin'));
});

test.each(['rebar3', 'otp'])('loose files have their grammars built by %s', async (build) => {
  const demo = loose(scratch(), {
    ...plain('calc.erl', 'run() -> {sum:parse([{go, 1}]), words:string("a")}.'),
    [build === 'otp' ? 'sum.yrl' : 'src/sum.yrl']: parser('one'),
    'src/words.xrl': scanner('two'),
    'extra/far.yrl': parser('three'),
  });
  expect(await demo.ok(`${TAKE_OVER} --build ${build}`)).toMatch(/not compile extra\/far\.yrl:/);
  await demo.ok('make');
  expect(await value(demo, 'calc:run()')).toBe('{{ok,one},{ok,[two],1}}');
});

test('a grammar that an Emakefile names, or leaves out, is built or named', async () => {
  const demo = loose(scratch(), {
    Emakefile: `{[calc, 'gen/sum'], []}.`,
    ...plain('calc.erl', 'run() -> sum:parse([{go, 1}]).'),
    'gen/sum.yrl': parser('one'),
    'gen/words.xrl': scanner('two'),
  });
  expect(await demo.ok(`${TAKE_OVER} --build otp`)).toMatch(/not compile gen\/words\.xrl:/);
  await demo.ok('make');
  expect(await value(demo, 'calc:run()')).toBe('{ok,one}');
});

test.runIf(process.env.FULL_MATRIX)(
  'the http template serves on Cowboy from its sources',
  async () => {
    const port = await freePort();
    const folder = scratch();
    await copyCowboySources(folder);
    const flags = '--template http --build otp --deps ./cowboy,./cowlib,./ranch';
    const demo = (await folder.create('demo', flags)).with({ DEMO_PORT: `${port}` });
    await demo.ok('make test start');
    expect(await demo.ok(`curl -si --noproxy '*' http://127.0.0.1:${port}/health`)).toMatch(
      /server: Cowboy.*ok$/s,
    );
    await demo.ok('make stop release');
  },
);
