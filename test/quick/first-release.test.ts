// What the reference of 1.0.0 promised of the command. Nothing here may be taken out or changed.
import { expect, test } from 'vitest';
import { type Folder, scratch } from '../support/folder.ts';
import { commandOf, oldProject } from '../support/releases.ts';

const PIECES = [
  ...['daemon', 'tests', 'escript', 'makefile', 'release', 'systemd', 'ci', 'dep jsx@3.1.0'],
  ...['gen_server a', 'gen_statem b', 'gen_event g', 'supervisor d', 'port e', 'module f'],
];

function surroundings() {
  return scratch().write({
    'near/src/near.app.src': '{application, near, []}.\n',
    'taken/Makefile': 'mine\n',
    'many/rebar.config': '',
    'many/apps/one/src/one.app.src': '{application, one, []}.\n',
    'many/apps/two/src/two.app.src': '{application, two, []}.\n',
  });
}

function written(folder: Folder) {
  return Object.keys(folder.tree()).filter((path) => !path.includes('.git/'));
}

test.each([
  ['demo', 0, 'demo/.git/HEAD'],
  ['demo --no-git --git -y', 0, 'demo/.git/HEAD'],
  ['--name MyApp --no-git --yes', 0, 'MyApp/src/my_app.app.src'],
  ['café --no-git --description Text --author Me --license MIT', 0, 'café/src/cafe.app.src'],
  ['update --no-git --license none --template=lib', 0, 'update/src/update.erl'],
  [
    'demo --no-git --start release --build otp --deps ssl,./near --optional-deps inets',
    0,
    'demo/Emakefile',
  ],
  [
    'demo --no-git --deps jsx,gun@2.2.0,a=b,c=d@1.0.0,git+https://example.com/e#v1,f=git+file:///g#main',
    0,
    'demo/rebar.config',
  ],
  ['demo --dry-run', 0],
  ['taken --no-git --force', 0, 'taken/rebar.config'],
  ['add daemon --app two', 0, 'many/bin/two'],
  ['list', 0],
  ['--help', 0],
  ['-h', 0],
  ['--version', 0],
  ['-v', 0],
  ['taken', 1],
  ['taken --dry-run', 1],
  ['cpu', 1],
  ['demo --template lib --start daemon', 1],
  ['demo --build otp --deps jsx', 1],
  ['', 2],
  ['demo extra', 2],
  ['demo --unknown', 2],
  ['demo --template unknown', 2],
  ['add unknown', 2],
  ['add gen_server', 2],
  ['add daemon', 2],
] as [string, number, string?][])('"%s" exits %i, as in 1.0.0', async (args, code, made) => {
  const folder = surroundings();
  const before = written(folder);
  const cwd = folder.at(args.startsWith('add') ? 'many' : '.');
  expect(await cwd.run(`create-erlang-app ${args}`)).toMatchObject({ code });
  if (made) expect(folder.has(made)).toBe(true);
  else expect(written(folder)).toEqual(before);
  const old = surroundings().at(args.startsWith('add') ? 'many' : '.');
  expect(await old.run(`${commandOf('1.0.0')} ${args}`)).toMatchObject({ code });
});

test.each(['service', 'cli', 'lib'])(
  'the Makefile of %s has every target that it had',
  async (template) => {
    const targets = (project: Folder) => project.read('Makefile').match(/^\w+(?=:.*## )/gm) ?? [];
    const old = targets(await oldProject(scratch(), `--template ${template}`));
    expect(old).toEqual(expect.arrayContaining(['all', 'test', 'check', 'start', 'stop', 'shell']));
    expect(targets(await scratch().create('demo', `--template ${template}`))).toEqual(
      expect.arrayContaining(old),
    );
  },
);

test('each piece that could be added to a project of 1.0.0 still can, once that is updated', async () => {
  const demo = await oldProject(scratch());
  await demo.ok('create-erlang-app --update');
  // As in 1.0.0, the Makefile of add differs from a new project's.
  for (const piece of PIECES)
    await demo.ok(`create-erlang-app add ${piece}${piece === 'makefile' ? ' --force' : ''}`);
  expect(written(demo)).toEqual(
    expect.arrayContaining([
      ...['test/demo_app_SUITE.erl', 'config/demo.service', '.github/workflows/check.yml'],
      ...[...'abdefg'].flatMap((module) => [`src/${module}.erl`, `test/${module}_tests.erl`]),
    ]),
  );
});

test('and without an update, but for the files that would have to be replaced', async () => {
  const demo = await oldProject(scratch());
  for (const piece of PIECES.filter((one) => !['daemon', 'makefile'].includes(one))) {
    await demo.ok(`create-erlang-app add ${piece}`);
  }
  expect(demo.has('libexec')).toBe(false);
});
