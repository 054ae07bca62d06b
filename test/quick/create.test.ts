import { describe, expect, test } from 'vitest';
import { library } from '../support/dependencies.ts';
import { COMMAND, q, REPOSITORY, scratch } from '../support/folder.ts';

test.each([
  ['', 2, /needs a name/],
  ['demo --tempalte lib', 2, /"--tempalte".*Did you mean --template\?/],
  ['demo --template servce', 2, /"servce".*Did you mean "service"\?/],
  ['demo --license apache', 2, /Did you mean "Apache-/],
  ['demo --template', 2, /needs a value/],
  ['demo --description --yes', 2, /needs a value/],
  ['demo --force=no', 2, /takes no value/],
  ['demo --app x', 2, /Unknown option "--app"/],
  ['my app', 2, /Unexpected argument "app"/],
  ["--name ' '", 1, /no Latin letters/],
  ['cpu', 1, /cpu_sup.*--name cpu_service/s],
  ['demo --template lib --start daemon', 1, /--template lib --start shell.*service, http/],
  ['demo --template cli --optional-deps ssl', 1, /--deps in place/],
  ['demo --template http --optional-deps inets', 1, /cannot be optional/],
  ['demo --deps ssl --optional-deps ssl', 1, /listed twice/],
  ['demo --deps ../missing', 1, /no folder/],
  ['demo --deps ./', 1, /holds no application/],
  [`demo --description ${'x'.repeat(501)}`, 1, /501 characters.*limit is 500/],
  ["demo --author 'a\nb'", 1, /line break/],
  [`${'d'.repeat(300)} --name demo`, 1, /name too long/],
])('create-erlang-app %s exits %i and writes nothing', async (args, code, message) => {
  const folder = scratch();
  const result = await folder.run(`create-erlang-app ${args}`);
  expect(result).toMatchObject({ code, out: '', err: expect.stringMatching(message) });
  expect(result.err).not.toMatch(/^\s+at /m);
  expect(folder.tree()).toEqual({});
});

test('--help, --version and list', async () => {
  const folder = scratch();
  expect(await folder.ok('create-erlang-app --help')).toMatch(/--optional-deps.*Examples/s);
  expect(await folder.ok('create-erlang-app --version')).toMatch(/^\d+\.\d+\.\d+$/);
  expect(await folder.ok('create-erlang-app list')).toMatch(
    /heartbeat .*foreground .*gen_statem NAME /s,
  );
});

test('the folder keeps what was typed, and the printed command repeats the run', async () => {
  const [first, second] = [scratch(), scratch()];
  const args = `${q("Joe's App")} --deps ssl --deps jsx --description=${q('-"x" $y')} --license mit --no-git`;
  const report = await first.ok(`create-erlang-app ${args}`);
  expect(report).toContain('application joe_s_app');
  expect(first.read("Joe's App/src/joe_s_app.app.src")).toMatch(/ssl,\s+jsx/);
  await second.ok(report.split('\n').at(-1) as string);
  expect(second.tree()).toEqual(first.tree());
});

test('a path dependency counts from the current folder, or else from the project', async () => {
  const folder = scratch();
  library(folder, 'near');
  for (const [name, spec] of Object.entries({ one: './near', two: '../near' })) {
    expect((await folder.create(name, `--deps ${spec}`)).tree()['_checkouts/near']).toBe(
      'link to ../../near',
    );
  }
});

test.each([
  ['cowboy,gun', ['cowboy', 'gun']],
  ['cowboy@2.13.0,gun@2.1.0', ['cowboy']],
  ['cowboy@2.9.0', []],
])('with %s, the version ranges that rebar3 cannot read are overridden', async (deps, apps) => {
  const config = (await scratch().create('demo', `--deps ${deps}`)).read('rebar.config');
  expect(config.match(/(?<=\{override, )\w+/g) ?? []).toEqual(apps);
});

test('the override keeps the upper bounds that Cowboy asks for', async () => {
  expect((await scratch().create('demo', '--deps cowboy')).read('rebar.config')).toContain(
    '[{cowlib, "< 3.0.0"}, {ranch, "< 3.0.0"}]',
  );
});

test.each(['Apache-2.0', 'MIT', 'BSD-2-Clause', 'BSD-3-Clause', 'ISC', 'MPL-2.0', 'GPL-3.0-only'])(
  'the licence %s names the author, and nobody else',
  async (id) => {
    const demo = await scratch().create('demo', `--license ${id} --author 'Demo $& Ltd'`);
    const text = demo.read('LICENSE').replace('ISC License', '');
    expect(text).toMatch(/^Copyright (\(c\) )?\d{4} Demo \$& Ltd$/m);
    expect(text).not.toMatch(/\bISC\b|Consortium|<(year|owner|copyright)|\[yyyy\]/);
  },
);

test('nothing that is printed or written would fetch this name from npm', async () => {
  const folder = scratch();
  const report = await folder.ok('create-erlang-app demo --no-git && create-erlang-app --help');
  const snapshots = Object.values(folder.at(`${REPOSITORY}/snapshots`).tree());
  expect(
    [report, ...snapshots].join().match(/npx create-erlang-app|npm create erlang/g),
  ).toBeNull();
});

test('it says how to get the tools that are missing, and works without git', async () => {
  const report = await scratch().ok(`PATH=/nowhere ${q(process.execPath)} ${COMMAND} demo`);
  expect(report).toMatch(/Not on the PATH: erl, rebar3, make.*apt install erlang rebar3 make/s);
});

test('git gives the author, and a repository unless there is one around', async () => {
  const folder = scratch().write({ gitconfig: '[user]\nname = Zoë $& Co\n' });
  await folder
    .with({ GIT_CONFIG_GLOBAL: `${folder.path}/gitconfig` })
    .ok('create-erlang-app outer --license ISC');
  expect(folder.read('outer/LICENSE')).toMatch(/Copyright \(c\) \d{4} Zoë \$& Co\n\nPermission/);
  await folder.ok('create-erlang-app outer/inner && create-erlang-app plain --no-git');
  expect(['outer', 'outer/inner', 'plain'].map((name) => folder.has(`${name}/.git`))).toEqual([
    true,
    false,
    false,
  ]);
});

test.each([
  '[user]\n\temail = a@example.com\n\tname = Zoë Doe\n[core]\n\tpager = less\n',
  '[user]\n\tname = First\n\tname = Second\n',
  '[user]\r\n  name = Zoë Doe\r\n',
  '[User] Name="Zoë \\"Z\\" Doe" ; a comment\n',
  '[user]\n\tname = Outer\n[include]\n\tpath = more\n',
  '[author]\n\tname = Another\n[user]\n\tname = Zoë # Doe\n',
])('the author is what git makes of %j', async (config) => {
  const folder = scratch().write({ '.gitconfig': config, more: '[user]\nname = Included\n' });
  const user = folder.with({ HOME: folder.path });
  const demo = await user.create('demo', '--license MIT');
  expect(demo.read('LICENSE')).toContain(` ${await user.ok('git config user.name')}\n`);
});

describe('files in the way', () => {
  const occupied = () =>
    scratch().write({
      'demo/Makefile': 'mine\n',
      'demo/rebar.config': 'mine\n',
      'demo/notes': 'n',
    });

  test('are all listed, and nothing is written', async () => {
    const folder = occupied();
    const before = folder.tree();
    const result = await folder.run('create-erlang-app demo');
    expect(result).toMatchObject({
      code: 1,
      err: expect.stringMatching(/Makefile\n +rebar.config\n.*--force/),
    });
    expect(folder.tree()).toEqual(before);
  });

  test('are shown as a diff by --dry-run', async () => {
    const folder = occupied();
    const before = folder.tree();
    const report = await folder.ok('create-erlang-app demo --dry-run --force');
    expect(report).toMatch(/create +bin\/demo.*--- a\/Makefile.*\n-mine\n.*\+APP := demo/s);
    expect((await folder.run('create-erlang-app demo --dry-run')).code).toBe(1);
    expect(folder.tree()).toEqual(before);
  });

  test('are replaced by --force, which leaves the others', async () => {
    const forced = await occupied().create('demo', '--force');
    expect(forced.tree()).toEqual({ ...(await scratch().create('demo')).tree(), notes: 'n' });
  });

  test.each([
    ['a target that is a file', 'touch demo', /is a file/],
    ['a file in place of a folder', 'mkdir demo; touch demo/src', /is a file/],
    ['a folder in place of a file', 'mkdir -p demo/Makefile', /no file/],
    ['a folder linked outside', 'mkdir demo out; ln -s ../out demo/src', /out of the project/],
    [
      'a file linked outside',
      'mkdir demo; touch out; ln -s ../out demo/Makefile',
      /out of the project/,
    ],
    ['a link to nothing', 'mkdir demo; ln -s ../out demo/Makefile', /leads nowhere/],
    ['a loop', 'ln -s demo demo', /leads nowhere|symbolic links/],
  ])('not even --force writes over %s', async (_what, setUp, message) => {
    const folder = scratch();
    await folder.ok(setUp);
    const before = folder.tree();
    expect(await folder.run('create-erlang-app demo --force')).toMatchObject({
      code: 1,
      err: expect.stringMatching(message),
    });
    expect(folder.tree()).toEqual(before);
  });

  test.each([
    ['kill -INT $PPID', 130],
    ['kill -TERM $PPID', 130],
    ['kill -HUP $PPID', 130],
    ['exit 1', 1],
  ])('come back when the write is broken off by "%s"', async (action, code) => {
    // While Node starts a child it blocks signals, and a busy machine leaves one pending for long.
    const blocks = 'grep -q "^SigBlk:.*[^0]$" /proc/$PPID/status';
    const folder = occupied().write({
      'tools/git': `#!/bin/sh\n[ "$1" = init ] || exit 1\nmkdir .git\nwhile ${blocks}; do :; done\n${action}\n`,
    });
    const before = folder.tree();
    for (const target of ['demo', 'deep/new/demo']) {
      expect(
        (await folder.run(`PATH=$PWD/tools:$PATH create-erlang-app ${target} --force`)).code,
      ).toBe(code);
    }
    expect(folder.tree()).toEqual(before);
  });
});
