import { readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { type Folder, scratch } from '../support/folder.ts';
import {
  bareShop,
  erlangMkShop,
  REBAR_CONFIG,
  rebar3Shop,
  shopSources,
  umbrellaShop,
} from '../support/layouts.ts';

const erlangMk = (folder: Folder) => erlangMkShop(folder, '');
const holding = (files: Record<string, string | Buffer>) => (folder: Folder) => folder.write(files);
const shopWith = (files: Record<string, string | Buffer>) => (folder: Folder) =>
  rebar3Shop(folder).write(files);

test.each([
  ['daemon', holding({}), 1, /no Erlang project/],
  ['daemon', holding({ 'mix.exs': '' }), 1, /Elixir/],
  ['daemon', holding({ 'gleam.toml': '' }), 1, /Gleam/],
  ['daemon', holding({ 'rebar.config': '' }), 1, /no application/],
  ['daemon', holding({ 'src/a.app.src': '{a, b}.' }), 1, /does not describe an application/],
  ['daemon', holding({ 'src/a.app.src': "{application, 'a-b', []}." }), 1, /needs no quotes/],
  ['daemon', shopWith({ 'rebar.config': '{deps, [\n  a b]}.' }), 1, /^rebar\.config:2:5: /],
  ['daemon', shopWith({ 'rebar.config': ' '.repeat(10_000_001) }), 1, /limit is 10 MB/],
  ['daemon', shopWith({ 'rebar.config': '['.repeat(5000) }), 1, /nested over 1000/],
  ['daemon', shopWith({ 'bin/shop': 'mine' }), 1, /in the way.*bin\/shop/s],
  ['', rebar3Shop, 2, /Name the piece/],
  ['deamon', rebar3Shop, 2, /Did you mean "daemon"/],
  ['daemon shop', rebar3Shop, 2, /takes no argument/],
  ['daemon --template lib', rebar3Shop, 2, /Unknown option/],
  ['daemon --app shpo', rebar3Shop, 2, /Did you mean "shop"/],
  ['gen_server', rebar3Shop, 2, /needs a NAME/],
  ['module lists', rebar3Shop, 1, /OTP's stdlib.*shop_lists/s],
  ['module cart', shopWith({ 'src/a/cart.erl': '' }), 1, /taken by src\/a\/cart\.erl/],
  ['module shop_main', rebar3Shop, 1, /in the way/],
  ['module shop_main --app till', umbrellaShop, 1, /taken by apps\/front/],
  ['dep shop', rebar3Shop, 1, /itself/],
  [
    'dep jsx@2.0.0',
    shopWith({ 'rebar.config': '{deps, [{jsx, "3.1.0"}]}.' }),
    1,
    /has jsx already/,
  ],
  ['dep jsx', shopWith({ 'rebar.config': '{deps, none}.' }), 1, /not a plain list/],
  [
    'escript',
    shopWith({ 'rebar.config': '{escript_emu_args, "%%! -escript main x\\n"}.' }),
    1,
    /builds an escript already/,
  ],
  ['daemon', umbrellaShop, 2, /several applications: shop, till.*--app shop/s],
  ['dep jsx', erlangMk, 1, /does not fit.*DEPS/s],
  ['makefile', erlangMk, 1, /does not fit/],
  ['release', bareShop, 1, /does not fit.*rebar\.config/s],
])('add %s is refused, and changes nothing (%#)', async (args, make, code, message) => {
  const project = make(scratch());
  const before = project.tree();
  expect(await project.run(`create-erlang-app add ${args}`)).toMatchObject({
    code,
    err: expect.stringMatching(message),
  });
  expect(project.tree()).toEqual(before);
});

test.each(['daemon', 'ad daemon'])('"%s" inside a project points to add', async (args) => {
  expect(await rebar3Shop(scratch()).run(`create-erlang-app ${args}`)).toMatchObject({
    code: 2,
    err: expect.stringContaining('create-erlang-app add daemon'),
  });
});

test('add with no piece and no terminal lists the pieces', async () => {
  expect((await scratch().run('create-erlang-app add')).out).toMatch(/daemon .*dep SPEC/s);
});

test.each([
  ['.', '--app till', 'lib/till/src/cart.erl'],
  ['.', '--app shop', 'apps/front/src/cart.erl'],
  ['lib/till/src', '', 'lib/till/src/cart.erl'],
  ['_build/default/lib/other/src', '--app till', 'lib/till/src/cart.erl'],
  ['node_modules/other/src', '--app till', 'lib/till/src/cart.erl'],
])(
  'from %s, add module %s finds its application past loops and other code',
  async (from, flags, file) => {
    const other = '{application, other, []}.';
    const shop = umbrellaShop(scratch()).write({
      '_build/default/lib/other/src/other.app.src': other,
      'node_modules/other/src/other.app.src': other,
    });
    await shop.ok('ln -s . apps/front/src/loop; ln -s loop apps/loop');
    await shop.at(from).ok(`create-erlang-app add module cart ${flags}`);
    expect(shop.has(file)).toBe(true);
  },
);

test('an erlang.mk project is read from its Makefile until it is built', async () => {
  const shop = erlangMk(scratch());
  expect(await shop.ok('create-erlang-app add tests')).toContain('make tests');
  expect(shop.read('test/shop_app_SUITE.erl')).toContain('keeps_its_children_alive');
});

describe('an edit keeps every other byte', () => {
  const sources = {
    'rebar.config': `% café\n${REBAR_CONFIG}`,
    'src/shop.app.src': shopSources()['src/shop.app.src'],
  };
  const edited = {
    'rebar.config': sources['rebar.config'].replace(
      /\{deps, \[\]\}\.\n$/,
      '{deps, [\n    {jsx, "3.1.0"}\n]}.\n',
    ),
    'src/shop.app.src': sources['src/shop.app.src'].replace(
      'stdlib % the last one',
      'stdlib, % the last one\n    jsx',
    ),
  };

  test.each([
    ['UTF-8', (text: string) => Buffer.from(text), /^$/],
    ['CRLF', (text: string) => Buffer.from(text.replaceAll('\n', '\r\n')), /^$/],
    ['CR', (text: string) => Buffer.from(text.replaceAll('\n', '\r')), /CR alone/],
    ['a byte-order mark', (text: string) => Buffer.from(`\ufeff${text}`), /byte-order mark/],
    ['Latin-1', (text: string) => Buffer.from(text, 'latin1'), /Latin-1/],
    [
      'declared Latin-1',
      (text: string) => Buffer.from(`% coding: latin-1\n${text}`, 'latin1'),
      /^$/,
    ],
    ['UTF-16', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'), /UTF-16/],
    ['UTF-16 BE', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(), /UTF-16/],
    ['unmarked UTF-16', (text: string) => Buffer.from(text, 'utf16le'), /UTF-16/],
  ])('in %s', async (_form, save, note) => {
    const shop = scratch();
    for (const [file, text] of Object.entries(sources)) shop.write({ [file]: save(text) });
    await shop.ok('chmod 640 rebar.config');
    expect(await shop.run('create-erlang-app add dep jsx@3.1.0')).toMatchObject({
      code: 0,
      err: expect.stringMatching(note),
    });
    for (const [file, text] of Object.entries(edited)) {
      expect(readFileSync(`${shop.path}/${file}`)).toEqual(save(text));
    }
    expect(statSync(`${shop.path}/rebar.config`).mode & 0o777).toBe(0o640);
    expect(Object.keys(shop.tree()).sort()).toEqual(Object.keys(edited));
  });

  test('and --dry-run shows it as a diff', async () => {
    const shop = scratch().write(sources);
    const before = shop.tree();
    expect(await shop.ok('create-erlang-app add dep jsx --dry-run')).toMatch(
      /--- a\/rebar.config.*\n\+ {4}jsx\n/s,
    );
    expect(shop.tree()).toEqual(before);
  });
});

test('a .script file is mentioned, and never run', async () => {
  const shop = rebar3Shop(scratch()).write({ 'rebar.config.script': 'os:cmd("touch ran").' });
  expect((await shop.run('create-erlang-app add dep jsx')).err).toContain(
    'rebar.config.script was not run',
  );
  expect(shop.has('ran')).toBe(false);
});

test.each(['daemon', 'makefile', 'release', 'dep kernel'])(
  'a new project has the piece %s already',
  async (piece) => {
    const demo = await scratch().create('demo');
    expect(await demo.ok(`create-erlang-app add ${piece}`)).toContain('Nothing to change');
  },
);

test.each(['--start escript', '--with escript', '--template cli'])(
  'a new project with %s has the whole piece escript already',
  async (flags) => {
    const demo = await scratch().create('demo', flags);
    expect(await demo.ok('create-erlang-app add escript')).toContain('Nothing to change');
  },
);
