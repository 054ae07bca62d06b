import { expect, test } from 'vitest';
import { failure } from '../support/built.ts';
import { type Folder, q, scratch } from '../support/folder.ts';
import { bareShop, erlangMkShop, rebar3Shop, shopWithConfig } from '../support/layouts.ts';
import { TICKER } from '../support/loose.ts';

const BUILDER = 'scripts/binary.escript';
const MAIN = { 'src/shop.erl': '-module(shop).\n-export([main/1]).\nmain(_) -> ok.\n' };
const SHEBANG = '#!/usr/bin/env escript\n';

test.each<[string, boolean]>([
  ['', false],
  ['--template lib', false],
  ['--template cli --build otp', true],
  ['--template tcp --start escript', true],
  ['--with binary', true],
  ['--template lib --with binary', true],
])('a new project with "%s" has make binary: %s, and add makes it so', async (flags, has) => {
  const demo = await scratch().create('demo', flags);
  const target = /^binary: escript .*\n\tescript scripts\/binary.escript \S+\/default\/bin/m;
  expect([demo.has(BUILDER), target.test(demo.read('Makefile'))]).toEqual([has, has]);
  expect(await demo.ok('create-erlang-app add binary')).toMatch(
    has ? /Nothing to change/ : /Try it: +make binary$/,
  );
  expect(demo.read('Makefile')).toMatch(target);
  expect(demo.read('Makefile')).toMatch(/^escript:/m);
  expect([demo.has(BUILDER), demo.has('src/demo_cli.erl')]).toEqual([true, true]);
});

test.each<[string, Record<string, string>, string]>([
  ['', MAIN, 'rebar3 do clean, escriptize && .* _build/default/bin/shop _build/binary/shop'],
  ['{escript_name, "a b"}.', {}, "'_build/default/bin/a b' _build/binary/'a b'"],
  ['{escript_main_app, till}. {base_dir, "out"}.', {}, ' out/default/bin/till _build/binary/till'],
  [
    `{escript_name, s}. {escript_incl_apps, [getopt]}.
     {profiles, [{test, [{deps, [getopt]}]}, {ship, [{deps, [getopt]}]}]}.`,
    {},
    'rebar3 as ship do clean, escriptize && .* _build/ship/bin/s _build/binary/s',
  ],
  ['{escript_name, s}.', { Makefile: 'binary:\n\tcc x.c\n' }, 'rebar3 do clean, escriptize && .*'],
])(
  'add binary finds their escript in %j, and leaves their files',
  async (config, files, command) => {
    const shop = shopWithConfig(scratch(), config, files);
    const before = shop.tree();
    expect(await shop.ok('create-erlang-app add binary')).toMatch(
      new RegExp(`Try it: .*${command}$`),
    );
    const isOurs = (path: string) => /^scripts\/binary|^\.gitattributes$/.test(path);
    const rest = Object.entries(shop.tree()).filter(([path]) => !isOurs(path));
    expect(Object.fromEntries(rest)).toEqual(before);
  },
);

test("add binary follows erlang.mk's escript, and refuses where there is none", async () => {
  const shop = erlangMkShop(scratch(), '');
  expect(await shop.run('create-erlang-app add binary')).toMatchObject(failure(1, /Export main/));
  await shop.write(MAIN).ok('create-erlang-app add binary && create-erlang-app add binary');
  expect(shop.read('Makefile').match(/^binary:.*\n.*/gm)).toEqual([
    expect.stringMatching(/^binary: escript .*\n\tescript \S+ shop _build\/binary\/shop \\$/),
  ]);
});

test('--update renews the builder, and leaves a script alone', async () => {
  const demo = await scratch().create('demo', '--template cli');
  await demo.ok('create-erlang-app add escript report.escript');
  const before = demo.tree();
  demo.replace(BUILDER, /create-erlang-app [\d.]+/, 'create-erlang-app 1.1.9');
  await demo.ok('create-erlang-app --update --yes');
  expect(demo.tree()).toEqual(before);
  expect(demo.read('scripts/report.escript')).not.toContain('create-erlang-app');
});

test.each<[string, (folder: Folder) => Folder]>([
  ['no project', (folder) => folder],
  ['a project', bareShop],
])(
  'add escript SCRIPT in %s takes only a plain name, and replaces nothing',
  async (_what, make) => {
    const here = make(scratch());
    const before = here.tree();
    for (const name of ['', '../up', 'a"b', '.hidden', 'x'.repeat(65)]) {
      expect(await here.run(`create-erlang-app add escript ${q(name)}`)).toMatchObject(
        failure(1, /Cannot name the script/),
      );
    }
    await here.ok('create-erlang-app add escript report --dry-run');
    expect(here.tree()).toEqual(before);
    await here.ok('create-erlang-app add escript report');
    const path = here.has('report') ? 'report' : 'scripts/report';
    expect(here.read(path).split('\n').length).toBeLessThanOrEqual(60);
    here.replace(path, 'Hello', 'Mine');
    expect((await here.run('create-erlang-app add escript report')).code).toBe(1);
    expect(here.read(path)).toContain('Mine');
  },
);

test("a script cannot take the place of one of the build's", async () => {
  expect(
    await rebar3Shop(scratch()).run('create-erlang-app add escript test.escript'),
  ).toMatchObject(failure(1, /the build has a file of that name/));
});

test.each<[Record<string, string>, number, RegExp]>([
  [{ report: `${SHEBANG}main(_) -> ok.` }, 1, /report is an escript.*rename it to report.erl/s],
  [{ 'src/lists.escript': `${SHEBANG}%%! +P 9\n` }, 1, /src\/my_lists.erl.*flags.*: \+P 9/s],
  [
    { ...TICKER, 'a.erl': `${SHEBANG}-module(a).\n-export([main/1]).\nmain(_) -> ok.` },
    1,
    /a.erl is an escript.*one:\n +delete its #! line\n +Or move/s,
  ],
  [{ ...TICKER, 'a.escript': SHEBANG }, 0, /leaves these escripts as they are: a.escript/],
])('--template existing names the escript among %j', async (files, code, says) => {
  const demo = scratch().at('demo').write(files);
  expect(await demo.run('create-erlang-app . --template existing --yes --no-git')).toMatchObject(
    failure(code, says),
  );
  expect(demo.has('Makefile')).toBe(code === 0);
});
