import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { library } from '../support/dependencies.ts';
import { Folder, lastingFolder, REPOSITORY } from '../support/folder.ts';
import { bareShop, erlangMkShop, rebar3Shop, umbrellaShop } from '../support/layouts.ts';

const SNAPSHOTS = new Folder(join(REPOSITORY, 'snapshots'));
const TEMPLATES = ['service', 'http', 'tcp', 'heartbeat', 'cli', 'lib'];
const KINDS = 'ssl,jsx@3.1.0,uuid_erl,git+https://example.com/team/gun.git#2.0.0,./near';

/** For each choice: the template that it differs from, and its flags. */
const CHOICES: Record<string, [string, string]> = {
  foreground: ['service', '--start foreground --license none'],
  release: ['service', '--start release --license MIT'],
  escript: ['service', '--start escript --license GPL-3.0-only'],
  shell: ['service', '--start shell'],
  dependencies: ['service', `--deps ${KINDS} --optional-deps mnesia,recon`],
  cowboy: ['http', '--deps cowboy'],
  otp: ['service', '--build otp'],
  'otp-lib': ['lib', '--build otp'],
};

const MODULES = ['gen_server', 'gen_statem', 'gen_event', 'supervisor', 'port', 'module'];
const ADDITIONS: Record<string, [(folder: Folder) => Folder, string]> = {
  ...Object.fromEntries(
    [
      ...['daemon', 'tests', 'escript', 'makefile', 'release', 'systemd', 'ci', 'dep jsx@3.1.0'],
      ...MODULES.map((piece) => `${piece} shop_${piece}`),
    ].map((piece) => [piece.split(' ')[0], [rebar3Shop, piece]]),
  ),
  'daemon-bare': [bareShop, 'daemon'],
  'daemon-erlang-mk': [(folder) => erlangMkShop(folder, ''), 'daemon'],
  'tests-umbrella': [umbrellaShop, 'tests --app shop'],
};

async function generate(flags: string) {
  const folder = lastingFolder();
  library(folder, 'near');
  const demo = await folder.create('demo', `--author 'The Demo Company' ${flags}`);
  for (const file of ['LICENSE', 'README.md'].filter((one) => demo.has(one))) {
    demo.write({ [file]: demo.read(file).replace(/\d{4}(?= The Demo)/, '2000') });
  }
  return demo;
}

/** Leaves in a project only what differs from a base, and lists what it lacks in REMOVED. */
function keepDifference(project: Folder, base: Record<string, string>) {
  const tree = project.tree();
  const removed = Object.keys(base).filter((file) => !(file in tree));
  for (const file of Object.keys(tree))
    if (tree[file] === base[file]) rmSync(join(project.path, file));
  if (removed.length > 0) project.write({ REMOVED: `${removed.sort().join('\n')}\n` });
  return project.ok('find . -mindepth 1 -type d -empty -delete');
}

function expectSnapshot(name: string, project: Folder) {
  const snapshot = SNAPSHOTS.at(name);
  if (process.env.UPDATE_SNAPSHOTS) {
    cpSync(project.path, snapshot.path, { recursive: true, verbatimSymlinks: true });
  }
  expect(project.tree(), 'If this is meant, run: npm run snapshots').toEqual(snapshot.tree());
}

if (process.env.UPDATE_SNAPSHOTS) rmSync(SNAPSHOTS.path, { recursive: true, force: true });

test.each(TEMPLATES)('the template %s', async (template) => {
  expectSnapshot(`templates/${template}`, await generate(`--template ${template}`));
});

test.each(Object.entries(CHOICES))('the choice %s', async (name, [template, flags]) => {
  const project = await generate(`--template ${template} ${flags}`);
  await keepDifference(project, SNAPSHOTS.at(`templates/${template}`).tree());
  expectSnapshot(`choices/${name}`, project);
});

test.each(Object.entries(ADDITIONS))('the piece %s', async (name, [make, piece]) => {
  const project = make(lastingFolder());
  // These two would bring the start script along, which has a snapshot of its own.
  if (name === 'release' || name === 'systemd') await project.ok('create-erlang-app add daemon');
  const before = project.tree();
  await project.ok(`create-erlang-app add ${piece}`);
  await keepDifference(project, before);
  expectSnapshot(`pieces/${name}`, project);
});

test('there is no snapshot but these', () => {
  const groups = {
    choices: Object.keys(CHOICES),
    pieces: Object.keys(ADDITIONS),
    templates: TEMPLATES,
  };
  for (const [group, names] of Object.entries(groups)) {
    expect(readdirSync(SNAPSHOTS.at(group).path).sort()).toEqual(names.toSorted());
  }
});

test('every piece of text in every template reaches a snapshot', () => {
  const written = Buffer.from(Object.values(SNAPSHOTS.tree()).join('\n'), 'latin1').toString();
  const folder = join(REPOSITORY, 'templates');
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.hbs'),
  );
  expect(files.length).toBeGreaterThan(50);
  const unreached = files.flatMap((file) =>
    readFileSync(join(folder, file), 'utf8')
      .split(/\\\{\{|\{\{.*?\}\}|\n/)
      .filter((text) => !written.includes(text.trim()))
      .map((text) => `${file}: ${text}`),
  );
  expect(unreached).toEqual([]);
});

test('generated code keeps to 100 columns', () => {
  const long = Object.entries(SNAPSHOTS.tree())
    .filter(([file]) => !/LICENSE|\.md$/.test(file))
    .flatMap(([file, text]) =>
      text
        .split('\n')
        .filter((line) => line.length > 100)
        .map((line) => `${file}: ${line}`),
    );
  expect(long).toEqual([]);
});
