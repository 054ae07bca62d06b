import { describe, expect, test } from 'vitest';
import { MAX_EXPANSION } from '../../src/existing/source/module.ts';
import { MAX_MODULES, MAX_SOURCE_BYTES } from '../../src/loose/code.ts';
import { Folder, REPOSITORY, scratch } from '../support/folder.ts';
import { HELLO, loose, server, source, supervisor, TAKE_OVER, TICKER } from '../support/loose.ts';

type Files = Record<string, string | Buffer>;

const starter = (name: string, body = 'ok') => source(name, 'start/0', `start() -> ${body}.`);
const APP_MODULE = {
  'shop.erl': source('shop', 'start/2, stop/1', '-behaviour(application).', 'start(_, _) -> a.'),
};
const TREE = {
  'top.erl': supervisor('top', '{ok, {#{}, [#{id => a, start => {inner, start_link, []}}]}}'),
  'inner.erl': supervisor('inner', '{ok, {#{}, []}}'),
};
const appFile = (keys: string) => `{application, shop, [{vsn, "3"}, ${keys}]}.\n`;
const WHOLE = appFile('{mod, {shop, []}}, {applications, [kernel, stdlib]}');

test.each<[Files, string, number, RegExp]>([
  [{ notes: '' }, '', 1, /no Erlang in .*leave out --template existing/s],
  [{ 'week1/a.erl': '' }, '', 1, /no Erlang in .*has your code: week1/s],
  [{ ...TICKER, Emakefile: '' }, '', 1, /Emakefile names no .erl file/],
  [{ 'a.erl': starter('b') }, '', 1, /a.erl says -module\(b\).*Rename/],
  [
    { 'a.erl': '#!/usr/bin/env escript\nmain(_) -> ok.' },
    '',
    1,
    /a.erl is an escript.*-module\(a\)/s,
  ],
  [{ 'a.erl': 'main(_) -> ok.' }, '', 1, /a.erl has no -module/],
  [{ 'queue.erl': starter('queue') }, '', 1, /queue.erl.*OTP's stdlib.*my_queue/],
  [{ 'a.erl': starter('a'), 'src/x/a.erl': starter('a') }, '', 1, /both the module a/],
  [{ 'a.erl': '-module(a).\nf() -> "x.' }, '', 1, /^a.erl:2:8: /],
  [{ 'a.erl': ' '.repeat(10_000_001) }, '', 1, /limit is 10 MB/],
  [{ ...TICKER, 'rebar.config': '' }, '', 1, /project already.*add daemon/s],
  [{ ...TICKER, Makefile: 'all:' }, '', 1, /in the way.*Makefile/s],
  [{ ...TICKER, 'demo_cli.erl': source('demo_cli', '') }, '', 1, /taken by demo_cli.erl/],
  [TICKER, '--run ticker', 2, /module and a function/],
  [TICKER, '--run tickr:start', 1, /no module "tickr".*--run ticker:start/s],
  [TICKER, '--run ticker:go', 1, /exports no go.*start\/0/s],
  [TICKER, '--run ticker:start --template lib', 2, /--template existing/],
  [{ 'a.erl': source('a', '', 'go() -> ok.') }, '--run a:go', 1, /Add: +-export\(\[go\/0\]\)/],
  [{ 'a.erl': source('a', 'go/1') }, '--run a:go', 1, /go\/1, and its arguments are not known/],
  [
    { 'a.erl': source('a', '', '-ifdef(TEST).', '-export([go/0]).', '-endif.', 'go() -> ok.') },
    '--run a:go',
    1,
    /does not export go\/0/,
  ],
  [{ 'hello.erl': HELLO }, '--start daemon', 1, /hello:main\/1.*--start escript/s],
  [{ 'a.erl': source('a', '') }, '--start release', 1, /nothing to start.*--run/s],
  [
    { 'a.erl': starter('a'), 'b.erl': starter('b', 'a:x()') },
    '',
    2,
    /b:start\/0, a:.*--run b:start/s,
  ],
  [{ ...TICKER, 'shop.app': WHOLE }, '', 1, /module shop, whose source is not here/],
  [{ ...APP_MODULE, 'shop.app': WHOLE }, '--name other', 1, /calls it shop/],
  [{ ...APP_MODULE, ...TICKER, 'shop.app': WHOLE }, '--run ticker:start', 1, /says that shop/],
  [{ ...APP_MODULE, 'mall.app': WHOLE }, '', 1, /looks for in shop.app/],
  [{ ...APP_MODULE, 'shop.app': WHOLE, 'b.app': '' }, '', 1, /several applications/],
  [{ ...APP_MODULE, 'src/shop.app.src': WHOLE }, '--deps ssl', 1, /lacks ssl.*changes none/],
  [
    { ...TICKER, 'a.erl': '', Emakefile: 'ticker.' },
    '--build rebar3',
    1,
    /leaves out a.erl.*--build otp/s,
  ],
])('loose files are refused, and nothing is written (%#)', async (files, flags, code, message) => {
  const demo = loose(scratch(), files);
  const before = demo.tree();
  expect(await demo.run(`${TAKE_OVER} ${flags}`)).toMatchObject({
    code,
    err: expect.stringMatching(message),
  });
  expect(demo.tree()).toEqual(before);
});

test('too much source is refused before any of it is read', async () => {
  const demo = loose(scratch(), TICKER);
  await demo.ok('truncate -s 9M a.erl b.erl c.erl d.erl e.erl f.erl');
  expect((await demo.run(TAKE_OVER)).err).toMatch(/7 modules.*limits are 10000 modules and 50 MB/);
  const page = new Folder(REPOSITORY).read('docs/loose-files.md');
  for (const limit of [MAX_MODULES, MAX_SOURCE_BYTES, MAX_EXPANSION]) {
    expect(page).toContain(` ${limit.toLocaleString('en')} `);
  }
});

test.each<[Files, string, RegExp]>([
  [
    { ...APP_MODULE, ...TREE, ...TICKER },
    '',
    /starts +shop:start\/2.*\n +not started +top:.*ticker:/,
  ],
  [
    { ...TREE, ...TICKER },
    '',
    /starts +top:start_link\/0, the top.*\n +not started +ticker:start\/0\n/,
  ],
  [{ ...TICKER, 'hello.erl': HELLO }, '', /starts +ticker:start\/0.*--start daemon/s],
  [{ ...TICKER, 'hello.erl': HELLO }, '--start escript', /starts +hello:main\/1/],
  [{ 'hello.erl': HELLO }, '', /starts +hello:main\/1.*--start escript/s],
  [{ 'till.erl': server('till') }, '', /starts +till:start_link\/0/],
  [{ ...APP_MODULE, ...TICKER }, '--run ticker:start/0', /starts +ticker:start\/0/],
  [TICKER, '--run none', /starts +nothing.*--start shell/s],
  [{ 'a.erl': starter('a', 'ssl:connect(crypto:x(), lists:y())') }, '', /calls OTP +crypto, ssl\n/],
  [
    { 'a.erl': starter('a', 'mnesia:create_schema([])') },
    '',
    /starts itself +mnesia.*No test calls/s,
  ],
  [{ 'a.erl': starter('a', 'jsx:encode(1)') }, '', /neither here nor in OTP: jsx\./],
  [{ 'a.erl': starter('a', 'halt()') }, '', /a:start\/0 may end the VM/],
  [{ ...TICKER, 'old/a.erl': '' }, '', /does not compile old\/a.erl/],
  [{ ...TICKER, 'sum.yrl': '', 'src/lex.xrl': '' }, '', /not compile sum.yrl: move/],
  [{ ...TICKER, 'a.erl': '', Emakefile: 'ticker.' }, '', /built with --build otp, since/],
  [{ 'a.erl': source('a', '?API') }, '--run a:go', /Cannot tell all that a.erl exports/],
  [{ ...TICKER, 'demo_sup.erl': source('demo_sup', '') }, '', /create +src\/demo_top_sup.erl/],
])('it shows what it found, and changes no file (%#)', async (files, flags, report) => {
  const demo = loose(scratch(), files);
  const before = demo.tree();
  expect(await demo.ok(`${TAKE_OVER} ${flags}`)).toMatch(report);
  expect(demo.tree()).toMatchObject(before);
});

test('an application file gives the name, and is linked to unless it lacks something', async () => {
  const whole = loose(scratch(), { ...APP_MODULE, 'shop.app': WHOLE, 'sys.config': '[].' });
  await whole.ok(TAKE_OVER);
  expect(whole.tree()).toMatchObject({
    'src/shop.app.src': 'link to ../shop.app',
    'config/sys.config': 'link to ../sys.config',
  });

  const lacking = loose(scratch(), {
    'a.erl': starter('a', 'ssl:x()'),
    'shop.app': appFile('{env, []}'),
  });
  expect(await lacking.ok(TAKE_OVER)).toMatch(
    /shop.app lacks .*ssl\. The build reads src\/shop.app.src/,
  );
  expect(lacking.read('src/shop.app.src').replace(/\s+/g, ' ').trim()).toBe(
    appFile('{env, []}, {mod, {shop_app, []}}, {applications, [kernel, stdlib, ssl]}').trim(),
  );
});

test.each([
  ['CRLF', (text: string) => Buffer.from(text.replaceAll('\n', '\r\n')), /^$/],
  ['a byte-order mark', (text: string) => Buffer.from(`\ufeff${text}`), /byte-order mark/],
  ['Latin-1', (text: string) => Buffer.from(text, 'latin1'), /Latin-1/],
  ['UTF-16', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'), /UTF-16/],
])('a file with %s makes the same project', async (_form, save, note) => {
  const text = `% café\n${starter('a', 'crypto:hash(md5, "é")')}`;
  const [clean, odd] = [text, save(text)].map((file) => loose(scratch(), { 'a.erl': file }));
  await clean.ok(TAKE_OVER);
  expect(/^Note: .*/m.exec(await odd.ok(TAKE_OVER))?.[0] ?? '').toMatch(note);
  expect({ ...odd.tree(), 'a.erl': '' }).toEqual({ ...clean.tree(), 'a.erl': '' });
});

test.each([
  ['. --yes', true],
  ['. --yes --dry-run', true],
  ['--yes', true],
  ['add daemon', true],
  ['. --yes --template service', false],
])('"%s" beside loose files names the template: %s', async (args, names) => {
  const { all } = await loose(scratch(), TICKER).run(`create-erlang-app ${args}`);
  expect(all.includes('create-erlang-app . --template existing')).toBe(names);
});

describe('a fresh clone', () => {
  const clone = (files: Files = {}) =>
    loose(scratch(), {
      'README.md': '# Ours\n',
      LICENSE: 'MIT License\n',
      '.gitignore': 'secrets/\r\n_build',
      ...files,
    });
  const create = 'create-erlang-app . --yes --no-git';

  test('keeps its README and licence, and its .gitignore gains what it lacks', async () => {
    const demo = clone();
    await demo.ok(create);
    const made = demo.tree();
    expect(made).toMatchObject({ 'README.md': '# Ours\n', LICENSE: 'MIT License\n' });
    expect(made['.gitignore']).toMatch(/^secrets\/\r\n_build\r\n\/_run\/\r\n\/config\/env\r\n/);
    expect(made['src/demo.app.src']).toContain('{licenses, ["MIT"]}');
    await demo.ok(create);
    expect(demo.tree()).toEqual(made);
  });

  test('gets no second README or licence beside one of another name', async () => {
    const demo = loose(scratch(), { 'readme.rst': 'Ours', COPYING: 'All rights reserved.' });
    expect(await demo.ok(create)).toMatch(/names no licence, since that of COPYING/);
    expect([demo.has('README.md'), demo.has('LICENSE')]).toEqual([false, false]);
    expect(demo.read('src/demo.app.src')).not.toContain('licenses');
  });

  test('is told of a licence that differs from the one asked for', async () => {
    expect(await clone().ok(`${create} --license ISC`)).toMatch(/LICENSE is kept, and is MIT.*ISC/);
  });

  test('has all three replaced by --force', async () => {
    const demo = clone();
    await demo.ok(`${create} --force`);
    expect(demo.tree()).toEqual((await scratch().create('demo')).tree());
  });
});

test.each<[Files, string]>([
  [TICKER, ''],
  [TICKER, '--run none'],
  [{ 'hello.erl': HELLO }, ''],
  [{ 'hello.erl': HELLO, Emakefile: "'*'." }, '--build otp'],
])('--update has nothing to change in a project of loose files (%#)', async (files, flags) => {
  const demo = loose(scratch(), files);
  await demo.ok(`${TAKE_OVER} ${flags}`);
  const before = demo.tree();
  await demo.ok('create-erlang-app --update --yes');
  expect(demo.tree()).toEqual(before);
});
