import { expect, test } from 'vitest';
import { scratch } from '../support/folder.ts';
import { rebar3Shop, shopWithConfig } from '../support/layouts.ts';

const TEMPLATES = ['service', 'http', 'tcp', 'heartbeat', 'cli', 'lib'];

test.each(TEMPLATES)(
  '--with gives %s what add would, and add has nothing left',
  async (template) => {
    const pieces = ['tests', 'ci', 'format', 'proper'];
    const atOnce = await scratch().create('demo', `--template ${template} --with ${pieces}`);
    const later = await scratch().create('demo', `--template ${template}`);
    for (const piece of pieces) await later.ok(`create-erlang-app add ${piece}`);
    expect(atOnce.tree()).toEqual({ ...later.tree(), 'README.md': atOnce.tree()['README.md'] });
    expect(atOnce.read('test/prop_demo.erl')).not.toContain('example');
    for (const piece of ['format', 'proper']) {
      expect(await atOnce.ok(`create-erlang-app add ${piece}`)).toContain('Nothing to change');
    }
  },
);

test.each(['--template http', '--template heartbeat --build otp'])(
  '--with docker writes the Dockerfile that add would, for %s',
  async (flags) => {
    const later = await scratch().create('demo', flags);
    await later.ok('create-erlang-app add docker');
    expect((await scratch().create('demo', `${flags} --with docker`)).tree()).toEqual(later.tree());
  },
);

test.each([
  ['--start shell --with systemd', ['config/demo.service', 'bin/demo', 'config/vm.args']],
  ['--template lib --with escript --with daemon', ['src/demo_cli.erl', 'config/sys.config']],
  ['--build otp --with release,makefile,ci', ['scripts/release.escript', '.github']],
])('%s brings what the pieces need', async (flags, files) => {
  const demo = await scratch().create('demo', flags);
  expect(files.filter((file) => !demo.has(file))).toEqual([]);
});

test.each([
  ['--with fromat', 2, /Did you mean "format"/],
  ['--with ci,gen_server', 2, /needs an argument.*add gen_server/s],
  ['--with proper --build otp', 1, /"proper" does not fit.*--build rebar3/s],
])('%s is refused, and nothing is written', async (flags, code, pattern) => {
  const folder = scratch();
  expect(await folder.run(`create-erlang-app demo ${flags}`)).toMatchObject({
    code,
    err: expect.stringMatching(pattern),
  });
  expect(folder.tree()).toEqual({});
});

test('format appends to a Makefile of theirs, and leaves a target and settings that exist', async () => {
  const shop = rebar3Shop(scratch()).write({ Makefile: 'all:\r\n\techo all' });
  await shop.ok('create-erlang-app add format');
  expect(shop.read('Makefile')).toMatch(
    /^all:\r\n\techo all\r\n\r\nREBAR3 \?= rebar3\r\n.*--check\r\n$/s,
  );

  const own = shopWithConfig(scratch(), '{erlfmt, [{print_width, 80}]}.\n', {
    Makefile: 'format:\n',
  });
  expect(await own.ok('create-erlang-app add format')).toContain('has its own "format"');
  expect(own.read('Makefile')).toBe('format:\n');
  expect(own.read('rebar.config')).not.toContain('{files');
});

test('format brings a Makefile that a later add makefile agrees with', async () => {
  const shop = rebar3Shop(scratch());
  await shop.ok('create-erlang-app add format');
  expect(await shop.ok('create-erlang-app add makefile')).toContain('Nothing to change');
});

test('proper says so where its property calls none of their code', async () => {
  expect(await rebar3Shop(scratch()).ok('create-erlang-app add proper')).toContain(
    'only an example',
  );
});

test.each([...TEMPLATES, 'http --deps cowboy'])(
  '%s keeps to the columns of erlfmt with a long name and description',
  async (template) => {
    const flags = `--template ${template} --with tests,format,proper --description '${'word '.repeat(17)}'`;
    const report = await scratch().ok(`create-erlang-app ${'n'.repeat(18)} --no-git ${flags}`);
    expect(report).not.toContain('erlfmt wants');
  },
);

test('a name that is longer still gets a note to format first', async () => {
  const report = await scratch().ok(`create-erlang-app ${'n'.repeat(40)} --no-git --with format`);
  expect(report).toMatch(/Note: .*make format/);
});
