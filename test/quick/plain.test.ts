import { describe, expect, test } from 'vitest';
import { isToolFile } from '../../src/render/mark.ts';
import { failure } from '../support/built.ts';
import { type Folder, scratch } from '../support/folder.ts';
import { rebar3Shop, shopWithConfig } from '../support/layouts.ts';

const toolFiles = (project: Folder) =>
  Object.fromEntries(Object.entries(project.tree()).filter(([path]) => isToolFile(path)));

async function expectRefused(folder: Folder, command: string, code: number, message: RegExp) {
  const before = folder.tree();
  expect(await folder.run(`create-erlang-app ${command}`)).toMatchObject(failure(code, message));
  expect(folder.tree()).toEqual(before);
}

test("a plain project has no file of the tool's, and the code and tests of the full one", async () => {
  const folder = scratch();
  const report = await folder.ok('create-erlang-app demo --plain --yes --no-git');
  expect(report).toMatch(/create-erlang-app demo .*--plain/);
  const [plain, full] = [folder.at('demo').tree(), (await scratch().create('demo')).tree()];
  expect(Object.keys(plain).filter(isToolFile).sort()).toEqual(['Makefile', 'bin/demo']);
  expect(Object.values(plain).join()).not.toContain('Written by create-erlang-app');
  for (const path of Object.keys(plain).filter((one) =>
    /^(src|test|config)\/(?!.*cli)/.test(one),
  )) {
    expect(plain[path]).toBe(full[path]);
  }
});

test.each([
  ['--template cli', /template cli/],
  ['--template existing', /template existing/],
  ['--template ./mine', /built-in templates/],
  ['--build otp', /--build otp/],
  ['--start release', /daemon, foreground, shell/],
  ['--template lib --start daemon', /it fits: shell/],
  ['--with systemd', /--with systemd/],
  ['--template lib --with docker', /--with docker/],
])('--plain %s exits 2, and writes nothing', (flags, message) =>
  expectRefused(scratch(), `demo --plain --yes ${flags}`, 2, message),
);

test('the pieces that need the full script name add startctl', async () => {
  const demo = await scratch().create('demo', '--plain');
  for (const piece of ['daemon', 'release', 'systemd', 'binary', 'deb', 'makefile']) {
    await expectRefused(demo, `add ${piece} --force`, 1, /add startctl/);
  }
});

test('other pieces and --update leave the plain files alone, and renew what they marked', async () => {
  const demo = await scratch().create('demo', '--plain');
  const plain = toolFiles(demo);
  await demo.ok('create-erlang-app add ci && create-erlang-app add docker');
  const marked = toolFiles(demo);
  expect(marked).toMatchObject(plain);
  expect(marked).toEqual(toolFiles(await scratch().create('demo', '--plain --with ci,docker')));
  expect(await demo.ok('create-erlang-app --update --force')).toContain('Nothing to change');
  expect(toolFiles(demo)).toEqual(marked);
});

describe('add startctl', () => {
  test.each([
    ['', ''],
    ['--template http --start foreground --with docker,format,ci', ''],
    ['--template lib', ''],
    ['--start shell --optional-deps mnesia', '--with daemon'],
  ])("gives %j the tool's files of a new full project", async (flags, more) => {
    const demo = await scratch().create('demo', `--plain ${flags}`);
    await demo.ok('create-erlang-app add startctl');
    const full = await scratch().create('demo', `${flags} ${more}`);
    expect(toolFiles(demo)).toEqual(toolFiles(full));
    expect(demo.read('README.md')).not.toContain('does not do');
    for (const command of ['add startctl', '--update']) {
      expect(await demo.ok(`create-erlang-app ${command}`)).toContain('Nothing to change');
    }
  });

  test('merges a target of the owner, also from a Makefile with CRLF', async () => {
    const demo = await scratch().create('demo', '--plain');
    const edited = `${demo.read('Makefile')}\nseed:\n\tbin/demo eval 'db:seed()'\n`;
    demo.write({ Makefile: edited.replaceAll('\n', '\r\n') });
    await demo.ok('create-erlang-app add startctl');
    expect(demo.read('Makefile')).toMatch(/^load:.*^seed:\n\tbin\/demo eval 'db:seed\(\)'$/ms);
  });

  test.each([
    ['bin/demo', ':-60}', ':-300}'],
    ['Makefile', 'ct --cover', 'ct --cover --verbose'],
  ])(
    'an edit of %s that has no place is a conflict, which --force keeps',
    async (path, from, to) => {
      const demo = await scratch().create('demo', '--plain');
      demo.replace(path, from, to);
      const edited = demo.read(path);
      await expectRefused(demo, 'add startctl', 1, new RegExp(`${path}.*--force`, 's'));
      await demo.ok('create-erlang-app add startctl --force');
      expect([demo.read(`${path}.orig`), demo.has('libexec/startctl')]).toEqual([edited, true]);
    },
  );

  test('is refused in a project that is not plain', () =>
    expectRefused(rebar3Shop(scratch()), 'add startctl', 1, /add daemon/));
});

describe('add daemon --plain', () => {
  test('adds only the script, and the project then stays plain until add startctl', async () => {
    const shop = rebar3Shop(scratch());
    const before = shop.tree();
    await shop.ok('create-erlang-app add daemon --plain');
    const changed = Object.keys(shop.tree()).filter((path) => shop.tree()[path] !== before[path]);
    expect(changed.sort()).toEqual(['.gitattributes', '.gitignore', 'bin/shop']);
    expect(await shop.ok('create-erlang-app add daemon --plain')).toContain('Nothing to change');

    await expectRefused(shop, 'add docker', 1, /add startctl/);
    await shop.ok('create-erlang-app add ci');
    expect([shop.has('Makefile'), shop.has('scripts')]).toEqual([true, false]);
    await shop.ok('create-erlang-app add startctl');
    expect([shop.has('libexec/startctl'), shop.has('scripts')]).toEqual([true, true]);
  });

  test.each<[string, Record<string, string>, RegExp]>([
    ['', { 'config/sys.config.src': '[].' }, /sys\.config\.src/],
    ['', { 'config/env': 'A=1' }, /config\/env/],
    ['', { 'config/vm.args': '-sname shop' }, /-sname/],
    ['{shell, [{config, "dev.config"}]}.', { 'dev.config': '[].' }, /dev\.config/],
    ['{shell, [{apps, [shop, mnesia]}]}.', {}, /not start mnesia/],
    ['{dist_node, [{sname, shop}]}.', {}, /name and cookie/],
    ['', { 'config/sys.config': '[{shop, [{db, "data/a"}]}].', 'data/a': '' }, /data\/a in _run/],
  ])('is refused with %s and %o', (config, files, message) =>
    expectRefused(shopWithConfig(scratch(), config, files), 'add daemon --plain', 1, message),
  );

  test('is refused beside the full Makefile, and for any other piece', async () => {
    const demo = await scratch().create('demo', '--start shell');
    await expectRefused(demo, 'add daemon --plain', 1, /Leave out --plain/);
    await expectRefused(demo, 'add tests --plain', 2, /That is for: daemon/);
  });
});
